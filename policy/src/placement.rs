//! Which CPU a woken task goes to, and when a waiting task moves.

use crate::{Nanos, Policy, Task, Ticket};

/// How well a CPU suits a woken task. The greatest wins.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[repr(transparent)]
pub struct Fit(u64);

impl Fit {
    /// The task would have to wait there.
    pub const NONE: Self = Self(0);

    /// A number that orders as the fit does, and is 0 for [`Self::NONE`].
    pub const fn rank(self) -> u64 {
        self.0
    }

    const IDLE_AND_LAST: Self = Self(u64::MAX);
    const IDLE: Self = Self(u64::MAX - 1);
    const BEATEN_AND_LAST: Self = Self(u64::MAX - 2);
    const MOST_BEATEN: u64 = u64::MAX - 3;
}

/// How many tasks wait in a queue, and how many CPUs serve it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(C)]
pub struct Load {
    /// Tasks.
    pub waiting: u32,
    /// CPUs.
    pub cpus: u32,
}

impl Load {
    /// Whether a waiting task should move here from `other`: it should if that
    /// leaves `other` no less crowded than this, so it will not move back.
    pub fn takes_from(self, other: Self) -> bool {
        let per = |tasks: u32, cpus: u32| u64::from(tasks).wrapping_mul(cpus.into());
        other.waiting > 0
            && per(other.waiting.saturating_sub(1), self.cpus)
                >= per(self.waiting.saturating_add(1), other.cpus)
    }
}

impl Policy {
    /// Rates one CPU for a woken task. In order: its last CPU if idle, any idle
    /// CPU, its last CPU if it can preempt there, and the CPU whose task it
    /// beats by most.
    pub fn fit(&self, woken: Ticket, running: Option<&Task>, is_last: bool, now: Nanos) -> Fit {
        match running.map(|running| self.beaten_key(woken, running, now)) {
            None if is_last => Fit::IDLE_AND_LAST,
            None => Fit::IDLE,
            Some(None) => Fit::NONE,
            Some(Some(_)) if is_last => Fit::BEATEN_AND_LAST,
            Some(Some(key)) => Fit(key.clamp(1, Fit::MOST_BEATEN)),
        }
    }

    /// The ticket of a task in another queue, as a CPU should compare it with
    /// its own: one minimum quantum worse, to pay for the cold cache. The task
    /// migrates if it still goes first, as it always does for an idle CPU.
    pub fn seen_from_afar(&self, ticket: Ticket) -> Ticket {
        let cost = self.timing.min_quantum();
        Ticket { key: ticket.key.saturating_add(cost), due: ticket.due.saturating_add(cost) }
    }
}
