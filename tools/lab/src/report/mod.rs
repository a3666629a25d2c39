//! Showing schedules as an HTML page, and as a trace for Perfetto.

pub mod page;
pub mod perfetto;
