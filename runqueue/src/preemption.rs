//! Finding the running tasks that must be preempted, and when.

use sjfcfs_policy::{Key, NEVER, Nanos, Policy, QueueKey, Task};

use crate::{CpuId, RunQueue, Size};

/// The answer of [`RunQueue::check_preempt`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[must_use]
pub enum Preempt {
    /// This CPU needs rescheduling.
    Now(CpuId),
    /// None does before this time, unless the run queue changes.
    NotBefore(Nanos),
}

/// The policy's last answers for one CPU, kept so that a large machine need not ask
/// about every CPU at every step.
#[derive(Clone, Copy)]
pub(crate) struct PreemptTimes {
    /// When its task is preempted by a waiter with this key and no deadline. It
    /// holds until then, or until a lower key waits.
    at: Nanos,
    key: Key,
    /// When it is preempted by one that is already overdue.
    if_overdue: Nanos,
}

impl PreemptTimes {
    /// For a CPU that is idle or already needs rescheduling.
    pub(crate) const NONE: Self = Self { at: NEVER, key: 0, if_overdue: NEVER };
    pub(crate) const UNKNOWN: Self = Self { at: 0, ..Self::NONE };

    fn ask(policy: &Policy, mut task: Task, key: Key, now: Nanos) -> Self {
        task.charge(now);
        let at = policy.preempt_at(&task, QueueKey { key, ..QueueKey::NONE });
        let if_overdue = policy.preempt_at(&task, QueueKey { due: 0, ..QueueKey::NONE });
        Self { at, key, if_overdue }
    }
}

impl<Tasks: Size, Cpus: Size> RunQueue<Tasks, Cpus> {
    /// When to call [`Self::check_preempt`]. Any other call may change the answer.
    pub fn next_preempt_check(&mut self, now: Nanos) -> Nanos {
        match self.find_victim(now) {
            Preempt::Now(_) => now,
            Preempt::NotBefore(later) => later,
        }
    }

    /// Finds a CPU whose task must be preempted now, and marks it as needing rescheduling.
    pub fn check_preempt(&mut self, now: Nanos) -> Preempt {
        let answer = self.find_victim(now);
        if let Preempt::Now(cpu) = answer {
            self.set_need_resched(cpu);
        }
        answer
    }

    /// The greater this is, the sooner the CPU's task should make way.
    pub fn weakness(&self, cpu: CpuId, now: Nanos) -> Option<u64> {
        self.running(cpu).map(|id| self.policy.weakness(self.task(id), &self.clock, now))
    }

    fn find_victim(&mut self, now: Nanos) -> Preempt {
        self.postpone_early_deadlines(now);
        let keys_change = self.refresh_keys(now);
        // A CPU that is about to reschedule takes a head. No other need be cleared for it.
        let waiter = if self.rescheduling == 0 { self.ready.least() } else { QueueKey::NONE };
        let (mut victim, mut next) = (None, keys_change);
        for (cpu, times) in self.preempt_times.as_mut().iter_mut().enumerate() {
            let task = || self.cpus[cpu].running.map(|id| &self.records[id].task);
            if (times.at <= now || waiter.key < times.key)
                && let Some(task) = task()
            {
                *times = PreemptTimes::ask(&self.policy, *task, waiter.key, now);
            }
            let at = times.at.min(times.if_overdue.max(waiter.due));
            if at <= now && at != NEVER {
                victim = victim
                    .max(task().map(|task| (self.policy.weakness(task, &self.clock, now), cpu)));
            }
            next = next.min(at);
        }
        victim.map_or(Preempt::NotBefore(next), |(_, cpu)| Preempt::Now(cpu))
    }
}
