//! Refusing a simulation that would take hours, or more memory than a laptop has.

use anyhow::{Result, ensure};
use sjfcfs_common::duration::MAX_TIME;
use sjfcfs_policy::{Algorithm, Duration, MaxWait, Settings};

use crate::sim::{MAX_CPUS, Platform, Setup};
use crate::workload::Workload;

/// A simulation may have a step for each minimum quantum of CPU time.
const MAX_QUANTA: u64 = 500_000_000;
/// The model of Linux keeps over a kilobyte for each.
const MAX_TASKS_ON_LINUX: usize = 1_000_000;

pub fn check(setup: &Setup, workload: &Workload) -> Result<()> {
    let (tasks, is_linux) = (workload.names.len(), setup.platform == Platform::Linux);
    ensure!(
        setup.cpus <= MAX_CPUS,
        "it has {} CPUs, and the limit is {MAX_CPUS}: set --cpus",
        setup.cpus
    );
    ensure!(
        workload.cpu_time() / setup.cpus as u64 <= MAX_TIME,
        "each CPU would have over 9 years of work: raise --cpus"
    );
    ensure!(
        tasks <= MAX_TASKS_ON_LINUX || !is_linux,
        "the limit for --machine linux is {MAX_TASKS_ON_LINUX} tasks"
    );

    // Without quanta or a wait bound, there are only a few steps to a burst.
    let Settings { algorithm, max_wait, .. } = setup.policy.settings;
    let is_sliced = is_linux
        || !matches!(algorithm, Algorithm::Sjf | Algorithm::Fcfs)
        || max_wait != MaxWait::OFF;
    let (work, quantum) = (workload.cpu_time(), setup.policy.timing.min_quantum());
    ensure!(
        !is_sliced || work / quantum <= MAX_QUANTA,
        "{} of CPU time is more than the limit of {MAX_QUANTA} quanta of {}: raise --quantum",
        Duration(work),
        Duration(quantum)
    );
    Ok(())
}
