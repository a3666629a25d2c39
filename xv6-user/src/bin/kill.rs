//! `kill PID...` ends processes.

#![no_std]
#![no_main]

use xv6_user::prelude::*;

xv6_user::main!(run);

fn run(pids: &[&str]) -> Outcome {
    pids.first().ok_or("usage: kill PID...")?;
    xv6_user::for_each(pids, |word| {
        let pid = word.parse().map_err(|_| format!("'{word}' is not a pid"))?;
        sys::kill(pid)
            .map_err(|_| format!("cannot kill {pid}: it is init, or there is no such process"))
    })
}
