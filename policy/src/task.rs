//! What the policy remembers about one task.

use crate::auto::FULL_TRUST;
use crate::{Key, MS, NEVER, Nanos, Ticket};

/// The weight of nice 0, on sched_ext's scale of 1 to 10,000.
const NORMAL_WEIGHT: u32 = 100;
const MAX_WEIGHT: u32 = 10_000;
/// Weighting multiplies by up to 2^14, so times are capped first, at 13 days.
const WEIGHTABLE: u64 = u64::MAX >> 14;
/// A task without a parent is taken to be short. If it is not, it soon looks long.
const FIRST_ESTIMATE: Nanos = MS;

/// One task's scheduling state. All-zero bytes are a valid, if useless, value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(C)]
pub struct Task {
    pub(crate) estimate: Nanos,
    pub(crate) burst: Nanos,
    /// While ready, when it was put. While running, when it was last charged.
    pub(crate) since: Nanos,
    pub(crate) ticket: Ticket,
    /// The wait bound counts from here, until `burst` reaches `owed_end`.
    pub(crate) owed_since: Nanos,
    pub(crate) owed_end: Nanos,
    /// The length that `burst` will have when the quantum is used up. Counting
    /// in CPU time means that an interruption cannot renew the quantum.
    pub(crate) quantum_end: Nanos,
    /// Until `burst` has this length, nothing may displace the task.
    pub(crate) shield_end: Nanos,
    /// The length that `burst` had when the task last made another. Only `auto` asks.
    pub(crate) forked_at: Nanos,
    /// It has not finished a burst yet. A number, so that any bytes are valid.
    pub(crate) is_new: u64,
    weight: u32,
    /// How far the estimate has proved right. Only `auto` keeps count.
    pub(crate) trust: u32,
}

impl Task {
    /// A task with no history and no parent.
    pub const fn new() -> Self {
        Self {
            estimate: FIRST_ESTIMATE,
            burst: 0,
            since: 0,
            ticket: Ticket::NONE,
            owed_since: 0,
            owed_end: 0,
            quantum_end: NEVER,
            shield_end: 0,
            forked_at: 0,
            is_new: 1,
            weight: NORMAL_WEIGHT,
            trust: 0,
        }
    }

    /// A new task, which is expected to behave as its parent has.
    pub const fn child_of(parent: &Self) -> Self {
        Self { estimate: parent.estimate, weight: parent.weight, ..Self::new() }
    }

    /// The predicted length of the current burst, or of the next if it is asleep.
    pub const fn estimate(&self) -> Nanos {
        self.estimate
    }

    /// Replaces the prediction, for a caller that knows the true length.
    pub const fn set_estimate(&mut self, estimate: Nanos) {
        self.estimate = estimate;
        self.trust = FULL_TRUST;
        self.is_new = 0;
    }

    /// CPU time charged since it last woke.
    pub const fn burst(&self) -> Nanos {
        self.burst
    }

    /// What it was last queued with.
    pub const fn ticket(&self) -> Ticket {
        self.ticket
    }

    /// How long a ready task has waited.
    pub const fn waited(&self, now: Nanos) -> Nanos {
        now.saturating_sub(self.since)
    }

    /// Whether the last `get` found it overdue.
    pub const fn was_rescued(&self) -> bool {
        self.shield_end != 0
    }

    /// Sets the weight: 100 is nice 0, and twice the weight halves the key.
    pub fn set_weight(&mut self, weight: u32) {
        self.weight = weight.clamp(1, MAX_WEIGHT);
    }

    /// Notes that the task is on a CPU from `now`, after time that was not its own.
    pub const fn resume(&mut self, now: Nanos) {
        self.since = now;
    }

    /// Notes that the task, which is running, has just made another.
    pub fn note_fork(&mut self, now: Nanos) {
        self.forked_at = self.at(now).burst;
    }

    /// Adds the time a running task has used up to `now` to its burst, and returns it.
    pub fn charge(&mut self, now: Nanos) -> Nanos {
        let ran = now.saturating_sub(self.since);
        self.burst = self.burst.saturating_add(ran);
        self.since = self.since.max(now);
        ran
    }

    /// A running task as it would be if charged at `now`.
    pub(crate) fn at(mut self, now: Nanos) -> Self {
        self.charge(now);
        self
    }

    /// When a running task's burst will have this length.
    pub(crate) fn reaches(&self, burst: Nanos) -> Nanos {
        match burst {
            NEVER => NEVER,
            _ => self.since.saturating_add(burst.saturating_sub(self.burst)),
        }
    }

    /// The key that a length of time has at this task's weight.
    pub(crate) fn key_for(&self, time: Nanos) -> Key {
        self.rescale(time, NORMAL_WEIGHT, self.weight)
    }

    /// The inverse of [`Self::key_for`].
    pub(crate) fn time_for(&self, key: Key) -> Nanos {
        self.rescale(key, self.weight, NORMAL_WEIGHT)
    }

    fn rescale(&self, value: u64, times: u32, over: u32) -> u64 {
        if self.weight == NORMAL_WEIGHT {
            return value;
        }
        // Not `saturating_mul`: on BPF that calls a 128-bit routine that does not exist.
        value.min(WEIGHTABLE).wrapping_mul(times.into()).checked_div(over.into()).unwrap_or(value)
    }
}

impl Default for Task {
    fn default() -> Self {
        Self::new()
    }
}
