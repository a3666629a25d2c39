//! Open files: what a descriptor refers to.

mod inode;
mod pipe;

pub use inode::{Directory, FS, Inode, mount, power_off_when_written};
use xv6_abi::fcntl::{O_CREATE, O_RDONLY, O_RDWR, O_TRUNC, O_WRONLY};
use xv6_abi::param::{NDEV, NFILE};
use xv6_abi::stat::{CONSOLE, Stat};
use xv6_fs::{Inum, Kind};

use crate::console;
use crate::error::{Error, Result};
use crate::memory::{AddressSpace, UserAddr};
use crate::sync::{Pool, Shared};

static FILES: Pool<File, NFILE> = Pool::new();

/// Dropping one may wait for the disk, so never do that with a lock held.
pub enum File {
    Inode { inode: Inode, readable: bool, writable: bool },
    PipeReader(pipe::Reader),
    PipeWriter(pipe::Writer),
}

impl File {
    pub fn open(cwd: Inum, path: &[u8], flags: i32) -> Result<Shared<Self>> {
        FILES.add(|| {
            let open = if flags & O_CREATE != 0 { Inode::open_or_create } else { Inode::open };
            let inode = open(cwd, path)?;
            match inode.kind() {
                Kind::Directory if flags != O_RDONLY => Err(xv6_fs::Error::IsDirectory)?,
                Kind::Device { major, .. } if major as usize >= NDEV => Err(Error::NoDevice)?,
                Kind::File if flags & O_TRUNC != 0 => inode.truncate()?,
                _ => {}
            }
            let (readable, writable) = (flags & O_WRONLY == 0, flags & (O_WRONLY | O_RDWR) != 0);
            Ok(Self::Inode { inode, readable, writable })
        })
    }

    /// The two ends of a new pipe: for reading, then for writing.
    pub fn pipe() -> Result<[Shared<Self>; 2]> {
        let (reader, writer) = pipe::new()?;
        Ok([
            FILES.add(|| Ok(Self::PipeReader(reader)))?,
            FILES.add(|| Ok(Self::PipeWriter(writer)))?,
        ])
    }

    pub fn read(&self, space: &mut AddressSpace, to: UserAddr, length: usize) -> Result<usize> {
        match self {
            Self::Inode { inode, readable: true, .. } => match inode.kind() {
                Kind::Device { major: CONSOLE, .. } => console::read(space, to, length),
                Kind::Device { .. } => Err(Error::NoDevice),
                Kind::File | Kind::Directory => inode.read(space, to, length),
            },
            Self::PipeReader(pipe) => pipe.read(space, to, length),
            _ => Err(Error::BadDescriptor),
        }
    }

    pub fn write(&self, space: &mut AddressSpace, from: UserAddr, length: usize) -> Result<usize> {
        match self {
            Self::Inode { inode, writable: true, .. } => match inode.kind() {
                Kind::Device { major: CONSOLE, .. } => console::write(space, from, length),
                Kind::Device { .. } => Err(Error::NoDevice),
                Kind::File | Kind::Directory => inode.write(space, from, length),
            },
            Self::PipeWriter(pipe) => pipe.write(space, from, length),
            _ => Err(Error::BadDescriptor),
        }
    }

    pub fn stat(&self) -> Result<Stat> {
        match self {
            Self::Inode { inode, .. } => inode.stat(),
            _ => Err(Error::BadDescriptor),
        }
    }
}
