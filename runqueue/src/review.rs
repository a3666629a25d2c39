//! Finding the running tasks that must give way, and when.

use sjfcfs_policy::{Key, NEVER, Nanos, Policy, Task, Ticket};

use crate::{CpuId, RunQueue, Size};

/// The policy's last answers for one CPU, kept so that a large machine need not ask
/// about every CPU at every step.
#[derive(Clone, Copy)]
pub(crate) struct Deadline {
    /// When its task gives way to a waiter with this key that never falls due. It
    /// holds until then, or until a lower key waits.
    at: Nanos,
    key: Key,
    /// When it gives way to one that is already overdue.
    if_overdue: Nanos,
}

impl Deadline {
    /// For a CPU that is idle or claimed.
    pub(crate) const NONE: Self = Self { at: NEVER, key: 0, if_overdue: NEVER };
    pub(crate) const UNKNOWN: Self = Self { at: 0, ..Self::NONE };

    fn ask(policy: &Policy, mut task: Task, key: Key, now: Nanos) -> Self {
        task.charge(now);
        let at = policy.give_way_at(&task, Ticket { key, ..Ticket::NONE });
        Self { at, key, if_overdue: policy.give_way_at(&task, Ticket { due: 0, ..Ticket::NONE }) }
    }
}

impl<Tasks: Size, Cpus: Size> RunQueue<Tasks, Cpus> {
    /// When to call [`Self::review`]. Any other call may change the answer.
    pub fn next_review(&mut self, now: Nanos) -> Nanos {
        self.survey(now).map_or_else(|later| later, |_| now)
    }

    /// Returns a CPU whose task must give way now, or else when to ask again.
    pub fn review(&mut self, now: Nanos) -> Result<CpuId, Nanos> {
        self.survey(now).map(|cpu| self.claim(cpu))
    }

    fn survey(&mut self, now: Nanos) -> Result<CpuId, Nanos> {
        let waiter = match (self.by_key.first(), self.by_due.first()) {
            // A claimed CPU is about to take a head. No other need be cleared for it.
            (Some((_, key)), Some((_, due))) if self.claimed == 0 => Ticket { key, due },
            _ => Ticket::NONE,
        };
        let (mut victim, mut next) = (None, NEVER);
        for (cpu, deadline) in self.deadlines.as_mut().iter_mut().enumerate() {
            let task = || self.cpus[cpu].running.map(|id| &self.records[id].task);
            if (deadline.at <= now || waiter.key < deadline.key)
                && let Some(task) = task()
            {
                *deadline = Deadline::ask(&self.policy, *task, waiter.key, now);
            }
            let at = deadline.at.min(deadline.if_overdue.max(waiter.due));
            if at <= now && at != NEVER {
                victim = victim.max(task().map(|task| (self.policy.running_key(task, now), cpu)));
            }
            next = next.min(at);
        }
        victim.map(|(_, cpu)| cpu).ok_or(next)
    }
}
