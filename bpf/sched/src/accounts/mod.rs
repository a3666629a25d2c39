//! Keeping the policy informed: of each task's way through `put` and `get`, and of the demand.

pub mod clocks;
pub mod demand;
pub mod stats;
pub mod task;
pub mod waits;
