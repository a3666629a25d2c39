//! `ambush SECONDS`: starts a hog on each CPU just as the kernel has begun to detach a scheduler.
//! It prints a line once it is waiting for that, and then how many milliseconds detaching took, up to the limit.

use std::thread::{available_parallelism, sleep, spawn};
use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use sjfcfs_common::class;
use sjfcfs_common::sched_ext::{State, state};

fn hog_on(cpu: usize) {
    let mask: libc::c_ulong = 1 << cpu;
    // SAFETY: the call only reads `mask`.
    unsafe { libc::syscall(libc::SYS_sched_setaffinity, 0, size_of_val(&mask), &mask) };
    loop {
        (0..1000).for_each(|n| _ = std::hint::black_box(n));
        std::hint::spin_loop();
    }
}

fn main() -> Result<()> {
    let limit = std::env::args().nth(1).context("usage: ambush SECONDS")?.parse()?;
    let cpus = available_parallelism()?.get();
    class::set(0, libc::SCHED_FIFO | libc::SCHED_RESET_ON_FORK, 90)?;
    println!("waiting");
    while state() == State::Enabled {
        sleep(Duration::from_micros(500));
    }
    // By then new threads are in the fair class, and forks are not yet held up.
    sleep(Duration::from_millis(2));
    let began = Instant::now();
    (0..cpus).for_each(|cpu| _ = spawn(move || hog_on(cpu)));
    while state() != State::Disabled && began.elapsed() < Duration::from_secs(limit) {
        sleep(Duration::from_millis(10));
    }
    println!("{}", began.elapsed().as_millis());
    Ok(())
}
