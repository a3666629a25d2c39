//! PostgreSQL under pgbench: short lookups mixed with heavy aggregates, at a fixed rate.

mod cluster;
mod pgbench;
mod workload;

pub use cluster::find_programs;
pub use workload::Database;
