//! The order of the ready set.
//!
//! A ready task has a [`Place`], which does not change while it waits. With the time and its queue's
//! clock, that gives its [`Rank`], and the least rank goes next.

use crate::clock::{VirtualTime, past};
use crate::{Clock, Key, MS, NEVER, Nanos, SECOND, Task};

/// A key that stands for a virtual time is that plus this, since such a time may be negative.
pub(crate) const ORIGIN: Key = 1 << 60;

/// An algorithm's answer when a task is put.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(C)]
pub struct QueueKey {
    /// The algorithm's order. Equal keys are served first come, first served.
    pub key: Key,
    /// The deadline. From this time the task is overdue, and goes next whatever its key.
    pub due: Nanos,
}

impl QueueKey {
    /// Stands for an empty queue.
    pub const NONE: Self = Self { key: Key::MAX, due: NEVER };

    /// Whether the deadline has been reached.
    pub const fn is_overdue(self, now: Nanos) -> bool {
        self.due != NEVER && self.due <= now
    }
}

/// What a task's key means.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u8)]
pub(crate) enum Turn {
    /// The least goes first.
    ByKey,
    /// It is a virtual deadline, and counts only once the task is eligible.
    Fair,
    /// The task waits for its pool's turn. The key orders it within the pool.
    Pooled,
}

/// Who goes first among overdue tasks. A task passes those of less precedence, unless they have
/// been overdue for so long that it would starve them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u8)]
pub enum Precedence {
    /// It has reached a deadline.
    Ordinary,
    /// Its group is latency-critical, and within its share.
    Critical,
    /// The kernel itself may be waiting for it.
    KernelThread,
}

impl Precedence {
    /// For how long it may keep an ordinary overdue task waiting.
    pub(crate) const fn passes_for(self) -> Nanos {
        match self {
            Self::Ordinary => 0,
            Self::Critical => 100 * MS,
            Self::KernelThread => 15 * SECOND / 2,
        }
    }
}

/// Where a ready task stands. Any mixture of two values is valid.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(C)]
pub struct Place {
    pub(crate) queue_key: QueueKey,
    /// For a fair turn: its queue's clock must have reached this.
    pub(crate) eligible_at: VirtualTime,
    pub(crate) turn: Turn,
    pub(crate) precedence: Precedence,
}

/// A platform keeps a queue's tasks in one list for each of these, sorted by [`Place::list`]. The
/// next task is then the first of one of them, or else the first by [`Place::overdue_order`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u32)]
pub enum List {
    /// Eligible tasks, by key. Only fair sharing uses the other lists.
    ByKey,
    /// Tasks that have had more than their share, by when they will be eligible.
    Ahead,
    /// Lenders, by key.
    Pool,
}

/// The first part of a rank.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[repr(u64)]
pub enum Tier {
    /// By precedence and deadline.
    Overdue,
    /// By key.
    Eligible,
    /// The one that is least ahead of its share first.
    Ahead,
    /// It could run elsewhere, and this CPU's own tasks are due all of it.
    Guest,
    /// There is no task.
    Nobody,
}

/// A task's claim to a CPU at one moment. Those of different queues can be compared.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[repr(C)]
pub struct Rank {
    pub(crate) tier: Tier,
    pub(crate) order: u64,
    /// Decides between equal orders.
    pub(crate) tie: u64,
}

impl Rank {
    /// Goes before nothing.
    pub const NONE: Self = Self { tier: Tier::Nobody, order: 0, tie: 0 };

    /// Its first part.
    pub const fn tier(&self) -> Tier {
        self.tier
    }

    /// Its second.
    pub const fn order(&self) -> u64 {
        self.order
    }

    /// The same as `<`, in fewer steps for BPF's verifier.
    pub fn goes_before(&self, other: &Self) -> bool {
        if self.tier != other.tier {
            (self.tier as u64) < other.tier as u64
        } else if self.order != other.order {
            self.order < other.order
        } else {
            self.tie < other.tie
        }
    }

    /// The same claim, on a CPU that is saturated by tasks that cannot leave it.
    #[must_use]
    pub fn as_guest(self) -> Self {
        if self.tier == Tier::Overdue {
            self
        } else {
            Self { tier: Tier::Guest, order: self.weakness(), ..self }
        }
    }

