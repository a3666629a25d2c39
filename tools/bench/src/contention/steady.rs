//! Processes that always have work, in one task or in many, and count the CPU time that they get.

use std::io::{Error, Result};
use std::thread;

use sjfcfs_common::clock;
use sjfcfs_policy::{MS, Nanos};

use super::figures::Progress;
use super::processes::{carry_on_in_child, in_child, with_descendants, with_threads};
use super::stopwatch::Stopwatch;
use super::tasks::STEP;
use crate::load::spin_until;
use crate::shared_clock::end_turn;

#[derive(Clone, Copy)]
pub enum Steady {
    /// One thread does steps of 1 ms. So many others call `sched_yield` in a loop.
    Worker { pollers: usize },
    /// As a shell script: each step is a new process that does `work`.
    Script { work: Nanos },
    /// After each `work` it starts a thread, which ends at once.
    ThreadStarter { work: Nanos },
    /// After each `work` it forks, and only the child goes on.
    ForkChain { work: Nanos },
}

/// Reports one thread's CPU time as it is used, since the thread may be gone by the window's end.
struct Meter<'a> {
    progress: &'a Progress,
    watch: Stopwatch<'a>,
    reported: Nanos,
}

impl Meter<'_> {
    fn report(&mut self, used: Nanos) {
        let (now, window) = (clock::now(), self.watch.window);
        self.progress.charge(used - self.reported, now, window);
        self.progress.advance(now, window);
        self.reported = used;
    }

    fn work(&mut self, work: Nanos) {
        self.report(clock::thread_cpu_time());
        let end = self.reported + work;
        while self.reported < end {
            self.report(spin_until(end.min(self.reported + STEP)));
        }
    }

    /// A new process's CPU time starts from nothing.
    fn for_child(&self) -> Self {
        Self { reported: 0, ..*self }
    }
}

impl Steady {
    /// The kinds of operation that it times.
    pub fn operations(self) -> &'static [&'static str] {
        match self {
            Self::Worker { .. } | Self::Script { .. } => &["step"],
            Self::ThreadStarter { .. } | Self::ForkChain { .. } => &[],
        }
    }

    /// Returns only if it fails.
    pub fn run(self, progress: &Progress, watch: Stopwatch) -> Result<()> {
        let mut meter = Meter { progress, watch, reported: clock::thread_cpu_time() };
        match self {
            Self::Worker { pollers } => {
                let poll = |_| loop {
                    thread::yield_now();
                    end_turn();
                };
                with_threads(pollers, poll, || {
                    loop {
                        watch.time(0, clock::now(), || meter.work(MS));
                    }
                })
            }
            Self::Script { work } => loop {
                let step = || {
                    meter.for_child().work(work);
                    Ok(())
                };
                watch.time(0, clock::now(), || in_child(step))?;
                meter.report(clock::thread_cpu_time());
            },
            Self::ThreadStarter { work } => loop {
                meter.work(work);
                thread::Builder::new().stack_size(64 << 10).spawn(|| ())?;
            },
            Self::ForkChain { work } => {
                // The chain would outlive a benchmark that is killed, so it ends by itself.
                let is_over = || clock::now() >= watch.window.end;
                with_descendants(|| {
                    while !is_over() {
                        meter.for_child().work(work);
                        carry_on_in_child()?;
                    }
                    Ok(())
                })?;
                if !is_over() {
                    return Err(Error::other("the chain broke"));
                }
                loop {
                    thread::park();
                }
            }
        }
    }
}
