//! Policies and tasks for tests.

// Each test file uses its own part of this module.
#![allow(dead_code)]

use sjfcfs_policy::{Algorithm, MS, Nanos, Policy, Settings, Task, Timing};

pub const MIN_QUANTUM: Nanos = 2 * MS;
/// Each algorithm, with and without preemption.
pub const MODES: [&str; 7] =
    ["rr", "sjf", "sjf --no-preempt", "cfs", "cfs --no-preempt", "auto", "auto --no-preempt"];

pub fn policy(line: &str) -> Policy {
    let settings = Settings::new(Algorithm::Rr).with(line.split_whitespace()).unwrap();
    Policy::new(settings, Timing::continuous(MIN_QUANTUM))
}

/// A task that is on a CPU from time 0.
pub fn running(policy: &Policy, estimate: Nanos) -> Task {
    let mut task = Task::new();
    task.set_estimate(estimate);
    policy.put(&mut task, 0);
    policy.get(&mut task, 0, || 1);
    task
}
