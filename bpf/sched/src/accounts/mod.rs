//! Keeping the policy informed: of each task's way through `put` and `get`, and of the demand.
//! And keeping the operator informed: of the statistics, and of why tasks waited.

pub mod clocks;
pub mod demand;
pub mod stats;
pub mod task;
pub mod turns;
pub mod usage;
pub mod waits;
