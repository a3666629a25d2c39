//! `ln OLD NEW` gives a file another name.

#![no_std]
#![no_main]

use xv6_user::prelude::*;

xv6_user::main!(run);

fn run(arguments: &[&str]) -> Outcome {
    let [old, new] = arguments else { return Err("usage: ln OLD NEW".into()) };
    sys::link(old, new).map_err(|_| format!("cannot link {old} as {new}"))
}
