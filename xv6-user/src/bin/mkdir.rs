//! `mkdir PATH...` makes directories.

#![no_std]
#![no_main]

use xv6_user::prelude::*;

xv6_user::main!(run);

fn run(paths: &[&str]) -> Outcome {
    paths.first().ok_or("usage: mkdir PATH...")?;
    xv6_user::for_each(paths, |path| sys::mkdir(path).map_err(|_| format!("cannot create {path}")))
}
