// SPDX-License-Identifier: GPL-2.0-only

//! What has been counted for a cgroup, since the scheduler attached or the cgroup was made.

use serde::{Deserialize, Serialize};
use sjfcfs_sched::tables::Group;

/// These fields are in the JSON of `top --by-cgroup` and `why`.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct CgroupTotals {
    /// The sum of its own tasks' waits for a CPU.
    pub wait_ns: u64,
    /// The CPU time that they have had, and what fair sharing would have given them.
    pub cpu_ns: u64,
    pub due_ns: u64,
    /// How often its quota has held a task, and the sum of those waits.
    pub throttles: u64,
    pub throttled_ns: u64,
}

impl CgroupTotals {
    pub fn of(Group { usage, throttles, throttled_time, .. }: &Group) -> Self {
        Self {
            wait_ns: usage.waits.sum.get() + usage.best_effort_waits.sum.get(),
            cpu_ns: usage.cpu_time.get(),
            due_ns: usage.due_time.get(),
            throttles: throttles.get(),
            throttled_ns: throttled_time.get(),
        }
    }
}
