//! Fair sharing: the ideal in which all runnable tasks run at once, each at a speed in
//! proportion to its weight. Virtual time is the CPU time that it gives a task of nice 0.
//!
//! Sums of virtual times do not saturate, since on BPF each such check is a branch. They cannot
//! overflow either: even at its fastest, virtual time takes 18 years to use half of its range.

use crate::clamp::Clamp;
use crate::task::NORMAL_WEIGHT;
use crate::{IS_LINUX, MS, Nanos, Policy, Task};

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

    /// A moving average, after the value has been `sample` between two times.
    pub(crate) fn toward(self, sample: Self, from: Nanos, to: Nanos) -> Self {
        let steps = (to >> STEP_SHIFT).saturating_sub(from >> STEP_SHIFT).min(STEPS);
        let kept = self.0.wrapping_mul(STEPS.wrapping_sub(steps));
        Self(kept.wrapping_add(sample.0.wrapping_mul(steps)) / STEPS)
    }
}

/// Runnable tasks, and the CPUs that they share.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[repr(C)]
pub struct Demand {
    /// The sum of the effective weights of the tasks that are ready or running.
    pub weight: u64,
    /// The CPUs that are running them.
    pub cpus: u64,
}

impl Demand {
    /// Whether this demand would give more than a whole CPU to the tasks that are confined to one.
    /// `confined` is the weight of the tasks pinned there, or of the one that runs there if that is more.
    pub const fn saturates(self, confined: u64) -> bool {
        confined.wrapping_mul(self.cpus) > self.weight
    }

    /// Whether it has more weight for each CPU than the other has.
    pub const fn is_heavier_than(self, other: Self) -> bool {
        self.weight.wrapping_mul(other.cpus) > other.weight.wrapping_mul(self.cpus)
    }

    /// The demand without the saturated CPUs and their tasks, by progressive filling. In each of
    /// at most so many rounds, `exclude` must call [`Self::exclude_if_saturated`] for every CPU.
    /// None has more than `most_confined`, so usually there is no need to visit them.
    pub fn level(
        self,
        most_confined: u64,
        rounds: u32,
        mut exclude: impl FnMut(&mut Self, Self),
    ) -> Self {
        let mut level = self;
        for _ in 0..rounds {
            if !level.saturates(most_confined) {
                break;
            }
            let mut rest = self;
            exclude(&mut rest, level);
            if core::mem::replace(&mut level, rest) == rest {
                break;
            }
        }
        level
    }

    /// Takes out one CPU, with the tasks that are confined to it, if `level` saturates it.
    pub fn exclude_if_saturated(&mut self, level: Self, confined: u64) {
        if level.saturates(confined) {
            self.weight = self.weight.saturating_sub(confined);
            self.cpus = self.cpus.saturating_sub(1);
        }
    }
}

/// The runnable tasks, exactly. Only a platform with one queue can count them at every change.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(C)]
pub(crate) struct Census {
    tasks: u64,
    demand: Demand,
}

impl Census {
    pub(crate) const NONE: Self = Self { tasks: 0, demand: Demand { weight: 0, cpus: 0 } };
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
    /// 0 until the demand has been reported.
    cpus: u64,
    /// The weight for each CPU: as last reported, and its moving average.
    load: Ratio,
    average_load: Ratio,
}

impl VirtualClock {
    /// Until a platform reports its demand, the policy promises next to nothing.
    pub(crate) const NEW: Self = Self {
        reading: 0,
        read_at: 0,
        rate: Ratio(Ratio::ONE.0 >> 10),
        period: Ratio(Ratio::ONE.0 << 10),
        cpus: 0,
        load: Ratio(0),
        average_load: Ratio(0),
    };

    fn read(&self, now: Nanos) -> Nanos {
        self.reading.wrapping_add(self.rate.of(now.beyond(self.read_at)))
    }
}

/// The policy promises so many parts in 100 of the fair share. What is left over lets a task
/// that has fallen behind catch up.
const PROMISED_PERCENT: u64 = 97;
/// A moving average spans 2^10 steps of 2^16 ns, or 67 ms.
const STEPS: u64 = 1 << 10;
const STEP_SHIFT: u32 = 16;
/// A platform that samples the demand does so at least this often while it is busy.
const LONGEST_SAMPLE: Nanos = 8 * MS;
/// Virtual time outruns real time while only light tasks run, but by no more than about this.
const MAX_RATE: u64 = 16;

