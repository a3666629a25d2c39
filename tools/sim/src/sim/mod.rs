//! The simulator: from a workload and a setup to a schedule.

mod linux;
mod machine;
mod schedule;
mod setup;
mod ties;
mod trace;
mod wakeups;

pub use schedule::{BurstTimes, Keep, Schedule, Slice, StopReason};
pub use setup::{MAX_CPUS, Platform, Setup, Sweep};
pub use ties::{Run, TieRule};
pub use trace::{Candidate, Decision};

use crate::workload::Workload;

pub fn simulate(workload: &Workload, setup: &Setup, keep: Keep) -> Schedule {
    match setup.platform {
        Platform::SingleQueue => machine::simulate(workload, setup, keep),
        Platform::Linux => linux::simulate(workload, setup, keep.slices),
    }
}
