//! What system calls ask for. Each operation is one transaction.

use xv6_abi::disk::{Dirent, DiskInode, ROOTINO};
use xv6_abi::param::{NINODE, ROOTDEV};
use xv6_abi::stat::{Stat, T_DEVICE, T_DIR, T_FILE};

use crate::directory::Name;
use crate::inode::Inode;
use crate::log::{Transaction, Volume};
use crate::{Disk, Error, Inum, Result};

/// An open inode, which outlives its last name until [`FileSystem::close`].
#[must_use]
#[derive(Debug)]
pub struct Handle {
    inum: Inum,
    kind: Kind,
}

impl Handle {
    pub fn inum(&self) -> Inum {
        self.inum
    }

    pub fn kind(&self) -> Kind {
        self.kind
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Directory,
    File,
    Device { major: i16, minor: i16 },
}

impl Kind {
    fn of(inode: &DiskInode) -> Result<Self> {
        match inode.r#type {
            T_DIR => Ok(Self::Directory),
            T_FILE => Ok(Self::File),
            T_DEVICE => Ok(Self::Device { major: inode.major, minor: inode.minor }),
            _ => Err(Error::Damaged("an inode has an unknown type")),
        }
    }

    fn new_inode(self) -> DiskInode {
        let (r#type, major, minor) = match self {
            Self::Directory => (T_DIR, 0, 0),
            Self::File => (T_FILE, 0, 0),
            Self::Device { major, minor } => (T_DEVICE, major, minor),
        };
        DiskInode { r#type, major, minor, nlink: 1, ..DiskInode::default() }
    }
}

/// Paths start from the directory `cwd`, which the caller holds open, unless
/// they start with a slash.
pub struct FileSystem<D> {
    volume: Volume<D>,
    /// The inode of each [`Handle`] in existence; 0 in unused places.
    open: [Inum; NINODE],
}

impl<D: Disk> FileSystem<D> {
    /// Every operation fails until [`Self::mount`] succeeds.
    pub const fn new(disk: D) -> Self {
        Self { volume: Volume::new(disk), open: [0; NINODE] }
    }

    pub fn disk(&mut self) -> &mut D {
        self.volume.disk()
    }

    /// Recovers from a crash: replays the log, and frees the files that were
    /// open but had no name.
    pub fn mount(&mut self) -> Result<()> {
        self.volume.recover()?;
        let (root, layout) = self.transact(|tx| Ok((tx.raw_inode(ROOTINO)?, tx.layout)))?;
        if root.r#type != T_DIR || root.nlink < 1 {
            return Err(Error::Damaged("it has no root directory"));
        }
        (ROOTINO..layout.ninodes).try_for_each(|inum| self.free_if_nameless(inum))
    }

    pub fn open(&mut self, cwd: Inum, path: &[u8]) -> Result<Handle> {
        self.open_with(|tx| tx.resolve(cwd, path))
    }

    /// Opens a file or device, first making an empty file if there is none.
    pub fn open_or_create(&mut self, cwd: Inum, path: &[u8]) -> Result<Handle> {
        self.open_with(|tx| match tx.resolve(cwd, path) {
            Ok(inode) if inode.disk.r#type == T_DIR => Err(Error::IsDirectory),
            Err(Error::NotFound) => create(tx, cwd, path, Kind::File),
            found => found,
        })
    }

    pub fn close(&mut self, handle: Handle) -> Result<()> {
        if let Some(place) = self.open.iter_mut().find(|inum| **inum == handle.inum) {
            *place = 0;
        }
        self.free_if_nameless(handle.inum)
    }

    pub fn create(&mut self, cwd: Inum, path: &[u8], kind: Kind) -> Result<()> {
        self.transact(|tx| create(tx, cwd, path, kind).map(drop))
    }

