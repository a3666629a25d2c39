//! Showing schedules: as text, as JSON, as an HTML page, and as a trace for Perfetto.

pub mod gantt;
pub mod json;
pub mod page;
pub mod perfetto;
mod summary;
pub mod tables;

pub use summary::Outcome;
