//! What each process of a group does, until it is killed.

use std::io::{PipeReader, PipeWriter, Read, Result, Write};
use std::sync::atomic::Ordering::{AcqRel, Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicU64, AtomicUsize};

use sjfcfs_common::clock;
use sjfcfs_policy::{MS, Nanos, SECOND, US};

use super::figures::{Progress, Window};
use super::group::Behaviour;
use super::processes::in_child;
use super::shared::Lock;
use super::stopwatch::Stopwatch;
use crate::load::poll_until;
use crate::shared_clock::end_turn;

/// Work is noted as progress at least this often, so no stall reads as less.
pub const STEP: Nanos = 500 * US;

pub struct Task<'a> {
    pub behaviour: Behaviour,
    pub window: Window,
    pub seed: u64,
    /// Which of its member's processes this is.
    pub stage: usize,
    /// They form a ring of pipes.
    pub from_previous: &'a PipeReader,
    pub to_next: &'a PipeWriter,
    /// The release time of the frame that its member is drawing, or else 0.
    pub drawing: &'a AtomicU64,
    pub progress: &'a Progress,
    /// Of its member's frames in the window.
    pub latencies: &'a [AtomicU64],
    /// One for each of its threads that times operations.
    pub watches: &'a [Stopwatch<'a>],
    pub lock: &'a Lock,
    /// How often any member of the group has reached the barrier.
    pub arrivals: &'a AtomicUsize,
    pub members: usize,
}

fn compute(work: Nanos) {
    if work > 0 {
        poll_until(clock::thread_cpu_time() + work);
    }
}

impl Task<'_> {
    pub fn run(&self) -> Result<()> {
        let mut rng = fastrand::Rng::with_seed(self.seed);
        loop {
            match self.behaviour {
                Behaviour::Hog => self.work(SECOND),
                Behaviour::LockHolder { work, locked } => {
                    self.work(work);
                    self.lock.hold(|| self.work(locked));
                }
                Behaviour::Napper { work, sleep } => {
                    self.work(work);
                    clock::sleep_until(clock::now() + sleep);
                }
                Behaviour::Build { work } => {
                    for work in [MS, MS, 4 * work / rng.u64(1..=16)] {
                        in_child(|| {
                            self.work(work);
                            Ok(())
                        })?;
                    }
                    self.progress.complete(clock::now(), &self.window);
                }
                Behaviour::Frames { period, stages, work, locked } => {
                    self.frame(period, stages, work, locked)?
                }
                Behaviour::Barrier { work, yields } => self.barrier_round(work, yields),
                Behaviour::Pair { work } => self.round_trip(work)?,
                Behaviour::Steady(steady) => steady.run(self.progress, self.watches[0])?,
                Behaviour::Service(service) => service.run(self.watches, self.seed)?,
            }
        }
    }

    /// Computes, noting its progress on the way.
    fn work(&self, work: Nanos) {
        let mut used = clock::thread_cpu_time();
        let end = used + work;
        while used < end {
            used = poll_until(end.min(used + STEP));
            self.progress.advance(clock::now(), &self.window);
        }
    }

    fn send(&self) -> Result<()> {
        { self.to_next }.write_all(&[0])
    }

    fn receive(&self) -> Result<()> {
        { self.from_previous }.read_exact(&mut [0])
    }

    fn round_trip(&self, work: Nanos) -> Result<()> {
        if self.stage > 0 {
            self.receive()?;
        }
        compute(work);
        self.send()?;
        if self.stage == 0 {
            self.receive()?;
            let now = clock::now();
            self.progress.advance(now, &self.window);
            self.progress.complete(now, &self.window);
        }
        Ok(())
    }

    fn barrier_round(&self, work: Nanos, yields: bool) {
        self.work(work);
        let arrival = self.arrivals.fetch_add(1, AcqRel) + 1;
        let all_arrived = arrival.next_multiple_of(self.members);
        if arrival == all_arrived {
            self.progress.complete(clock::now(), &self.window);
        }
        // On CPUs with clocks of their own there is no `spin_loop` hint: an emulator or a
        // hypervisor would take it as a yield.
        while self.arrivals.load(Acquire) < all_arrived {
            if yields {
                std::thread::yield_now();
            }
            end_turn();
        }
    }

    /// One stage of one frame. A frame that is released while the last is unfinished is dropped.
    fn frame(&self, period: Nanos, stages: usize, work: Nanos, locked: Nanos) -> Result<()> {
        let Self { window, drawing, .. } = self;
        if self.stage == 0 {
            // Releases are whole periods from the start of the window.
            let now = clock::now();
            let release = now + period - (now + period - window.start % period) % period;
            clock::sleep_until(release);
            if drawing.compare_exchange(0, release, AcqRel, Relaxed).is_err() {
                return Ok(());
            }
        } else {
            self.receive()?;
        }
        if locked > 0 {
            self.lock.hold(|| compute(locked));
        }
        compute(work);
        if self.stage + 1 < stages {
            return self.send();
        }
        let (now, release) = (clock::now(), drawing.load(Acquire));
        self.progress.advance(now, window);
        let number = release.checked_sub(window.start).map(|since| (since / period) as usize);
        if let Some(latency) = number.and_then(|number| self.latencies.get(number)) {
            latency.store(now - release, Relaxed);
        }
        drawing.store(0, Release);
        Ok(())
    }
}
