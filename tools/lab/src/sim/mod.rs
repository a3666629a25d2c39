//! The simulator: from a workload and a setup to a schedule.

mod machine;
mod schedule;
mod setup;

pub use machine::simulate;
pub use schedule::{BurstTimes, Schedule, Slice, StopReason};
pub use setup::{LINUX_TIMING, MAX_CPUS, Setup};
