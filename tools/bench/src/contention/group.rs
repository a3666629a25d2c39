//! Describing a group of processes. All work is CPU time.

use sjfcfs_policy::Nanos;

use super::service::Service;
use super::steady::Steady;

#[derive(Clone, Copy)]
pub enum Behaviour {
    /// Never sleeps.
    Hog,
    /// Never sleeps by itself. After each `work` it holds a lock for `locked` more.
    LockHolder { work: Nanos, locked: Nanos },
    /// Works and sleeps by turns.
    Napper { work: Nanos, sleep: Nanos },
    /// As a slot of `make`: runs two children of 1 ms, then one of a quarter to four times
    /// `work`, most often short.
    Build { work: Nanos },
    /// A frame is released every `period`, and is due by the next. It passes through `stages`
    /// processes joined by pipes. Each holds a lock holder's lock for `locked`, then does `work`.
    Frames { period: Nanos, stages: usize, work: Nanos, locked: Nanos },
    /// Does `work`, then spins until the whole group has. It may call `sched_yield` as it spins.
    Barrier { work: Nanos, yields: bool },
    /// Two processes that pass a byte back and forth through pipes, each doing `work` first.
    Pair { work: Nanos },
    /// Always has work, and counts its own CPU time.
    Steady(Steady),
    /// Times its own operations.
    Service(Service),
}

impl Behaviour {
    /// How many processes make one member of a group.
    pub fn processes(self) -> usize {
        match self {
            Self::Frames { stages, .. } => stages,
            Self::Pair { .. } => 2,
            _ => 1,
        }
    }

    /// The kinds of operation that it times.
    pub fn operations(self) -> &'static [&'static str] {
        match self {
            Self::Steady(steady) => steady.operations(),
            Self::Service(service) => service.operations(),
            _ => &[],
        }
    }

    /// How many each member needs.
    pub fn stopwatches(self) -> usize {
        match self {
            Self::Steady(_) => 1,
            Self::Service(service) => service.stopwatches(),
            _ => 0,
        }
    }
}

/// What each member's first process asks of the scheduler.
#[derive(Clone, Copy, PartialEq)]
pub enum Class {
    Normal,
    Nice(i32),
    /// A slice of this length, by `sched_setattr`.
    Slice(Nanos),
    /// This nice value, on one CPU. Each member of the group has another CPU.
    PinnedNice(i32),
    /// `SCHED_IDLE`.
    Idle,
    /// `SCHED_FIFO`.
    RealTime,
}

/// A cgroup for all of a group's processes.
#[derive(Clone, Copy, PartialEq)]
pub enum Cgroup {
    /// With this `cpu.weight`.
    Weight(u32),
    /// With `cpu.idle`.
    Idle,
    /// With a `cpu.max` of this percentage of one CPU, for every two CPUs.
    Quota(usize),
}

impl Cgroup {
    /// The file to write, and what.
    pub fn setting(self, cpus: usize) -> (&'static str, String) {
        match self {
            Self::Weight(weight) => ("cpu.weight", weight.to_string()),
            Self::Idle => ("cpu.idle", "1".into()),
            Self::Quota(percent) => ("cpu.max", format!("{} 100000", 500 * percent * cpus)),
        }
    }
}

#[derive(Clone, Copy)]
pub struct Group {
    /// The names of its metrics start with this.
    pub name: &'static str,
    /// Members for every two CPUs.
    size: usize,
    pub behaviour: Behaviour,
    pub class: Class,
    pub cgroup: Option<Cgroup>,
}

impl Group {
    pub const fn new(name: &'static str, size: usize, behaviour: Behaviour) -> Self {
        Self { name, size, behaviour, class: Class::Normal, cgroup: None }
    }

    /// With so many members for each CPU.
    pub const fn per_cpu(name: &'static str, size: usize, behaviour: Behaviour) -> Self {
        Self::new(name, 2 * size, behaviour)
    }

    pub const fn in_class(self, class: Class) -> Self {
        Self { class, ..self }
    }

    pub const fn in_cgroup(self, cgroup: Cgroup) -> Self {
        Self { cgroup: Some(cgroup), ..self }
    }

    /// Whether its settings ask that it get less than it would.
    pub fn is_held_back(&self) -> bool {
        matches!(self.class, Class::Idle | Class::Nice(1..) | Class::PinnedNice(1..))
            || matches!(self.cgroup, Some(Cgroup::Idle | Cgroup::Quota(_) | Cgroup::Weight(..100)))
    }

    pub fn members(&self, cpus: usize) -> usize {
        (self.size * cpus).div_ceil(2)
    }
}
