//! Showing schedules as text and as JSON.

pub mod gantt;
pub mod json;
mod summary;
pub mod tables;
pub mod trace;

pub use summary::{Outcome, Summary, TaskRow};
