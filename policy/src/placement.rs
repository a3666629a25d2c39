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

impl Policy {
    /// Rates one CPU for a woken task. In order: its last CPU if idle, any idle
    /// CPU, its last CPU if it can preempt there, and the CPU whose task it
    /// beats by most.
    pub fn fit(&self, woken: Ticket, running: Option<&Task>, is_last: bool, now: Nanos) -> Fit {
        match running {
            None if is_last => Fit::IDLE_AND_LAST,
            None => Fit::IDLE,
            Some(running) if !self.preempts(woken, running, now) => Fit::NONE,
            Some(_) if is_last => Fit::BEATEN_AND_LAST,
            Some(running) => Fit(self.running_key(running, now).clamp(1, Fit::MOST_BEATEN)),
        }
    }

    /// The ticket of a task in another queue, as a CPU should compare it with
    /// its own: one minimum quantum worse, to pay for the cold cache. The task
    /// migrates if it still goes first, as it always does for an idle CPU.
    /// Tasks in a crowded queue fall behind in the order, so this evens the load.
    pub fn seen_from_afar(&self, ticket: Ticket) -> Ticket {
        let cost = self.timing.min_quantum();
        Ticket { key: ticket.key.saturating_add(cost), due: ticket.due.saturating_add(cost) }
    }
}
