//! `echo WORD...` prints its arguments.

#![no_std]
#![no_main]

use xv6_user::prelude::*;

xv6_user::main!(run);

fn run(words: &[&str]) -> Outcome {
    xv6_user::io::output((words.join(" ") + "\n").as_bytes())
}