    /// Gives the file at `old` a further name.
    pub fn link(&mut self, cwd: Inum, old: &[u8], new: &[u8]) -> Result<()> {
        self.transact(|tx| {
            let mut inode = tx.resolve(cwd, old)?;
            if inode.disk.r#type == T_DIR {
                return Err(Error::IsDirectory);
            }
            let (mut parent, name) = tx.resolve_parent(cwd, new)?;
            tx.add_entry(&mut parent, name, inode.inum)?;
            count_link(tx, &mut inode, 1)
        })
    }

    /// Removes a name, of a file or of an empty directory.
    pub fn unlink(&mut self, cwd: Inum, path: &[u8]) -> Result<()> {
        let mut tx = self.volume.begin()?;
        let (mut parent, name) = tx.resolve_parent(cwd, path)?;
        if name.is_dots() {
            return Err(Error::BadName);
        }
        let (index, mut inode) = tx.lookup(&parent, name)?;
        if inode.disk.r#type == T_DIR {
            if !tx.is_empty(&inode)? {
                return Err(Error::NotEmpty);
            }
            count_link(&mut tx, &mut parent, -1)?;
        }
        tx.set_entry(&mut parent, index, Dirent::default())?;
        count_link(&mut tx, &mut inode, -1)?;
        if inode.disk.nlink == 0 && !self.open.contains(&inode.inum) {
            tx.free_inode(inode)?;
        }
        tx.commit()
    }

    pub fn stat(&mut self, handle: &Handle) -> Result<Stat> {
        let DiskInode { r#type, nlink, size, .. } =
            self.transact(|tx| tx.raw_inode(handle.inum))?;
        Ok(Stat { dev: ROOTDEV, ino: handle.inum, r#type, nlink, _padding: 0, size: size.into() })
    }

    pub fn truncate(&mut self, handle: &Handle) -> Result<()> {
        self.with_inode(handle, |tx, inode| tx.truncate(inode))
    }

    /// Hands up to `length` bytes from `offset` to `take`, a piece at a time,
    /// each with its distance from `offset`. Returns how many there were.
    pub fn read(
        &mut self,
        handle: &Handle,
        offset: usize,
        length: usize,
        take: impl FnMut(usize, &[u8]) -> Result<()>,
    ) -> Result<usize> {
        self.with_inode(handle, |tx, inode| tx.read_file(inode, offset, length, take))
    }

    /// Fills as much of `buffer` as the file has from `offset`.
    pub fn read_into(
        &mut self,
        handle: &Handle,
        offset: usize,
        buffer: &mut [u8],
    ) -> Result<usize> {
        self.read(handle, offset, buffer.len(), |at, piece| {
            buffer[at..at + piece.len()].copy_from_slice(piece);
            Ok(())
        })
    }

    /// The counterpart of [`Self::read`]. Writes as much as one transaction
    /// holds, which is some unless `length` is 0, and returns how much that was.
    pub fn write(
        &mut self,
        handle: &Handle,
        offset: usize,
        length: usize,
        fill: impl FnMut(usize, &mut [u8]) -> Result<()>,
    ) -> Result<usize> {
        self.with_inode(handle, |tx, inode| tx.write_file(inode, offset, length, fill))
    }

    fn transact<T>(&mut self, work: impl FnOnce(&mut Transaction<D>) -> Result<T>) -> Result<T> {
        let mut tx = self.volume.begin()?;
        let result = work(&mut tx)?;
        tx.commit()?;
        Ok(result)
    }

    fn with_inode<T>(
        &mut self,
        handle: &Handle,
        work: impl FnOnce(&mut Transaction<D>, &mut Inode) -> Result<T>,
    ) -> Result<T> {
        self.transact(|tx| {
            let mut inode = tx.inode(handle.inum)?;
            work(tx, &mut inode)
        })
    }

    fn open_with(
        &mut self,
        find: impl FnOnce(&mut Transaction<D>) -> Result<Inode>,
    ) -> Result<Handle> {
        let place = self.open.iter().position(|&inum| inum == 0).ok_or(Error::TooManyOpen)?;
        let inode = self.transact(find)?;
        let kind = Kind::of(&inode.disk)?;
        self.open[place] = inode.inum;
        Ok(Handle { inum: inode.inum, kind })
    }

    fn free_if_nameless(&mut self, inum: Inum) -> Result<()> {
        let mut tx = self.volume.begin()?;
        let disk = tx.raw_inode(inum)?;
        if disk.r#type != 0 && disk.nlink == 0 && !self.open.contains(&inum) {
            tx.free_inode(Inode { inum, disk })?;
        }
        tx.commit()
    }
}

fn create(tx: &mut Transaction<impl Disk>, cwd: Inum, path: &[u8], kind: Kind) -> Result<Inode> {
    let (mut parent, name) = tx.resolve_parent(cwd, path)?;
    let mut inode = tx.allocate_inode(kind.new_inode())?;
    tx.add_entry(&mut parent, name, inode.inum)?;
    if kind == Kind::Directory {
        for (name, inum) in [(Name::SELF, inode.inum), (Name::PARENT, parent.inum)] {
            tx.add_entry(&mut inode, name, inum)?;
        }
        count_link(tx, &mut parent, 1)?;
    }
    Ok(inode)
}

fn count_link(tx: &mut Transaction<impl Disk>, inode: &mut Inode, change: i16) -> Result<()> {
    inode.disk.nlink = inode.disk.nlink.checked_add(change).ok_or(Error::TooManyLinks)?;
    if inode.disk.nlink < 0 {
        return Err(Error::Damaged("a link count is too low"));
    }
    tx.store(inode)
}
