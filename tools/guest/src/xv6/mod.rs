//! The xv6 guest.

mod build;
mod c;
mod disk;
mod machine;

pub use build::{File, checks, kernel, standard_files};
pub use c::compile;
pub use disk::{create_disk, update_disk};
pub use machine::{Machine, Shell};
