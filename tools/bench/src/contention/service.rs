//! Processes that are shaped after real services. Each times its own operations.

use std::collections::VecDeque;
use std::fs::File;
use std::io::{Error, Result};
use std::os::fd::AsRawFd;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU32};
use std::sync::{Condvar, Mutex, RwLock};

use fastrand::Rng;
use io_uring::{IoUring, opcode, squeue, types};
use sjfcfs_common::clock;
use sjfcfs_measure::host;
use sjfcfs_policy::{MS, Nanos, US};

use super::handover;
use super::processes::{in_child, with_threads};
use super::shared::{wait_briefly, wake_one};
use super::stopwatch::Stopwatch;
use crate::load::{spin_for, spin_while};
use crate::os;
use crate::shared_clock::end_turn;

const POISONED: &str = "a panic ends the process";

#[derive(Clone, Copy)]
pub enum Service {
    /// Threads that serve requests of `work` with `sleep` between them, both on average.
    /// After each `interval` a collector waits for all that are busy to stop, and works for 1 ms.
    Collected { threads: usize, work: Nanos, sleep: Nanos, interval: Nanos },
    /// Any free thread takes the next request. One in ten needs `long`, and the others `short`.
    /// They arrive at random, and need half a CPU.
    Pool { threads: usize, short: Nanos, long: Nanos },
    /// Runs a process that makes new network, mount and IPC namespaces, and sleeps for `gap`.
    Containers { gap: Nanos },
    /// Reads a page of zeros through a kernel worker of io_uring's, and does `work`.
    RingReads { work: Nanos },
    /// Does `work` every `period`, and skips the periods that it has missed.
    Periodic { work: Nanos, period: Nanos },
    /// One thread wakes a futex without rest. Another waits on it, 5 us at a time, until woken.
    FutexWaits,
    /// A client asks its own worker thread for three jobs of this length, and then for a health
    /// check of 0.1 ms.
    Heartbeat { job: Nanos },
    /// After each `pause` it waits for a `SCHED_IDLE` thread to do `work`.
    IdleHelper { work: Nanos, pause: Nanos },
    /// Sleeps until `margin` before each `period` starts, yields until it does, and then does `work`.
    /// It times how late each start is.
    Limiter { work: Nanos, period: Nanos, margin: Nanos },
    /// Waits for signals, which a child sends without rest.
    Signals,
}

impl Service {
    /// The kinds of operation that it times.
    pub fn operations(self) -> &'static [&'static str] {
        match self {
            Self::Collected { .. } => &["pause", "request"],
            Self::Pool { .. } => &["short", "long"],
            Self::Containers { .. } => &["start"],
            Self::RingReads { .. } => &["read"],
            Self::Periodic { .. } => &["tick"],
            Self::FutexWaits => &["wake"],
            Self::Heartbeat { .. } => &["check", "job"],
            Self::IdleHelper { .. } | Self::Signals => &["wait"],
            Self::Limiter { .. } => &["late"],
        }
    }

    /// How many of its threads time operations.
    pub fn stopwatches(self) -> usize {
        match self {
            Self::Collected { threads, .. } => threads + 1,
            Self::Pool { threads, .. } => threads,
            _ => 1,
        }
    }

    /// Fails if the kernel refuses what it needs.
    pub fn check(self) -> anyhow::Result<()> {
        use anyhow::Context;
        match self {
            // Others are told that they must be root.
            Self::Containers { .. } if host::is_root() => {
                in_child(os::enter_new_namespaces).ok().context("cannot make namespaces")
            }
            Self::RingReads { .. } => IoUring::new(1).map(drop).context("cannot use io_uring"),
            _ => Ok(()),
        }
    }

    /// Returns only if it fails.
    pub fn run(self, watches: &[Stopwatch], seed: u64) -> Result<()> {
        let watch = watches[0];
        match self {
            Self::Collected { work, sleep, interval, .. } => {
                collected(watches, work, sleep, interval, seed)
            }
            Self::Pool { short, long, .. } => pool(watches, [short, long], seed),
            Self::Containers { gap } => loop {
                watch.time(0, clock::now(), || in_child(os::enter_new_namespaces))?;
                clock::sleep_until(clock::now() + gap);
            },
            Self::RingReads { work } => ring_reads(watch, work),
            Self::Periodic { work, period } => loop {
                let due = (clock::now() + 1).next_multiple_of(period);
                watch.time(0, due, || {
                    clock::sleep_until(due);
                    spin_for(work);
                });
            },
            Self::FutexWaits => futex_waits(watch),
            Self::Heartbeat { job } => handover::heartbeat(watch, job, seed),
            Self::IdleHelper { work, pause } => handover::idle_helper(watch, work, pause),
            Self::Limiter { work, period, margin } => loop {
                let due = (clock::now() + 1).next_multiple_of(period);
                watch.time(0, due, || sleep_and_yield_until(due, margin));
                spin_for(work);
            },
            Self::Signals => handover::signals(watch),
        }
    }
}

