//! `halt [STATUS]` turns the machine off. QEMU exits with the status.

#![no_std]
#![no_main]

use xv6_user::prelude::*;

xv6_user::main!(run);

fn run(arguments: &[&str]) -> Outcome {
    match arguments {
        [] => sys::halt(0),
        [status] => sys::halt(status.parse().or(Err("the status must be from 0 to 255"))?),
        _ => Err("usage: halt [STATUS]".into()),
    }
}
