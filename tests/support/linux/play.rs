//! `play SCRIPT` performs a script of the `sjfcfs-play` crate, in the Linux guest.

use anyhow::{Context, Result, anyhow, ensure};
use sjfcfs_common::clock;
use sjfcfs_play::{MARGIN, System};
use sjfcfs_policy::Nanos;

struct Linux;

impl System for Linux {
    fn now(&self) -> Nanos {
        clock::now()
    }

    fn sleep_until(&self, time: Nanos) {
        clock::sleep_until(time);
    }

    fn cpu_time(&self) -> Nanos {
        clock::thread_cpu_time()
    }

    fn quick_cpu_time(&self) -> Option<Nanos> {
        Some(self.cpu_time())
    }

    fn ask_for_slice(&self, slice: Nanos) {
        sjfcfs_common::slice::ask_for_slice(0, slice).expect("cannot ask for a slice");
    }

    fn print_line(&self, line: &str) {
        println!("{line}");
    }
}

fn main() -> Result<()> {
    let script = std::fs::read_to_string(std::env::args().nth(1).context("usage: play SCRIPT")?)?;
    let actors = sjfcfs_play::parse(&script).map_err(|error| anyhow!(error))?;
    // SAFETY: touches no memory. Without it, wake-ups may come 50 us late.
    let exact = unsafe { libc::prctl(libc::PR_SET_TIMERSLACK, 1) } == 0;
    ensure!(exact, "cannot set the timer slack");
    let start = Linux.now() + MARGIN;
    std::thread::scope(|scope| {
        for actor in &actors {
            scope.spawn(move || actor.play(&Linux, start));
        }
    });
    Ok(())
}
