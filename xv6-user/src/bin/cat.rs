//! `cat [FILE...]` copies files to standard output.

#![no_std]
#![no_main]

use xv6_user::io;
use xv6_user::prelude::*;

xv6_user::main!(run);

fn run(paths: &[&str]) -> Outcome {
    io::for_each_input(paths, |fd, _| io::read_pieces(fd, io::output))
}
