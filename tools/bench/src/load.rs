//! Threads that use the CPU.

use std::arch::asm;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::thread::{self, Scope, ScopedJoinHandle};

use anyhow::{Context, Result};
use sjfcfs_common::clock;
use sjfcfs_policy::{MS, Nanos, US};

use super::shared_clock::end_turn;

/// With a small stack, since there may be thousands.
pub fn spawn<'s, T: Send + 's>(
    scope: &'s Scope<'s, '_>,
    work: impl FnOnce() -> T + Send + 's,
) -> Result<ScopedJoinHandle<'s, T>> {
    thread::Builder::new()
        .stack_size(128 << 10)
        .spawn_scoped(scope, work)
        .context("cannot start a thread")
}

fn compute() {
    (0..300).for_each(|n| _ = std::hint::black_box(n));
}

/// Runs no-ops for a part of `time`. An emulator that counts instructions charges the guest for
/// them and does next to no work, whereas it is slow to read a clock.
fn pass_some_of(time: Nanos) {
    /// What a run takes at 16 ns an instruction. A real CPU is far quicker.
    const RUN: Nanos = 16 * US;
    for _ in 0..(time / RUN).clamp(1, 16) {
        // SAFETY: the instructions do nothing.
        unsafe { asm!(".rept 1000", "nop", ".endr", options(nomem, nostack, preserves_flags)) };
    }
    end_turn();
}

/// Uses so much more CPU time.
pub fn spin_for(work: Nanos) {
    spin_until(clock::thread_cpu_time() + work);
}

/// Computes until this thread has used so much CPU time in all, and returns what it has.
pub fn spin_until(cpu_time: Nanos) -> Nanos {
    spin_while(cpu_time, || true).expect("nothing stops it")
}

/// As [`spin_until`], but it gives up once `may_go_on` is false. It then returns without a
/// system call, in which the scheduler might end its slice.
pub fn spin_while(cpu_time: Nanos, may_go_on: impl Fn() -> bool) -> Option<Nanos> {
    loop {
        let used = clock::thread_cpu_time();
        if used >= cpu_time {
            return Some(used);
        }
        // CPU time cannot pass faster than the clock, which takes no system call to read.
        let check_at = clock::now() + cpu_time - used;
        while let left @ 1.. = check_at.saturating_sub(clock::now()) {
            pass_some_of(left);
            if !may_go_on() {
                return None;
            }
        }
    }
}

/// As [`spin_until`], but it asks for its CPU time every few microseconds. Each such call lets
/// the kernel's own scheduler end a slice on time, rather than at the next tick.
pub fn poll_until(cpu_time: Nanos) -> Nanos {
    loop {
        let used = clock::thread_cpu_time();
        if used >= cpu_time {
            return used;
        }
        (0..3).for_each(|_| compute());
        end_turn();
    }
}

/// Does `work` beside so many threads that never sleep, once they have shown that.
pub fn beside_hogs<T>(hogs: usize, work: impl FnOnce() -> Result<T>) -> Result<T> {
    let stop = AtomicBool::new(false);
    let hog = || {
        while !stop.load(Relaxed) {
            compute();
            end_turn();
        }
    };
    thread::scope(|scope| {
        let result = (0..hogs).try_for_each(|_| spawn(scope, hog).map(drop)).and_then(|()| {
            clock::sleep_until(clock::now() + 200 * MS);
            work()
        });
        stop.store(true, Relaxed);
        result
    })
}

/// Runs `work` on so many threads. Each is told its number.
pub fn on_threads<T: Send>(threads: usize, work: impl Fn(usize) -> T + Sync) -> Result<Vec<T>> {
    let work = &work;
    thread::scope(|scope| {
        let handles: Result<Vec<_>> = (0..threads).map(|n| spawn(scope, move || work(n))).collect();
        Ok(handles?
            .into_iter()
            .map(|handle| handle.join().expect("the work does not panic"))
            .collect())
    })
}
