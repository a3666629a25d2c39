//! A limit on a group's CPU time, as a token bucket.
//!
//! The bucket holds the quota and the burst allowance, and refills evenly over each period.
//! Its whole state is the time at which it will be full again, as in the generic cell rate
//! algorithm, so nothing has to be done when a period ends.

use crate::ratio::Ratio;
use crate::{MS, Nanos, SECOND, Task};

/// A task that is released is expected to use this much.
const TURN: Nanos = 2 * MS;
/// A task is stopped only after a tick, and once it has left the kernel. What each CPU overruns by
/// is repaid, up to this.
const MAX_OVERRUN: Nanos = 10 * SECOND;
/// No quota or period is longer, so that products do not overflow. It is 2.4 hours.
const LONGEST: Nanos = 1 << 43;

/// A group's `cpu.max` and `cpu.max.burst`. All zeros is no limit.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(C)]
pub struct Quota {
    /// The time in which the bucket gains a unit of CPU time.
    cost: Ratio,
    /// The time in which it fills from empty.
    depth: Nanos,
}

impl Default for Quota {
    fn default() -> Self {
        Self::NONE
    }
}

impl Quota {
    /// No limit.
    pub const NONE: Self = Self { cost: Ratio::from_bits(0), depth: 0 };
    /// How often to release tasks. By then the last ones have been charged.
    pub const RELEASE_INTERVAL: Nanos = 4 * MS;

    /// `quota` of CPU time in each `period`, and up to `burst` more that was not used earlier.
    pub fn new(quota: Nanos, period: Nanos, burst: Nanos) -> Self {
        if quota == 0 || quota > LONGEST {
            return Self::NONE;
        }
        let cost = Ratio::new(period.min(LONGEST), quota);
        let depth = cost.of(quota.wrapping_add(burst.min(quota)));
        // A shallower one would overflow while tasks waited to be released.
        Self { cost, depth: depth.max(2 * Self::RELEASE_INTERVAL) }
    }

    /// Whether it limits anything.
    pub fn is_limited(self) -> bool {
        self.cost != Self::NONE.cost
    }

    /// When the bucket will be full, if it would have been at `full_at` without `used`.
    pub fn charge(self, full_at: Nanos, used: Nanos, cpus: u32, now: Nanos) -> Nanos {
        let most_debt = self.cost.of(MAX_OVERRUN.wrapping_mul(cpus.into()));
        let latest = now.saturating_add(self.depth).saturating_add(most_debt);
        full_at.max(now).saturating_add(self.cost_of(used)).min(latest)
    }

    /// By how much [`Self::charge`] delays a bucket that is neither full nor deep in debt.
    pub fn cost_of(self, used: Nanos) -> Nanos {
        self.cost.of(used)
    }

    /// The group is *throttled* before this time: its tasks may not run.
    pub fn throttled_until(self, full_at: Nanos) -> Nanos {
        if self.is_limited() { full_at.saturating_sub(self.depth) } else { 0 }
    }

    /// How many throttled tasks to release now. With all of them at once, most would
    /// find the bucket empty again when their turn came.
    pub fn releases(self, full_at: Nanos, now: Nanos) -> u32 {
        let Some(refilled) = now.checked_sub(self.throttled_until(full_at.max(now))) else {
            return 0;
        };
        let turns = refilled.checked_div(self.cost_of(TURN)).unwrap_or(u64::MAX);
        turns.saturating_add(1).min(u32::MAX.into()) as u32
    }

    /// Throttled tasks are released by the least of this. One that has run for long in its
    /// burst lets others by, but for no more than a second.
    pub fn release_order(task: &Task, now: Nanos) -> Nanos {
        now.saturating_add(task.burst().min(SECOND / 8).wrapping_mul(8))
    }
}
