//! Finding the running tasks that must give way, and when.

use sjfcfs_policy::{NEVER, Nanos, Ticket};

use crate::{CpuId, RunQueue, Size};

/// The policy's last answer for one CPU. It holds until its time comes, or until a
/// task waits with a lower key or an earlier due time than it was given for.
#[derive(Clone, Copy)]
pub(crate) struct Deadline {
    at: Nanos,
    given: Ticket,
}

impl Deadline {
    /// For a CPU that is idle or claimed.
    pub(crate) const NONE: Self = Self { at: NEVER, given: Ticket { key: 0, due: 0 } };
    pub(crate) const UNKNOWN: Self = Self { at: 0, ..Self::NONE };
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
            let Deadline { at, given } = *deadline;
            if (at <= now || waiter.key < given.key || waiter.due < given.due)
                && let Some(id) = self.cpus[cpu].running
            {
                let mut task = self.records[id].task;
                task.charge(now);
                *deadline = Deadline { at: self.policy.give_way_at(&task, waiter), given: waiter };
                if deadline.at <= now && deadline.at != NEVER {
                    victim = victim.max(Some((self.policy.running_key(&task, now), cpu)));
                }
            }
            next = next.min(deadline.at);
        }
        victim.map(|(_, cpu)| cpu).ok_or(next)
    }
}