fn sleep_and_yield_until(due: Nanos, margin: Nanos) {
    clock::sleep_until(due - margin);
    while clock::now() < due {
        std::thread::yield_now();
        end_turn();
    }
}

fn exponential(mean: Nanos, rng: &mut Rng) -> Nanos {
    (-(1.0 - rng.f64()).ln() * mean as f64) as Nanos
}

/// A busy thread holds the heap for reading, and lets go as soon as it sees that it is wanted.
fn collected(
    watches: &[Stopwatch],
    work: Nanos,
    sleep: Nanos,
    interval: Nanos,
    seed: u64,
) -> Result<()> {
    let (heap, wanted) = (RwLock::new(()), AtomicBool::new(false));
    let (collector, servers) = watches.split_first().expect("the collector has one");
    let serve = |thread: usize| {
        let mut rng = Rng::with_seed(seed * servers.len() as u64 + thread as u64);
        loop {
            let end = clock::thread_cpu_time() + exponential(work, &mut rng);
            servers[thread].time(1, clock::now(), || {
                loop {
                    let _busy = heap.read().expect(POISONED);
                    if spin_while(end, || !wanted.load(Relaxed)).is_some() {
                        break;
                    }
                }
            });
            clock::sleep_until(clock::now() + exponential(sleep, &mut rng));
        }
    };
    with_threads(servers.len(), serve, || {
        loop {
            clock::sleep_until(clock::now() + interval);
            let _alone = collector.time(0, clock::now(), || {
                wanted.store(true, Relaxed);
                heap.write().expect(POISONED)
            });
            spin_for(MS);
            wanted.store(false, Relaxed);
        }
    })
}

/// A request is timed from when it was due to arrive.
fn pool(watches: &[Stopwatch], sizes: [Nanos; 2], seed: u64) -> Result<()> {
    let (queue, arrived) = (Mutex::new(VecDeque::<(usize, Nanos)>::new()), Condvar::new());
    let serve = |thread: usize| loop {
        let waited = arrived.wait_while(queue.lock().expect(POISONED), |queue| queue.is_empty());
        let (kind, due) = waited.expect(POISONED).pop_front().expect("it is not empty");
        watches[thread].time(kind, due, || spin_for(sizes[kind]));
    };
    with_threads(watches.len(), serve, || {
        let (mut rng, mut due) = (Rng::with_seed(seed), clock::now());
        let mean_size = (9 * sizes[0] + sizes[1]) / 10;
        loop {
            due += exponential(2 * mean_size, &mut rng);
            clock::sleep_until(due);
            queue.lock().expect(POISONED).push_back((usize::from(rng.u8(..10) == 0), due));
            arrived.notify_one();
        }
    })
}

fn ring_reads(watch: Stopwatch, work: Nanos) -> Result<()> {
    let (mut ring, zeros) = (IoUring::new(4)?, File::open("/dev/zero")?);
    let page = vec![0u8; 4096].leak();
    let read =
        opcode::Read::new(types::Fd(zeros.as_raw_fd()), page.as_mut_ptr(), page.len() as u32);
    let read = read.build().flags(squeue::Flags::ASYNC);
    loop {
        watch.time(0, clock::now(), || {
            // SAFETY: the page is never freed, and only the kernel touches it.
            unsafe { ring.submission().push(&read) }.map_err(Error::other)?;
            loop {
                ring.submit_and_wait(1)?;
                match ring.completion().next().map(|done| done.result()) {
                    Some(error @ ..0) => return Err(Error::from_raw_os_error(-error)),
                    Some(_) => return Ok(()),
                    None => {}
                }
            }
        })?;
        spin_for(work);
    }
}

fn futex_waits(watch: Stopwatch) -> Result<()> {
    let word = AtomicU32::new(0);
    let wake = |_| loop {
        wake_one(&word);
        end_turn();
    };
    with_threads(1, wake, || {
        loop {
            watch.time(0, clock::now(), || while !wait_briefly(&word, 5 * US) {});
        }
    })
}
