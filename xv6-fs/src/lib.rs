//! xv6's file system, whose design is MIT's. From the bottom up:
//!
//! | Module | Provides |
//! |---|---|
//! | `disk` | reading and writing blocks |
//! | `cache` | recently used blocks in memory |
//! | `log` | transactions, which a crash leaves done or undone |
//! | `bitmap` | free blocks |
//! | `inode` | files as numbered sequences of bytes |
//! | `directory` | names and paths |
//! | `operations` | what system calls ask for |
//!
//! There are no locks here: `&mut` lets one operation run at a time. An
//! operation that fails changes nothing, and a damaged disk is an error, never a panic.

#![no_std]
#![forbid(unsafe_code)]

mod bitmap;
mod cache;
mod directory;
mod disk;
mod error;
mod inode;
mod log;
mod operations;
mod superblock;

pub use disk::{Block, Disk};
pub use error::{Error, Result};
pub use operations::{FileSystem, Handle, Kind};
pub use superblock::{format, read_superblock};

/// An inode's index in the table on disk.
pub type Inum = u32;
