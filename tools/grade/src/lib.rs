//! Marks students' xv6 kernels from outside. docs/teaching.md is its manual.
//!
//! A submission is laid over the course's tree and built. Its kernel then boots a probe program,
//! which runs small jobs and reports who ran at each tick. Each test judges such a schedule.

mod build;
mod course;
mod machine;
mod marking;
pub mod output;
mod probe;
mod report;
mod sandbox;
mod submission;
mod suite;
mod testing;
mod tree;

pub use course::Course;
pub use marking::{Grader, Options};
pub use report::Report;
pub use submission::Class;
