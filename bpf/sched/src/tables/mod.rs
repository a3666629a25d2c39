//! All of the scheduler's state. For each type, all zeros is what [`Default`] gives, or is as good.

mod counters;
mod cpu;
mod domain;
mod globals;
mod group;
mod queue;
mod task;
mod usage;
mod wait;

pub use counters::Counters;
pub use cpu::{Cpu, CpuEvent, CpuState, Tally};
pub use domain::{Domain, Sums};
pub use globals::{Globals, MAX_CPUS, Programs, Sampler};
pub use group::Group;
pub use queue::Queue;
pub use task::{Attributes, Contribution, Departure, Membership, Stage, TaskContext, TaskEvent};
pub use usage::{Histogram, Unreported, Usage};
pub use wait::{Longest, Name, Tick, Turn, Wait};
