//! What the runnable tasks ask of the CPUs.

use crate::{IS_LINUX, Policy};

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

impl Policy {
    /// Tells the policy how many tasks are runnable, and their whole demand. A platform that calls
    /// it must do so whenever either changes.
    pub const fn set_census(&mut self, tasks: u32, demand: Demand) {
        self.census = Census { tasks: tasks as u64, demand };
    }

    /// What it was last told, if anything.
    pub(crate) fn census(&self) -> Option<(u64, Demand)> {
        (!IS_LINUX && self.census.tasks > 0).then_some((self.census.tasks, self.census.demand))
    }
}
