//! Policies and tasks for tests.

// Each test file uses its own part of this module.
#![allow(dead_code)]

use sjfcfs_policy::{Algorithm, Clock, Demand, MS, Nanos, Policy, Settings, Task, Timing};

pub const MIN_QUANTUM: Nanos = 2 * MS;
/// Each algorithm, with and without preemption.
pub fn modes() -> Vec<String> {
    let preemptive = Algorithm::ALL.iter().filter(|algorithm| algorithm.preempts());
    let without = preemptive.map(|algorithm| format!("{algorithm} --no-preempt"));
    Algorithm::ALL.iter().map(Algorithm::to_string).chain(without).collect()
}

/// For what only Linux has, such as cgroups and a watchdog.
pub fn modes_on_linux() -> Vec<String> {
    modes().into_iter().filter(|line| policy(line).settings.check_on_linux().is_ok()).collect()
}

pub fn policy(line: &str) -> Policy {
    let settings = Settings::new(Algorithm::Rr).with(line.split_whitespace()).unwrap();
    Policy::new(settings, Timing::continuous(MIN_QUANTUM))
}

/// The clock of a CPU that so many tasks of nice 0 share, at virtual time 0.
pub fn loaded(tasks: u64) -> Clock {
    let mut clock = Clock::NEW;
    // With the 3% that a clock runs slow by.
    clock.set_load(Demand { weight: 254_279 * tasks, cpus: 1 });
    clock
}

/// A task that is on a CPU from time 0.
pub fn running(policy: &Policy, estimate: Nanos) -> Task {
    let mut task = Task::new();
    task.set_estimate(estimate);
    policy.put(&mut task, 0);
    policy.get(&mut task, 0, || 1);
    task
}
