//! The workloads of `sjfcfs bench`, and the order in which they are run. docs/benchmark.md describes the method.

mod batches;
mod cgroup;
mod compile;
mod contention;
mod interrupt;
mod jobs;
mod latencies;
mod load;
mod os;
mod postgres;
mod probes;
mod program_stream;
mod programs;
pub mod runner;
pub mod scaling;
mod server;
mod servers;
pub mod shared_clock;
pub mod stand_in;
mod suites;
pub mod summary;
pub mod workloads;

pub use contention::mixes;
pub use interrupt::on_interrupt;
pub use jobs::Sizes;
pub use os::make_sleeps_exact;
