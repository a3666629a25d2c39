//! The simulator: from a workload and a setup to a schedule.

mod conventions;
mod linux;
mod machine;
mod scale;
mod schedule;
mod setup;
mod ties;
mod trace;
mod wakeups;

pub use conventions::{Conventions, Divisor, FirstSwitch, Rounding};
pub use schedule::{BurstTimes, Keep, Schedule, Slice, StopReason, Wait};
pub use setup::{MAX_CPUS, Platform, Setup, Sweep};
pub use ties::{Run, TieRule};
pub use trace::{Candidate, Decision, RUNNING};

use crate::workload::Workload;

pub fn simulate(workload: &Workload, setup: &Setup, keep: Keep) -> Schedule {
    let mut schedule = match setup.platform {
        Platform::SingleQueue => scale::in_units(workload, setup, keep, machine::simulate),
        Platform::Linux => linux::simulate(workload, setup, keep.slices),
    };
    let finishes = workload.tasks().map(|bursts| schedule.finish(workload, bursts.end - 1));
    schedule.end = finishes.max().unwrap_or(0);
    schedule
}
