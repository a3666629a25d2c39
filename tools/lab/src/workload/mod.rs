//! What tasks want of a machine, whatever the scheduler, and reading that from a table.

mod model;
pub mod table;

pub use model::{Burst, MAX_BURSTS, MAX_FILE_BYTES, Workload};
