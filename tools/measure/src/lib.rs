//! What `sjfcfs compare` and `sjfcfs bench` share: putting a scheduler in charge of a Linux host, and
//! setting what was measured beside the kernel's own scheduler's figures.

pub mod chart;
pub mod host;
mod measurement;
pub mod processes;
mod ratio;
mod results;
pub mod scheduler;

pub use measurement::{Better, Measurement};
pub use results::{Results, Series, format_value};
