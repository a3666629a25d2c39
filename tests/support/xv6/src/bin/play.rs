//! `play SCRIPT` performs a script of the `sjfcfs-play` crate.

#![no_std]
#![no_main]

use sjfcfs_play::{MARGIN, System};
use xv6_user::io;
use xv6_user::prelude::*;

xv6_user::main!(run);

struct Xv6;

impl System for Xv6 {
    fn now(&self) -> u64 {
        sys::clock()
    }

    fn sleep_until(&self, time: u64) {
        sys::sleep_until(time);
    }

    fn cpu_time(&self) -> u64 {
        xv6_user::processes::cpu_time()
    }

    fn ask_for_slice(&self, _: u64) {
        panic!("xv6 has no call for a slice");
    }

    fn print_line(&self, line: &str) {
        println!("{line}");
    }
}

fn run(arguments: &[&str]) -> Outcome {
    let script = io::with_file(arguments.first().ok_or("usage: play SCRIPT")?, io::read_to_end)?;
    let start = sys::clock() + MARGIN;
    for actor in sjfcfs_play::parse(&String::from_utf8_lossy(&script))? {
        let play = || {
            actor.play(&Xv6, start);
            0
        };
        sys::spawn(play).or(Err("cannot fork"))?;
    }
    while sys::wait().is_ok() {}
    Ok(())
}
