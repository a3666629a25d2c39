//! The simulator: from a workload and a setup to a schedule.

mod machine;
mod schedule;
mod setup;
mod wakeups;

pub use machine::simulate;
pub use schedule::{BurstTimes, Schedule, Slice, StopReason};
pub use setup::{MAX_CPUS, Setup};
