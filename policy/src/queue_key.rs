//! The order of the ready set.

use crate::{Key, NEVER, Nanos};

/// What a ready task is queued by. A platform must be able to find the task with
/// the least key and the one with the earliest deadline; one of the two goes next.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(C)]
pub struct QueueKey {
    /// The algorithm's order. Equal keys are served first come, first served.
    pub key: Key,
    /// The deadline. From this time the task is overdue, and goes next whatever its key.
    pub due: Nanos,
}

impl QueueKey {
    /// Stands for an empty queue: it goes before nothing.
    pub const NONE: Self = Self { key: Key::MAX, due: NEVER };

    /// Whether the deadline has been reached.
    pub const fn is_overdue(self, now: Nanos) -> bool {
        self.due != NEVER && self.due <= now
    }

    /// Overdue tasks go by deadline, then the rest by key and, where keys are equal, by deadline.
    pub const fn goes_before(self, other: Self, now: Nanos) -> bool {
        if self.is_overdue(now) || other.is_overdue(now) || self.key == other.key {
            self.due < other.due
        } else {
            self.key < other.key
        }
    }
}
