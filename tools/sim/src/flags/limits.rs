//! Refusing a simulation that would take hours, or more memory than a laptop has.

use anyhow::{Result, ensure};
use sjfcfs_policy::{Algorithm, Duration, MaxWait, Settings};

use crate::sim::{Platform, Setup, TieRule};
use crate::workload::Workload;

/// A simulation may have a step for each minimum quantum of CPU time.
const MAX_QUANTA: u64 = 500_000_000;
/// Where each decision looks at every ready task.
const MAX_TASKS_TO_SCAN: usize = 10_000;
/// The model of Linux keeps over a kilobyte for each.
const MAX_TASKS_ON_LINUX: usize = 1_000_000;

pub fn check(setup: &Setup, workload: &Workload) -> Result<()> {
    let (tasks, is_linux) = (workload.names.len(), setup.platform == Platform::Linux);
    ensure!(
        tasks <= MAX_TASKS_TO_SCAN
            || !(setup.policy.keys_change() || setup.conventions.tie_rule() != TieRule::Queued),
        "{} compares all ready tasks at each step, so its limit is {MAX_TASKS_TO_SCAN} tasks",
        setup.label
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
