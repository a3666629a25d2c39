//! What is known of a queue, besides the tasks in its DSQs.

use core::cell::Cell;

use sjfcfs_policy::{Clock, Nanos, VirtualTime};

#[derive(Clone, Default, PartialEq)]
#[repr(C)]
pub struct Queue {
    /// See `accounts::clocks`.
    pub clock: Cell<Clock>,
    /// A [`sjfcfs_policy::Pool`].
    pub pool: Cell<u64>,
    /// The clock's reading when the tasks that had become eligible were last moved.
    pub promoted_at: Cell<VirtualTime>,
    /// When to look for tasks that will soon be overdue.
    pub scan_at: Cell<Nanos>,
    /// For each of its DSQs: later than this, it can be taken to be empty.
    pub nonempty_until: [Cell<Nanos>; 4],
    /// That of the settings by which its tasks are ordered.
    pub generation: Cell<u64>,
    /// The CPUs that could take one of its tasks. It may have more: for one thing, CPUs whose
    /// numbers differ by a multiple of its size share a bit.
    pub reach: [Cell<u64>; Self::REACH_WORDS as usize],
}

impl Queue {
    pub const REACH_WORDS: u32 = 8;
}
