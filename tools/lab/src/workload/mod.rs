//! What tasks want of a machine, whatever the scheduler, and reading that from a table.

mod model;
pub mod table;

#[cfg(feature = "linux")]
pub use model::MAX_BURSTS;
pub use model::{Attributes, Burst, Dependency, MAX_FILE_BYTES, Workload, check_count};
