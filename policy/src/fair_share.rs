//! Fair sharing: the ideal in which all runnable tasks run at once, each at a speed in
//! proportion to its weight. Virtual time is the CPU time that it gives a task of nice 0.
//!
//! Sums of virtual times do not saturate, since on BPF each such check is a branch. They cannot
//! overflow either: even at its fastest, virtual time takes 18 years to use half of its range.

use crate::task::NORMAL_WEIGHT;
use crate::{Nanos, Policy, Task};

/// A factor in fixed point, of at most 2^14.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[repr(transparent)]
pub(crate) struct Ratio(u64);

impl Ratio {
    const SHIFT: u32 = 20;
    const MAX: u64 = 1 << (14 + Self::SHIFT);
    pub(crate) const ONE: Self = Self(1 << Self::SHIFT);

    /// Never zero, so that it can be divided by.
    pub(crate) fn new(numerator: u64, denominator: u64) -> Self {
        let scaled = numerator.min(u64::MAX >> Self::SHIFT) << Self::SHIFT;
        Self(scaled.checked_div(denominator).unwrap_or(Self::MAX).clamp(1, Self::MAX))
    }

    /// `value` times the factor, which wraps only if `value` is over 13 days. It multiplies
    /// in two parts, since BPF has no 128-bit product.
    pub(crate) fn of(self, value: u64) -> u64 {
        let (high, low) = (value >> Self::SHIFT, value % Self::ONE.0);
        high.wrapping_mul(self.0).wrapping_add(low.wrapping_mul(self.0) >> Self::SHIFT)
    }

    pub(crate) const fn from_bits(bits: u64) -> Self {
        Self(bits)
    }

    pub(crate) const fn bits(self) -> u64 {
        self.0
    }

    pub(crate) fn times(self, other: Self) -> Self {
        Self(self.of(other.0).clamp(1, Self::MAX))
    }

    pub(crate) fn inverse(self) -> Self {
        Self::new(Self::ONE.0, self.0)
    }
}

/// Runnable tasks, and the CPUs that they share.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(C)]
pub struct Demand {
    /// The sum of the effective weights of the tasks that are ready or running.
    pub weight: u64,
    /// The CPUs that are running them.
    pub cpus: u64,
}

impl Demand {
    /// Takes out one CPU, with the tasks that are confined to it, if `level` would give
    /// those more than a whole CPU. `confined` is the weight of the tasks pinned there, or
    /// of the one that runs there if that is more.
    ///
    /// This is a step of progressive filling. Start with the whole demand as the level,
    /// take each CPU out of the whole in this way, and repeat with the result as the level.
    pub fn exclude_if_saturated(&mut self, level: Self, confined: u64) {
        if confined.wrapping_mul(level.cpus) > level.weight {
            self.weight = self.weight.saturating_sub(confined);
            self.cpus = self.cpus.saturating_sub(1);
        }
    }
}

/// Virtual time, as a line through its last reading. Any mixture of two values is valid.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(C)]
pub(crate) struct VirtualClock {
    reading: Nanos,
    read_at: Nanos,
    /// The part of a CPU that is promised to a task of nice 0.
    rate: Ratio,
    /// Its inverse.
    period: Ratio,
    cpus: u64,
    /// The total that [`Policy::withhold`] has taken off, and the reading when it last did.
    withheld: Nanos,
    withheld_at: Nanos,
}

impl VirtualClock {
    /// Until a platform reports its demand, the policy promises next to nothing.
    pub(crate) const NEW: Self = Self {
        reading: 0,
        read_at: 0,
        rate: Ratio(Ratio::ONE.0 >> 10),
        period: Ratio(Ratio::ONE.0 << 10),
        cpus: 1,
        withheld: 0,
        withheld_at: 0,
    };

    /// Without what has been withheld.
    pub(crate) fn read(&self, now: Nanos) -> Nanos {
        self.reading.wrapping_add(self.rate.of(now.saturating_sub(self.read_at)))
    }
}