    /// That of a turn which may start at one virtual time, and should end by another.
    pub(crate) fn of_turn(
        start: VirtualTime,
        end: VirtualTime,
        time: VirtualTime,
        tie: u64,
    ) -> Self {
        let (tier, at) =
            if past(start, time) > 0 { (Tier::Ahead, start) } else { (Tier::Eligible, end) };
        Self { tier, order: ORIGIN.wrapping_add_signed(past(at, time)), tie }
    }

    /// Whether it is overdue, or its clock has reached its virtual deadline.
    pub(crate) fn is_late(&self) -> bool {
        self.tier == Tier::Overdue || (self.tier == Tier::Eligible && self.order <= ORIGIN)
    }

    /// A number that is greater for a running task that has less claim to its CPU.
    pub(crate) const fn weakness(&self) -> u64 {
        self.order.wrapping_add(if matches!(self.tier, Tier::Ahead) { ORIGIN } else { 0 })
    }
}

impl Task {
    /// Its key, for a report that shows it as a time. A virtual time before 0 counts as 0.
    pub fn key_time(&self) -> Nanos {
        self.queue_key().key.saturating_sub(if self.place.turn == Turn::ByKey { 0 } else { ORIGIN })
    }
}

impl From<QueueKey> for Place {
    fn from(queue_key: QueueKey) -> Self {
        Self { queue_key, ..Self::NONE }
    }
}

impl Place {
    /// That of a task which has not been put.
    pub const NONE: Self = Self {
        queue_key: QueueKey::NONE,
        eligible_at: 0,
        turn: Turn::ByKey,
        precedence: Precedence::Ordinary,
    };

    /// Its key and deadline.
    pub const fn queue_key(&self) -> QueueKey {
        self.queue_key
    }

    /// The same place, if its turn were to start as soon as it is eligible.
    #[must_use]
    pub fn hurried(mut self) -> Self {
        if self.turn == Turn::Fair {
            self.queue_key.key = ORIGIN.wrapping_add(self.eligible_at);
        }
        self
    }

    /// Why it is overdue, once it is.
    pub const fn precedence(&self) -> Precedence {
        self.precedence
    }

    /// The same place, with another deadline.
    #[must_use]
    pub const fn due_at(mut self, due: Nanos) -> Self {
        self.queue_key.due = due;
        self
    }

    /// Overdue tasks go by the least of this.
    pub const fn overdue_order(&self) -> u64 {
        self.queue_key.due.saturating_sub(self.precedence.passes_for())
    }

    /// The list that it belongs in, and what it is sorted by there. It leaves [`List::Ahead`] when
    /// the clock has caught up with it.
    pub fn list(&self, clock: &Clock) -> (List, u64) {
        match self.turn {
            Turn::Fair if past(self.eligible_at, clock.time) > 0 => {
                (List::Ahead, ORIGIN.wrapping_add(self.eligible_at))
            }
            Turn::Pooled => (List::Pool, self.queue_key.key),
            _ => (List::ByKey, self.queue_key.key),
        }
    }

    /// `clock` is its queue's.
    pub fn rank(&self, clock: &Clock, now: Nanos) -> Rank {
        self.rank_at(clock, clock.time, now)
    }

    /// The same, if that clock read `time`.
    pub(crate) fn rank_at(&self, clock: &Clock, time: VirtualTime, now: Nanos) -> Rank {
        let (QueueKey { key, due }, pool) = (self.queue_key, &clock.pool);
        match self.turn {
            _ if self.queue_key.is_overdue(now) => {
                Rank { tier: Tier::Overdue, order: self.overdue_order(), tie: 0 }
            }
            Turn::ByKey => Rank { tier: Tier::Eligible, order: key, tie: due },
            Turn::Fair => Rank::of_turn(self.eligible_at, key.wrapping_sub(ORIGIN), time, due),
            Turn::Pooled => {
                Rank::of_turn(pool.runtime, pool.runtime.wrapping_add(pool.length), time, key)
            }
        }
    }

    /// For a task that moves to a clock which reads so much more.
    pub(crate) fn shift(&mut self, by: i64) {
        if self.turn != Turn::ByKey {
            self.queue_key.key = self.queue_key.key.wrapping_add_signed(by);
            self.eligible_at = self.eligible_at.wrapping_add_signed(by);
        }
    }
}
