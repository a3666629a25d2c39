//! Tasks for the tests of every release. Only what the first one had is used to make them.

use sjfcfs_policy::{Nanos, Policy, Task};

/// A task that is expected to run for so long.
pub fn expecting(estimate: Nanos) -> Task {
    let mut task = Task::new();
    task.set_estimate(estimate);
    task
}

/// The task, on a CPU since time 0.
pub fn started(policy: &Policy, mut task: Task) -> Task {
    policy.put(&mut task, 0);
    policy.get(&mut task, 0, || 1);
    task
}