/// The policy promises so many parts in 100 of the fair share. What is left over goes to
/// tasks that want less than theirs, which need then never wait for those that want more.
pub(crate) const PROMISED_PERCENT: u64 = 95;
/// At most one part in so many is withheld. A task that finishes early may only wake another,
/// and then nobody else has gained.
const MOST_WITHHELD: u64 = 12;
/// Virtual time outruns real time while only light tasks run, but by no more than about this.
const MAX_RATE: u64 = 16;

impl Policy {
    /// Tells the policy what the CPUs are asked for from `now` on, with saturated CPUs
    /// excluded. Call it whenever that changes, or at least every few milliseconds.
    pub fn set_demand(&mut self, demand: Demand, now: Nanos) {
        let capacity = demand.cpus.max(1).wrapping_mul(PROMISED_PERCENT);
        let weight = match demand.weight {
            0 => NORMAL_WEIGHT.into(),
            weight => weight.max(capacity / MAX_RATE),
        };
        let (rate, period) = (Ratio::new(capacity, weight), Ratio::new(weight, capacity));
        let clock = &mut self.clock;
        (clock.reading, clock.read_at) = (clock.read(now), now);
        (clock.rate, clock.period, clock.cpus) = (rate, period, demand.cpus);
    }

    /// Tells the policy of CPU time that it promised and no task had, because interrupts or
    /// a hypervisor took it. Virtual time is set back.
    pub fn note_lost_time(&mut self, cpu_time: Nanos) {
        let each = self.clock.rate.of(cpu_time).checked_div(self.clock.cpus).unwrap_or(0);
        self.clock.reading = self.clock.reading.saturating_sub(each);
    }

    /// A task has finished sooner than fair sharing would have let it, by this much CPU time.
    /// There it would still be runnable and slow the others, so virtual time is set back.
    pub(crate) fn withhold(&mut self, cpu_time: Nanos, now: Nanos) {
        let (clock, reading) = (self.clock, self.clock.read(now));
        let each = clock.rate.of(cpu_time).checked_div(clock.cpus).unwrap_or(0);
        let most = reading.saturating_sub(clock.withheld_at) / MOST_WITHHELD;
        self.clock.withheld = clock.withheld.wrapping_add(each.min(most));
        self.clock.withheld_at = reading;
    }

    /// The CPU time promised so far to a task of nice 0 that has always been runnable.
    pub fn virtual_time(&self, now: Nanos) -> Nanos {
        self.clock.read(now).saturating_sub(self.clock.withheld)
    }

    /// When virtual time will reach this value at the rate that it has `now`, or `now` if it has.
    pub(crate) fn real_time_of(&self, virtual_time: Nanos, now: Nanos) -> Nanos {
        now.saturating_add(
            self.clock.period.of(virtual_time.saturating_sub(self.virtual_time(now))),
        )
    }

    /// The virtual time that passes in each unit of real time.
    pub(crate) fn rate(&self) -> Ratio {
        self.clock.rate
    }

    /// The inverse of that.
    pub(crate) fn period(&self) -> Ratio {
        self.clock.period
    }

    /// The virtual time that each unit of the task's CPU time is worth: the inverse of its
    /// weight, and more where tasks are pinned so densely that none can get what it is promised.
    pub(crate) fn stride(&self, task: &Task) -> Ratio {
        if task.effective_weight() == NORMAL_WEIGHT && task.pinned_weight() == 0 {
            return Ratio::ONE;
        }
        let crowd = self.rate().of(task.pinned_weight()).max(NORMAL_WEIGHT.into());
        Ratio::new(crowd, task.effective_weight().into())
    }

    /// The real time in which the task is promised so much CPU time.
    pub(crate) fn time_to_earn(&self, task: &Task, cpu_time: Nanos) -> Nanos {
        self.clock.period.of(task.stride().of(cpu_time)).max(cpu_time)
    }
}
