//! The order in which idle CPUs are tried, on a machine whose CPUs are not all alike.

use crate::task::NORMAL_WEIGHT;
use crate::{Class, MS, Nanos, Task};

/// A burst of this length is worth a fast core, even with a cold cache.
const LONG: Nanos = 2 * MS;
/// Capacities count as different if the least is below so many parts in 100 of the greatest.
const SAME_CAPACITY_PERCENT: u64 = 85;

/// The ways in which a machine's CPUs differ.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(C)]
pub struct Topology {
    /// Some cores have several CPUs.
    pub has_smt: bool,
    /// There are several last-level caches.
    pub has_caches: bool,
    /// There are several NUMA nodes.
    pub has_nodes: bool,
    /// Some cores are slow. See [`Self::is_slow`].
    pub has_slow_cores: bool,
}

impl Topology {
    /// Whether a CPU is slow, given the least and greatest capacity of all, in any one unit.
    pub fn is_slow(capacity: u32, least: u32, greatest: u32) -> bool {
        let percent = |capacity: u32, percent: u64| u64::from(capacity).wrapping_mul(percent);
        percent(least, 100) < percent(greatest, SAME_CAPACITY_PERCENT)
            && capacity < least.midpoint(greatest)
    }
}

/// A set of CPUs, as seen from a task's previous one. They are tried in this order.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u32)]
#[non_exhaustive]
pub enum Scope {
    /// That CPU itself.
    Prev,
    /// Those of the other capacity: the fast ones if it is slow, and the slow ones if it is fast.
    OtherCapacity,
    /// That CPU, when the task would rather have had one of the other capacity.
    Misfit,
    /// Those that share its last-level cache.
    Cache,
    /// Those of its NUMA node.
    Node,
    /// All.
    Any,
}

/// The steps of a search, as bits, of which the lowest is tried first. There is one for each
/// [`Scope`] that accepts only a wholly idle core, and then one for each that accepts any idle CPU.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(transparent)]
pub struct IdleSearch(pub u32);

impl IdleSearch {
    /// How many scopes there are.
    pub const SCOPES: u32 = Scope::Any as u32 + 1;

    /// For a task that needs a CPU.
    pub fn for_ready(topology: Topology, task: &Task, is_on_slow_core: bool) -> Self {
        let nearest = match is_misfit(topology, task, is_on_slow_core) {
            true => bit(Scope::OtherCapacity) | bit(Scope::Misfit),
            false => bit(Scope::Prev),
        };
        let scopes = nearest | further(topology);
        Self(scopes << Self::SCOPES | if topology.has_smt { scopes } else { 0 })
    }

    /// For a running task that nobody waits to displace. It moves only to an idle core that is
    /// better than what it has. The search is empty if there can be none.
    pub fn for_running(
        topology: Topology,
        task: &Task,
        is_on_slow_core: bool,
        shares_core: bool,
    ) -> Self {
        let misfit = is_misfit(topology, task, is_on_slow_core);
        let other = if misfit { bit(Scope::OtherCapacity) } else { 0 };
        Self(other | if shares_core { further(topology) } else { 0 })
    }

    /// Whether its first step accepts any idle CPU of this scope.
    pub const fn starts_with(self, scope: Scope) -> bool {
        self.0 & self.0.wrapping_neg() == bit(scope) << Self::SCOPES
    }

    /// Takes off the first step, and returns its number.
    pub fn next_step(&mut self) -> Option<u32> {
        let step = core::num::NonZeroU32::new(self.0)?.trailing_zeros();
        self.0 &= self.0.wrapping_sub(1);
        Some(step)
    }

    /// A step's scope, and whether it accepts only a wholly idle core.
    pub const fn meaning_of(step: u32) -> (Scope, bool) {
        let scope = match step % Self::SCOPES {
            0 => Scope::Prev,
            1 => Scope::OtherCapacity,
            2 => Scope::Misfit,
            3 => Scope::Cache,
            4 => Scope::Node,
            _ => Scope::Any,
        };
        (scope, step < Self::SCOPES)
    }
}

const fn bit(scope: Scope) -> u32 {
    1u32.wrapping_shl(scope as u32)
}

/// A scope that would be the whole machine is left to the last.
const fn further(topology: Topology) -> u32 {
    let cache = if topology.has_caches { bit(Scope::Cache) } else { 0 };
    let node = if topology.has_nodes { bit(Scope::Node) } else { 0 };
    cache | node | bit(Scope::Any)
}

/// Long work and raised priority belong on fast cores, and idle tasks on slow ones.
/// Anything else is over too soon to be worth moving.
fn is_misfit(topology: Topology, task: &Task, is_on_slow_core: bool) -> bool {
    let wants_fast = || task.weight() > NORMAL_WEIGHT || task.estimate().max(task.burst()) >= LONG;
    topology.has_slow_cores
        && match task.class() {
            Class::Idle => !is_on_slow_core,
            _ => is_on_slow_core && wants_fast(),
        }
}
