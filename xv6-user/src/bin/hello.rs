//! An example in Rust. Any file in this folder becomes a program on the disk.

#![no_std]
#![no_main]

use xv6_user::prelude::*;

xv6_user::main!(run);

fn run(arguments: &[&str]) -> Outcome {
    let settings = sys::sched_get().or(Err("cannot read the scheduler's settings"))?;
    let name = arguments.first().unwrap_or(&"world");
    println!("Hello, {name}, from Rust. Process {} runs under {settings}.", sys::getpid());
    Ok(())
}
