//! xv6 disk images on the host. Changes go through the kernel's own file system
//! code; the checker reads the format by itself, so that it can catch that code out.

#![forbid(unsafe_code)]

mod check;
mod disks;
mod image;

pub use check::check;
pub use disks::{FileDisk, MemoryDisk};
pub use image::{DEFAULT_BLOCKS, DEFAULT_INODES, Image, Installed};
