//! What each kind of task does when it wakes, and when it has done its work.

use std::cmp::Reverse;

use sjfcfs_mixes::Role;
use sjfcfs_model::{TaskId, Waker};
use sjfcfs_policy::{MS, NEVER, Nanos};
use sjfcfs_sched::CpuId;

use super::World;

/// Each length varies by a quarter either way.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    Hog,
    /// After a short burst it sleeps until it is [released](World::release), and is then a hog.
    Waiter,
    Napper {
        work: Nanos,
        sleep: Nanos,
    },
    /// A napper that does `odd` work in its [odd rounds](Role::is_odd).
    Erratic {
        work: Nanos,
        odd: Nanos,
        sleep: Nanos,
    },
    /// After each burst it wakes its partner, as through a pipe, and sleeps until that wakes it.
    Talker {
        work: Nanos,
        partner: TaskId,
    },
    Yielder {
        work: Nanos,
    },
    /// A napper that ends each round with `held` more work under the world's one lock.
    LockHolder {
        work: Nanos,
        held: Nanos,
        sleep: Nanos,
    },
    /// In each round it forks a child that does `work`, and waits for it.
    Forker {
        work: Nanos,
    },
    /// Only a forker makes one.
    Child {
        work: Nanos,
        parent: TaskId,
    },
}

pub struct Job {
    kind: Kind,
    pub(super) left: Nanos,
    /// Its CPU, and since when.
    pub(super) on: Option<(CpuId, Nanos)>,
    pub(super) ready_since: Option<Nanos>,
    /// The rounds that it has ended, and when the present one began, if one has.
    rounds: u64,
    began_at: Option<Nanos>,
    /// A forker's latest child, and the CPU time of those before.
    child: Option<TaskId>,
    earlier_children: Nanos,
    pub longest_wait: Nanos,
    /// How long each round took, without its sleep. An erratic task's odd rounds are kept apart.
    pub responses: Vec<Nanos>,
    pub odd_responses: Vec<Nanos>,
}

impl Job {
    pub(super) fn new(kind: Kind) -> Self {
        Self {
            kind,
            left: 0,
            on: None,
            ready_since: None,
            rounds: 0,
            began_at: None,
            child: None,
            earlier_children: 0,
            longest_wait: 0,
            responses: Vec::new(),
            odd_responses: Vec::new(),
        }
    }

    pub(super) fn forget_figures(&mut self) {
        (self.longest_wait, self.responses, self.odd_responses) = (0, Vec::new(), Vec::new());
    }

    /// Notes the time of the present round, if there is one.
    pub fn end_round(&mut self, now: Nanos) {
        let Some(began_at) = self.began_at.take() else { return };
        let is_odd = matches!(self.kind, Kind::Erratic { .. }) && Role::is_odd(self.rounds);
        if is_odd { &mut self.odd_responses } else { &mut self.responses }.push(now - began_at);
        self.rounds += 1;
    }

    /// What it does first in the present round.
    fn work(&self) -> Nanos {
        match self.kind {
            Kind::Hog => NEVER / 2,
            Kind::Waiter => MS / 2,
            Kind::Erratic { odd, .. } if Role::is_odd(self.rounds) => odd,
            Kind::Forker { .. } => Role::FORK_WORK,
            Kind::Napper { work, .. }
            | Kind::Erratic { work, .. }
            | Kind::Talker { work, .. }
            | Kind::Yielder { work }
            | Kind::LockHolder { work, .. }
            | Kind::Child { work, .. } => work,
        }
    }
}

impl World {
    /// A child's counts as its parent's.
    pub(super) fn cpu_time(&self, task: TaskId) -> Nanos {
        let job = &self.jobs[task];
        let children =
            job.earlier_children + job.child.map_or(0, |child| self.machine.cpu_time(child));
        if matches!(job.kind, Kind::Child { .. }) {
            0
        } else {
            self.machine.cpu_time(task) + children
        }
    }

    pub fn release(&mut self, waiter: TaskId) {
        self.jobs[waiter].kind = Kind::Hog;
        self.wake(waiter, Waker::Interrupt);
    }

    fn vary(&mut self, time: Nanos) -> Nanos {
        self.rng.u64(time - time / 4..=time + time / 4)
    }

    /// It begins a round.
    pub(super) fn wake(&mut self, task: TaskId, waker: Waker) {
        let job = &mut self.jobs[task];
        job.began_at = Some(self.machine.now());
        let (work, is_exact) = (job.work(), job.kind == Kind::Hog);
        let work = if is_exact { work } else { self.vary(work) };
        self.resume(task, work, waker);
    }

    fn resume(&mut self, task: TaskId, work: Nanos, waker: Waker) {
        let job = &mut self.jobs[task];
        (job.left, job.ready_since) = (work, Some(self.machine.now()));
        self.machine.wake(task, waker);
    }

    /// The task on this CPU has done the work that it had.
    pub(super) fn finish(&mut self, task: TaskId, cpu: CpuId) {
        let now = self.machine.now();
        match self.jobs[task].kind {
            Kind::Hog => unreachable!("a hog never finishes"),
            Kind::Waiter => {}
            Kind::Yielder { work } => {
                self.jobs[task].end_round(now);
                self.jobs[task].began_at = Some(now);
                self.jobs[task].left += self.vary(work);
                return self.machine.give_way(cpu);
            }
            Kind::Napper { sleep, .. } | Kind::Erratic { sleep, .. } => self.nap(task, sleep),
            Kind::Talker { partner, .. } => {
                self.jobs[task].end_round(now);
                self.wake(partner, Waker::Sync(cpu));
            }
            Kind::LockHolder { sleep, .. } if self.lock.front() == Some(&task) => {
                self.pass_lock_on(cpu);
                self.nap(task, sleep);
            }
            Kind::LockHolder { held, .. } => {
                self.lock.push_back(task);
                if self.lock.len() == 1 {
                    self.jobs[task].left += self.vary(held);
                    return;
                }
            }
            Kind::Forker { work } => self.fork(task, cpu, work),
            Kind::Child { parent, .. } => {
                self.machine.begin_exit(cpu);
                self.jobs[parent].end_round(now);
                self.wake(parent, Waker::Sync(cpu));
            }
        }
        self.machine.block(cpu);
        (self.jobs[task].on, self.on_cpu[cpu as usize]) = (None, None);
    }

    fn nap(&mut self, task: TaskId, sleep: Nanos) {
        let now = self.machine.now();
        self.jobs[task].end_round(now);
        let at = now + self.vary(sleep);
        self.wakeups.push(Reverse((at, task)));
    }

    /// To the task that has waited for it longest.
    fn pass_lock_on(&mut self, cpu: CpuId) {
        self.lock.pop_front();
        let Some(&next) = self.lock.front() else { return };
        let Kind::LockHolder { held, .. } = self.jobs[next].kind else {
            unreachable!("no other kind takes the lock")
        };
        let work = self.vary(held);
        self.resume(next, work, Waker::Task(cpu));
    }

    fn fork(&mut self, parent: TaskId, cpu: CpuId, work: Nanos) {
        let job = &mut self.jobs[parent];
        job.earlier_children += job.child.map_or(0, |child| self.machine.cpu_time(child));
        let child = *job.child.insert(self.machine.fork(cpu));
        if child == self.jobs.len() {
            self.jobs.push(Job::new(Kind::Child { work, parent }));
        }
        self.wake(child, Waker::Sync(cpu));
    }
}
