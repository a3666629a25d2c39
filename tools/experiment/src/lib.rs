//! `sjfcfs experiment`. docs/research.md is its manual.
//!
//! A *point* is one policy at one load, with one distribution of sizes and number of CPUs. It has
//! a *run* for each seed. A run draws its jobs as it goes, and keeps only those that are present.

mod figure;
mod flags;
mod jobs;
mod plan;
mod points;
mod queue;
mod results;
mod run;
mod sizes;
mod theory;

pub use flags::Flags;
pub use plan::Plan;
pub use results::Results;
