//! Showing schedules as text, CSV and JSON.

pub mod csv;
pub mod gantt;
pub mod json;
mod summary;
pub mod tables;
pub mod trace;

pub use summary::{Outcome, Summary, TaskRow};
