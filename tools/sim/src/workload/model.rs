//! A workload: tasks and their bursts.

use std::ops::Range;

use anyhow::{Result, ensure};
use sjfcfs_policy::{Nanos, Nice, Task};

pub const MAX_BURSTS: usize = 5_000_000;
pub const MAX_FILE_BYTES: u64 = 512 << 20;

#[derive(Clone, Copy)]
pub struct Burst {
    pub task: usize,
    /// It wakes at this time, or after its task's last burst and sleep if that is later.
    pub arrival: Nanos,
    pub length: Nanos,
    /// How long the task sleeps afterwards.
    pub sleep: Nanos,
}

/// What a task has asked of the scheduler.
#[derive(Clone, Copy, Default)]
pub struct Attributes {
    pub nice: Option<Nice>,
    /// Each of these overrides what `nice` implies.
    pub priority: Option<i16>,
    pub tickets: Option<u16>,
}

impl Attributes {
    pub fn task(self) -> Task {
        let mut task = Task::new();
        self.nice.inspect(|&nice| task.set_nice(nice));
        self.priority.inspect(|&priority| task.set_priority(priority));
        self.tickets.inspect(|&tickets| task.set_weight(tickets.into()));
        task
    }
}

/// One burst wakes another. Both are indices.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Dependency {
    pub waker: usize,
    /// The CPU time that the waker has had by then. It is at most its length.
    pub after: Nanos,
    pub woken: usize,
}

pub struct Workload {
    /// By task.
    pub names: Vec<String>,
    /// By task, or empty if none has any.
    pub attributes: Vec<Attributes>,
    /// Each task's are together, in order.
    pub bursts: Vec<Burst>,
    /// Sorted, and without a cycle. A burst is woken by one at most, and then not by its `arrival`.
    pub dependencies: Vec<Dependency>,
}

impl Workload {
    /// Every task must have a burst. Each task's bursts keep their order.
    pub fn new(names: Vec<String>, mut bursts: Vec<Burst>) -> Result<Self> {
        ensure!(!bursts.is_empty(), "it has no bursts");
        check_count(bursts.len())?;
        bursts.sort_by_key(|burst| burst.task);
        Ok(Self { names, attributes: Vec::new(), bursts, dependencies: Vec::new() })
    }

    /// Where each task's bursts are.
    pub fn tasks(&self) -> impl Iterator<Item = Range<usize>> {
        self.bursts.chunk_by(|a, b| a.task == b.task).scan(0, |next, bursts| {
            let first = std::mem::replace(next, *next + bursts.len());
            Some(first..*next)
        })
    }

    pub fn cpu_time(&self) -> Nanos {
        self.bursts.iter().fold(0, |total, burst| total.saturating_add(burst.length))
    }
}

pub fn check_count(bursts: usize) -> Result<()> {
    ensure!(bursts <= MAX_BURSTS, "it has more than the limit of {MAX_BURSTS} bursts: split it");
    Ok(())
}
