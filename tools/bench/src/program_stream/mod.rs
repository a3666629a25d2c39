//! A Poisson stream of real programs, each run in a new process.

mod catalogue;
mod launcher;
mod stream;

pub use catalogue::{Catalogue, find_programs};
pub use stream::{LaunchedBy, measure, measured_length};
