//! `ps` lists processes as the scheduler sees them.

#![no_std]
#![no_main]

use xv6_user::prelude::*;
use xv6_user::processes::{HEADINGS, row};

xv6_user::main!(run);

fn run(_: &[&str]) -> Outcome {
    let all = sys::procinfo();
    println!("{HEADINGS}");
    all.iter().for_each(|info| println!("{}", row(info)));
    Ok(())
}
