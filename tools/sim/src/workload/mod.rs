//! What tasks want of a machine, whatever the scheduler, and reading that from a table.

mod model;
pub mod needs;
mod periodic;
pub(crate) mod swf;
pub mod table;

pub use model::{Attributes, Burst, Dependency, MAX_BURSTS, MAX_FILE_BYTES, Workload, check_count};
pub(crate) use periodic::greatest_common_divisor;
