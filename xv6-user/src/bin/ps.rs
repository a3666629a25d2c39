//! `ps` lists processes as the scheduler sees them.

#![no_std]
#![no_main]

use xv6_user::prelude::*;
use xv6_user::processes;

xv6_user::main!(run);

fn run(_: &[&str]) -> Outcome {
    let (headings, rows) = processes::table(&sys::procinfo());
    println!("{headings}");
    rows.iter().for_each(|row| println!("{row}"));
    Ok(())
}
