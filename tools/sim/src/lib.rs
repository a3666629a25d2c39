//! The simulator: it reads a table or a recording, schedules it, and reports what happened.
//!
//! It touches no file, clock or terminal, so it runs in a browser as well as in `sjfcfs`.

pub mod chart;
pub mod exercise;
pub mod flags;
mod foreign;
pub mod input;
pub mod progress;
mod recording;
pub mod report;
pub mod settings_file;
pub mod sim;
pub mod text;
pub mod workload;
