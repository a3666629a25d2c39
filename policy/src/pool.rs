//! The pool, in which a queue's lenders put their turns together.
//!
//! To all other tasks the pool is one task, whose weight is that of its members. A member that is
//! served early ends early, and leaves the rest owed. The pool is then repaid at twice its weight,
//! so that no other task stalls meanwhile.

use crate::clamp::Clamp;
use crate::clock::{VirtualTime, past};
use crate::ledger::MOST_LAG;
use crate::nice::NORMAL_SHARE;
use crate::ratio::Ratio;
use crate::{Clock, Nanos, Policy, Task};

/// The sum of its members' [stakes](Task::stake), which wraps. It is one word, so that a task joins
/// or leaves by one atomic addition: the total weight, and above that the sum of each weight times
/// its virtual runtime.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(transparent)]
pub struct Pool(pub u64);

impl Pool {
    const WEIGHT_BITS: u32 = 28;
    /// Virtual runtimes are summed in units of 16 µs, and effective weights in units of 16.
    const UNIT_SHIFT: u32 = 14;
    const WEIGHT_SHIFT: u32 = 4;

    fn of(weight: u64, runtime: VirtualTime) -> Self {
        let weight = weight.div_ceil(1 << Self::WEIGHT_SHIFT);
        Self(weight.wrapping_mul(runtime >> Self::UNIT_SHIFT) << Self::WEIGHT_BITS | weight)
    }

    const fn weight(self) -> u64 {
        (self.0 % (1 << Self::WEIGHT_BITS)) << Self::WEIGHT_SHIFT
    }

    /// The sum of each member's weight times how far it is behind this virtual time.
    fn lag_behind(self, time: VirtualTime) -> i64 {
        let units = past(Self::of(self.weight(), time).0, self.0) >> Self::WEIGHT_BITS;
        units << Self::UNIT_SHIFT << Self::WEIGHT_SHIFT
    }
}

/// The pool's place among the other tasks.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(C)]
pub(crate) struct PoolTurn {
    /// Its virtual runtime.
    pub(crate) runtime: VirtualTime,
    /// What a unit of CPU time adds to that.
    pub(crate) stride: Ratio,
    /// A member's turn in virtual time, which sets the pool's deadline.
    pub(crate) length: u64,
}

impl PoolTurn {
    pub(crate) const NEW: Self = Self { runtime: 0, stride: Ratio::from_bits(0), length: 0 };

    /// Its lag is bounded, as any task's is. What that forgives, its members are still owed.
    pub(crate) fn keep_near(&mut self, time: VirtualTime, pool: Pool) {
        let most_behind = self.length.wrapping_mul(MOST_LAG) as i64;
        let ahead = past(self.runtime, time).at_least(most_behind.wrapping_neg());
        self.runtime = time.wrapping_add_signed(if pool.weight() == 0 { 0 } else { ahead });
    }
}

impl Policy {
    /// The weight at which the pool is served.
    fn pace(&self, clock: &Clock, pool: Pool) -> u64 {
        let turn = self.timing.min_quantum().wrapping_mul(NORMAL_SHARE.into()) as i64;
        pool.weight() << u32::from(pool.lag_behind(clock.pool.runtime) > turn)
    }

    /// What to add to the weight of a queue's tasks, so that its pool counts by its pace.
    pub fn extra_weight(&self, clock: &Clock, pool: Pool) -> u64 {
        self.pace(clock, pool).wrapping_sub(pool.weight())
    }

    /// A task that [lends](Task::lends) has had so much CPU time, or none if it has only just joined.
    pub fn charge_pool(&self, clock: &mut Clock, pool: Pool, task: &Task, used: Nanos) {
        let stride = Ratio::new(NORMAL_SHARE.into(), self.pace(clock, pool).max(1));
        let runtime = clock.pool.runtime.wrapping_add(stride.of(used));
        clock.pool =
            PoolTurn { runtime, stride, length: task.ledger.stride.of(self.timing.min_quantum()) };
    }
}

impl Task {
    /// What a task that has just been put adds to its queue's [`Pool`], until it is next put or stops.
    pub fn stake(&self) -> u64 {
        match self.lends() {
            true => Pool::of(self.effective_weight().into(), self.runtime_in_pool()).0,
            false => 0,
        }
    }
}
