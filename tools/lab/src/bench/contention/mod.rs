//! Groups of processes that behave in different ways and contend for the CPUs: what share
//! each group gets, and how long it stalls.

pub mod cases;
mod figures;
mod group;
mod processes;
mod run;
mod shared;
mod tasks;

pub use cases::Case;
pub use processes::ProcessGroup;
