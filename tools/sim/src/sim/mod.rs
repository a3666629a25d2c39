//! The simulator: from a workload and a setup to a schedule.

mod linux;
mod machine;
mod schedule;
mod setup;
mod wakeups;

pub use schedule::{BurstTimes, Schedule, Slice, StopReason};
pub use setup::{MAX_CPUS, Platform, Setup};

use crate::workload::Workload;

/// Keeps the first `most_slices` slices.
pub fn simulate(workload: &Workload, setup: &Setup, most_slices: usize) -> Schedule {
    match setup.platform {
        Platform::SingleQueue => machine::simulate(workload, setup, most_slices),
        Platform::Linux => linux::simulate(workload, setup, most_slices),
    }
}
