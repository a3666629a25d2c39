//! The simulator: from a workload and a setup to a schedule.

pub mod choices;
mod conventions;
pub mod ideal;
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

use anyhow::Result;

use crate::workload::Workload;

/// It fails only if too many tasks become ready for a policy that compares them all.
pub fn simulate(workload: &Workload, setup: &Setup, keep: Keep) -> Result<Schedule> {
    let mut schedule = match (setup.ideal, setup.platform) {
        (Some(ideal), _) => ideal::simulate(workload, setup, ideal),
        (_, Platform::SingleQueue) => scale::in_units(workload, setup, keep, machine::simulate)?,
        (_, Platform::Linux) => linux::simulate(workload, setup, keep.slices),
    };
    let finishes = workload.tasks().map(|bursts| schedule.finish(workload, bursts.end - 1));
    schedule.end = finishes.max().unwrap_or(0);
    Ok(schedule)
}
