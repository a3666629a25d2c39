//! The xv6 guest.

mod build;
mod c;
mod compare;
mod disk;
mod machine;
mod own_files;

pub use build::{File, kernel, kernel_for_gdb, programs, standard_files};
pub use c::compile;
pub use compare::compare;
pub use disk::{create_disk, put_data, update_disk};
pub use machine::{Machine, Shell};
pub use own_files::OwnFiles;