impl Policy {
    /// Tells the policy what the CPUs are asked for from `now` on, with saturated CPUs
    /// excluded. Call it whenever that changes, or at least every few milliseconds.
    ///
    /// A task that is served at once leaves sooner than under fair sharing, where it would still
    /// be slowing the rest. To promise them a share of the emptier machine would be to promise
    /// more than there is. So shares go by the recent average load if that is higher, up to twice.
    /// With `n` tasks for each CPU the visitor would have stayed `n` times as long, so the excess
    /// counts `n` times, up to one more task for each CPU.
    pub fn set_demand(&mut self, demand: Demand, now: Nanos) {
        let clock = &mut self.clock;
        let capacity = demand.cpus.max(1).wrapping_mul(PROMISED_PERCENT);
        let load = match demand.weight {
            0 => Ratio::new(NORMAL_WEIGHT.into(), PROMISED_PERCENT),
            weight => Ratio::new(weight.max(capacity / MAX_RATE), capacity),
        };
        let average = clock.average_load.toward(clock.load, clock.read_at, now);
        clock.average_load = average.min(Ratio(load.0.wrapping_mul(2)));
        (clock.reading, clock.read_at) = (clock.read(now), now);
        let excess = clock.average_load.0.saturating_sub(load.0);
        let absent = load.of(excess).min(Ratio::ONE.0).max(excess);
        (clock.load, clock.period) = (load, Ratio(load.0.wrapping_add(absent).min(Ratio::MAX)));
        (clock.rate, clock.cpus) = (clock.period.inverse(), demand.cpus.max(1));
    }

    /// [`Self::set_demand`], for a platform that looks only every few milliseconds. If the load has
    /// leapt, it is taken to have done so just after the last look. Otherwise each of a batch of
    /// tasks that woke together would be promised the whole CPU until now.
    pub fn sample_demand(&mut self, demand: Demand, now: Nanos) {
        let (before, since) = (self.clock.rate, now.saturating_sub(self.clock.read_at));
        self.set_demand(demand, now);
        if self.clock.rate.0 < before.0 / 2 {
            let excess =
                Ratio(before.0.wrapping_sub(self.clock.rate.0)).of(since.min(LONGEST_SAMPLE));
            self.clock.reading = self.clock.reading.saturating_sub(excess);
        }
    }

    /// Tells the policy how many tasks are runnable, and their whole demand. A platform that calls
    /// it must do so whenever either changes.
    pub const fn set_census(&mut self, tasks: u32, demand: Demand) {
        self.census = Census { tasks: tasks as u64, demand };
    }

    /// What it was last told, if anything.
    pub(crate) fn census(&self) -> Option<(u64, Demand)> {
        (!IS_LINUX && self.census.tasks > 0).then_some((self.census.tasks, self.census.demand))
    }

    /// What a promise would come to if it went by the load now, and not by its average.
    pub(crate) fn at_present_load(&self, cpu_time: Nanos) -> Nanos {
        match self.knows_demand() {
            true => Ratio::new(self.clock.period.0, self.clock.load.0).of(cpu_time),
            false => cpu_time,
        }
    }

    pub(crate) const fn knows_demand(&self) -> bool {
        self.clock.cpus != 0
    }

    /// Tells the policy of CPU time that it promised and no task had, because interrupts or
    /// a hypervisor took it. Virtual time is set back.
    pub fn note_lost_time(&mut self, cpu_time: Nanos) {
        let each = self.clock.rate.of(cpu_time).checked_div(self.clock.cpus).unwrap_or(0);
        self.clock.reading = self.clock.reading.saturating_sub(each);
    }

    /// The CPU time promised so far to a task of nice 0 that has always been runnable.
    pub fn virtual_time(&self, now: Nanos) -> Nanos {
        self.clock.read(now)
    }

    /// The part of one CPU that the task is promised while it is runnable, in millionths.
    pub fn share_of(&self, task: &Task) -> u32 {
        self.earned_in(task, MS) as u32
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
        self.stride_at(task, task.effective_weight())
    }

    /// The same, if it had this effective weight.
    pub(crate) fn stride_at(&self, task: &Task, weight: u32) -> Ratio {
        if weight == NORMAL_WEIGHT && task.pinned_weight() == 0 {
            return Ratio::ONE;
        }
        let crowd = self.rate().of(task.pinned_weight()).max(NORMAL_WEIGHT.into());
        Ratio::new(crowd, weight.into())
    }

    /// The real time in which the task is promised so much CPU time.
    pub(crate) fn time_to_earn(&self, task: &Task, cpu_time: Nanos) -> Nanos {
        self.clock.period.of(task.stride().of(cpu_time)).at_least(cpu_time)
    }

    /// The inverse of that.
    pub(crate) fn earned_in(&self, task: &Task, time: Nanos) -> Nanos {
        task.share().of(self.clock.rate.of(time)).at_most(time)
    }
}
