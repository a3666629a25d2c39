//! The benchmark. docs/performance.md describes the method.

mod batches;
mod cgroup;
pub mod chart;
mod compile;
mod contention;
mod jobs;
mod latencies;
mod load;
mod measurement;
mod postgres;
mod probes;
mod program_stream;
mod programs;
mod ratio;
mod results;
pub mod runner;
pub mod scaling;
pub mod scheduler;
mod server;
mod servers;
pub mod shared_clock;
pub mod stand_in;
mod suites;
pub mod summary;
pub mod workloads;

pub use contention::mixes;
pub use jobs::Sizes;
pub use measurement::{Better, Measurement};
pub use results::{Results, Series};
