//! The xv6 guest.

mod build;
mod c;
mod compare;
mod disk;
mod machine;

pub use build::{File, kernel, programs, standard_files};
pub use c::compile;
pub use compare::compare;
pub use disk::{create_disk, update_disk};
pub use machine::{Machine, Shell};
