//! What each process of a mix does, until it is killed.

use std::io::{PipeReader, PipeWriter, Read, Result, Write};
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use fastrand::Rng;
use sjfcfs_common::clock;
use sjfcfs_mixes::{Outcome, Role};
use sjfcfs_policy::{Nanos, SECOND};

use crate::contention::figures::Window;
use crate::contention::processes::in_child;
use crate::contention::shared::Lock;
use crate::contention::stopwatch::{Pending, Stopwatch};
use crate::latencies::Latencies;
use crate::load::spin_while;
use crate::os;

/// The kinds of round.
const USUAL: usize = 0;
const ODD: usize = 1;

/// One member's figures, in shared memory.
#[derive(Default)]
pub struct Record {
    rounds: [Latencies; 2],
    pending: Pending,
    /// Of those that have ended.
    pub children_cpu_time: AtomicU64,
}

impl Record {
    /// Once the member's processes have ended.
    pub fn outcome(&self, cpu_time: Nanos, window: &Window) -> Outcome {
        self.pending.close(&self.rounds, window);
        let [rounds, odd_rounds] = [USUAL, ODD].map(|kind| self.rounds[kind].times().collect());
        Outcome { cpu_time, rounds, odd_rounds }
    }
}

pub struct Task<'a> {
    pub role: Role,
    /// The first of a pair begins each round, and times it.
    pub is_first: bool,
    pub from_partner: &'a PipeReader,
    pub to_partner: &'a PipeWriter,
    pub lock: &'a Lock,
    pub record: &'a Record,
    pub window: Window,
}

/// Emulated CPUs that share a clock take turns. The hint ends a turn, so that a task that is
/// woken on another CPU need not wait for the next timer.
fn compute(work: Nanos) {
    spin_while(clock::thread_cpu_time() + work, || {
        std::hint::spin_loop();
        true
    });
}

impl Task<'_> {
    pub fn run(&self) -> Result<()> {
        let Record { rounds, pending, .. } = self.record;
        let watch = Stopwatch { latencies: rounds, pending, window: &self.window };
        let mut rng = Rng::with_seed(std::process::id().into());
        let mut vary = |time: Nanos| rng.u64(time - time / 4..=time + time / 4);
        let mut due = clock::now();
        for round in 0.. {
            let (kind, role) = match self.role {
                Role::Job { odd: Some(work), sleep, .. } if Role::is_odd(round) => {
                    (ODD, Role::Server { work, sleep })
                }
                role => (USUAL, role),
            };
            let mut play = || {
                clock::sleep_until(due);
                self.round(role, &mut vary)
            };
            let is_timed = self.is_first && role != Role::Hog;
            let sleep = if is_timed { watch.time(kind, due, play) } else { play() }?;
            due = clock::now() + vary(sleep);
        }
        Ok(())
    }

    /// Returns for how long to sleep.
    fn round(&self, role: Role, vary: &mut impl FnMut(Nanos) -> Nanos) -> Result<Nanos> {
        match role {
            Role::Hog => compute(SECOND),
            Role::Server { work, sleep } | Role::Job { usual: work, sleep, .. } => {
                compute(vary(work));
                return Ok(sleep);
            }
            Role::LockHolder { work, held, sleep } => {
                compute(vary(work));
                self.lock.hold(|| compute(vary(held)));
                return Ok(sleep);
            }
            Role::Pair { work } => self.exchange(vary(work))?,
            Role::Yielder { work } => {
                compute(vary(work));
                std::thread::yield_now();
            }
            Role::Forker { work } => self.fork(vary(Role::FORK_WORK), vary(work))?,
        }
        Ok(0)
    }

    fn exchange(&self, work: Nanos) -> Result<()> {
        let receive = || { self.from_partner }.read_exact(&mut [0]);
        if !self.is_first {
            receive()?;
        }
        compute(work);
        { self.to_partner }.write_all(&[0])?;
        if self.is_first { receive() } else { Ok(()) }
    }

    fn fork(&self, own_work: Nanos, childs_work: Nanos) -> Result<()> {
        compute(own_work);
        in_child(|| {
            compute(childs_work);
            Ok(())
        })?;
        self.record.children_cpu_time.store(os::children_cpu_time(), Relaxed);
        Ok(())
    }
}
