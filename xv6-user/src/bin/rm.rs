//! `rm PATH...` removes files and empty directories.

#![no_std]
#![no_main]

use xv6_user::prelude::*;

xv6_user::main!(run);

fn run(paths: &[&str]) -> Outcome {
    paths.first().ok_or("usage: rm PATH...")?;
    xv6_user::for_each(paths, |path| sys::unlink(path).map_err(|_| format!("cannot remove {path}")))
}
