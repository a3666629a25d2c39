//! `hogs COUNT SECONDS` runs so many hogs. It prints how many dispatches there were, how many
//! of those were migrations, and each hog's CPU time in milliseconds.

#![no_std]
#![no_main]

use sjfcfs_policy::{MS, SECOND};
use xv6_user::prelude::*;
use xv6_user::processes::find;

xv6_user::main!(run);

fn run(arguments: &[&str]) -> Outcome {
    let numbers: Vec<u64> = arguments.iter().filter_map(|word| word.parse().ok()).collect();
    let [count, seconds] = numbers[..] else { return Err("usage: hogs COUNT SECONDS".into()) };
    let start = sys::clock() + SECOND / 2;
    let hog = || {
        sys::sleep_until(start);
        loop {
            core::hint::black_box(());
        }
    };
    let hogs = (0..count).map(|_| sys::spawn(hog)).collect::<sys::Result<Vec<_>>>();
    let (hogs, before) = (hogs.or(Err("cannot fork"))?, sys::sysinfo());
    sys::sleep_until(start + seconds * SECOND);
    let after = sys::sysinfo();
    let ran: Vec<_> = hogs.iter().filter_map(|&pid| find(pid)).map(|info| info.ran / MS).collect();
    hogs.iter().for_each(|&pid| _ = sys::kill(pid));
    while sys::wait().is_ok() {}
    print!("{} {}", after.gets - before.gets, after.migrations - before.migrations);
    ran.iter().for_each(|ran| print!(" {ran}"));
    println!("");
    Ok(())
}
