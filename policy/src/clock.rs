//! Virtual time: the CPU time that fair sharing has given a task of nice 0 that is always runnable.
//!
//! Each queue has its own clock, so tasks are measured only against those that they compete with.
//! A clock advances by the CPU time that was really served, over the weight that shared it. It
//! promises nothing: if it strays from the tasks that are being chosen, it is [pulled back](Drift).
//!
//! Virtual times wrap, and only their differences mean anything.

use crate::clamp::Clamp;
use crate::nice::NORMAL_SHARE;
use crate::pool::{Pool, PoolTurn};
use crate::ratio::Ratio;
use crate::{Demand, Nanos, Policy};

/// A reading of a [`Clock`].
pub type VirtualTime = u64;

/// A clock runs at 97% of its true speed. One that is slow is harmless, whereas a
/// fast one leaves every task owed time, and a task that wakes would wait behind them all.
pub(crate) const SPEED_PERCENT: u64 = 97;
const SPEED: u64 = NORMAL_SHARE as u64 * SPEED_PERCENT / 100;
/// A clock's recent progress is that of the last 2^29 ns, or half a second.
const MEMORY_SHIFT: u32 = 29;

/// How far `a` is past `b`.
pub(crate) const fn past(a: VirtualTime, b: VirtualTime) -> i64 {
    a.wrapping_sub(b) as i64
}

/// One queue's virtual time. All zeros is [`Self::NEW`], and any mixture of two values is valid.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(C)]
pub struct Clock {
    pub(crate) time: VirtualTime,
    /// A moving average of that.
    average: VirtualTime,
    /// The real time in which it advances by one unit. It is 0 until it has been given a load.
    pub(crate) period: Ratio,
    /// The weight that set that.
    load: u64,
    pub(crate) pool: PoolTurn,
}

/// How far a clock may advance, going by a task that has been chosen from its queue: at least to
/// where that task is eligible, and at most to its virtual deadline.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(C)]
pub struct Drift {
    pub(crate) least: i64,
    pub(crate) most: i64,
}

impl Drift {
    /// No task has been chosen in order, so the clock is left to itself.
    pub const NONE: Self = Self { least: -Self::FAR, most: Self::FAR };
    const FAR: i64 = 1 << 61;

    /// For a clock that several CPUs share. It follows the task that is furthest ahead: one that is
    /// behind all the same may simply be unable to use more than the CPU that it has.
    #[must_use]
    pub fn with(self, other: Self) -> Self {
        match (self.most == Self::FAR, other.most == Self::FAR) {
            (true, _) => other,
            (_, true) => self,
            _ => Self {
                least: self.least.at_least(other.least),
                most: self.most.at_least(other.most),
            },
        }
    }
}

impl Default for Clock {
    fn default() -> Self {
        Self::NEW
    }
}

impl Clock {
    /// One that has not run.
    pub const NEW: Self =
        Self { time: 0, average: 0, period: Ratio::from_bits(0), load: 0, pool: PoolTurn::NEW };

    /// Its reading.
    pub const fn time(&self) -> VirtualTime {
        self.time
    }

    /// Sets its speed. The demand leaves out saturated CPUs, and counts each [`Pool`] by its
    /// [pace](Policy::extra_weight).
    pub fn set_load(&mut self, demand: Demand) {
        let weight = if demand.weight == 0 { NORMAL_SHARE.into() } else { demand.weight };
        self.load = weight;
        self.period = Ratio::new(weight, demand.cpus.max(1).wrapping_mul(SPEED));
    }

    /// How far it advances when each of its CPUs has served so much CPU time.
    pub fn step_for(&self, served: Nanos, drift: Drift) -> i64 {
        let step = if self.period.bits() == 0 { 0 } else { self.period.inverse().of(served) };
        (step as i64).at_most(drift.most).at_least(drift.least)
    }

    /// Takes the load of a CPU's shared queue, for one of its own that does not saturate it, and
    /// returns the step. The two keep pace, unless the CPU is too slow for that.
    pub fn keep_pace(&mut self, shared: &Self, step: i64, drift: Drift) -> i64 {
        (self.period, self.load) = (shared.period, shared.load);
        let turn = drift.most.wrapping_sub(drift.least).at_least(0);
        step.at_most(drift.most.wrapping_add(turn))
    }

    /// Advances it by a step, which has taken so much real time.
    pub fn advance(&mut self, step: i64, elapsed: Nanos, pool: Pool) {
        self.time = self.time.wrapping_add_signed(step);
        let part = Ratio::new(elapsed.at_most(1 << MEMORY_SHIFT), 1 << MEMORY_SHIFT);
        let progress = self.progress().wrapping_sub(part.of_signed(self.progress()));
        // It races under a tiny load, which says nothing of how its tasks fare now.
        let most = self.period.inverse().of(4 << MEMORY_SHIFT) as i64;
        self.average = self.time.wrapping_sub(progress.at_most(most) as u64);
        self.pool.keep_near(self.time, pool);
    }

    /// Whether a task with this stride is all of its load.
    pub(crate) fn has_only(&self, stride: Ratio) -> bool {
        stride.of(self.load) <= NORMAL_SHARE.into()
    }

    /// Its period, if a task of this effective weight were to join.
    pub(crate) fn period_with(&self, weight: u32) -> Ratio {
        self.period.times(Ratio::new(self.load.wrapping_add(weight.into()), self.load))
    }

    /// How far it has come lately. Tasks get less of a CPU where it is less.
    const fn progress(&self) -> i64 {
        past(self.time, self.average)
    }

    /// By how much it has lately come less far than another.
    pub(crate) fn deficit(&self, other: &Self) -> u64 {
        other.progress().beyond(self.progress()) as u64
    }

    /// Whether so many tasks are runnable that the system's own threads must go first.
    pub fn is_crowded(&self, policy: &Policy) -> bool {
        self.period.of(policy.timing.min_quantum()) >= crate::starvation::CROWDED
    }
}
