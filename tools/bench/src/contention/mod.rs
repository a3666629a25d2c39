//! Groups of processes that behave in different ways and contend for the CPUs: what share
//! each group gets, and how long it stalls.

mod case;
pub mod cases;
mod figures;
pub mod freeze;
mod group;
mod handover;
pub mod harm;
pub mod mixes;
mod processes;
mod run;
mod service;
mod shared;
mod steady;
mod stopwatch;
mod tasks;

pub use case::Case;
pub use processes::{Collector, ProcessGroup};
