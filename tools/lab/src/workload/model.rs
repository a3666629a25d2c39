//! A workload: tasks and their bursts.

use std::ops::Range;

use anyhow::{Result, ensure};
use sjfcfs_policy::Nanos;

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

pub struct Workload {
    /// By task.
    pub names: Vec<String>,
    /// Each task's are together, in order.
    pub bursts: Vec<Burst>,
}

impl Workload {
    /// Every task must have a burst. Each task's bursts keep their order.
    pub fn new(names: Vec<String>, mut bursts: Vec<Burst>) -> Result<Self> {
        ensure!(!bursts.is_empty(), "it has no bursts");
        check_count(bursts.len())?;
        bursts.sort_by_key(|burst| burst.task);
        Ok(Self { names, bursts })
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
