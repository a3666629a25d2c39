//! The kernel's side of the file system, whose logic is in the `xv6-fs` crate:
//! its lock, and inodes that close themselves.

use core::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use xv6_abi::param::NPROC;
use xv6_abi::stat::Stat;
use xv6_fs::Error::{Fault, NotDirectory};
use xv6_fs::{FileSystem, Handle, Inum, Kind};

use crate::device::{self, virtio::VirtioDisk};
use crate::error::Result;
use crate::memory::{AddressSpace, UserAddr};
use crate::sync::{Pool, Shared, SleepLock};

pub static FS: SleepLock<FileSystem<VirtioDisk>> =
    SleepLock::new(FileSystem::new(VirtioDisk::new()));
/// During `chdir` a process has two.
static DIRECTORIES: Pool<Directory, { 2 * NPROC }> = Pool::new();

pub fn mount() {
    let mut fs = FS.lock();
    fs.disk().start().unwrap_or_else(|error| fatal!("{error}"));
    fs.mount().unwrap_or_else(|error| fatal!("{error}"));
}

/// Lets a transaction in progress finish first.
pub fn power_off_when_written(status: u8) -> ! {
    let _no_more_writes = FS.lock();
    device::power_off(status)
}

/// An open file, directory or device, and a position in it.
pub struct Inode {
    /// `None` only while being dropped.
    handle: Option<Handle>,
    /// Used only with `FS` locked.
    offset: AtomicUsize,
}

impl Inode {
    pub fn open(cwd: Inum, path: &[u8]) -> Result<Self> {
        Ok(Self::new(FS.lock().open(cwd, path)?))
    }

    pub fn open_or_create(cwd: Inum, path: &[u8]) -> Result<Self> {
        Ok(Self::new(FS.lock().open_or_create(cwd, path)?))
    }

    pub fn kind(&self) -> Kind {
        self.handle().kind()
    }

    pub fn stat(&self) -> Result<Stat> {
        Ok(FS.lock().stat(self.handle())?)
    }

    pub fn truncate(&self) -> Result<()> {
        Ok(FS.lock().truncate(self.handle())?)
    }

    /// Hands the bytes to `take` a piece at a time, each with its distance from `offset`.
    pub fn read_at(
        &self,
        offset: usize,
        length: usize,
        mut take: impl FnMut(usize, &[u8]) -> Result<()>,
    ) -> Result<usize> {
        Ok(FS
            .lock()
            .read(self.handle(), offset, length, |at, piece| take(at, piece).or(Err(Fault)))?)
    }

    pub fn read(&self, space: &mut AddressSpace, to: UserAddr, length: usize) -> Result<usize> {
        let take = |at, piece: &[u8]| space.copy_out(to.plus(at), piece).or(Err(Fault));
        self.advance(|fs, offset| fs.read(self.handle(), offset, length, take))
    }

    /// A long write is several transactions, and others may come between them.
    pub fn write(&self, space: &mut AddressSpace, from: UserAddr, length: usize) -> Result<usize> {
        let mut done = 0;
        while done < length {
            let fill =
                |at, piece: &mut [u8]| space.copy_in(from.plus(done + at), piece).or(Err(Fault));
            done +=
                self.advance(|fs, offset| fs.write(self.handle(), offset, length - done, fill))?;
        }
        Ok(length)
    }

    fn advance(
        &self,
        transfer: impl FnOnce(&mut FileSystem<VirtioDisk>, usize) -> xv6_fs::Result<usize>,
    ) -> Result<usize> {
        let mut fs = FS.lock();
        let count = transfer(&mut fs, self.offset.load(Relaxed))?;
        self.offset.fetch_add(count, Relaxed);
        Ok(count)
    }

    fn new(handle: Handle) -> Self {
        Self { handle: Some(handle), offset: AtomicUsize::new(0) }
    }

    fn handle(&self) -> &Handle {
        self.handle.as_ref().expect("the handle is there until the drop")
    }
}

impl Drop for Inode {
    fn drop(&mut self) {
        if let Some(Err(error)) = self.handle.take().map(|handle| FS.lock().close(handle)) {
            println!("xv6: cannot close a file: {error}");
        }
    }
}

/// A working directory.
pub struct Directory(Inode);

impl Directory {
    pub fn open(cwd: Inum, path: &[u8]) -> Result<Shared<Self>> {
        let inode = Inode::open(cwd, path)?;
        if inode.kind() != Kind::Directory {
            return Err(NotDirectory.into());
        }
        DIRECTORIES.add(|| Ok(Self(inode)))
    }

    pub fn inum(&self) -> Inum {
        self.0.handle().inum()
    }
}
