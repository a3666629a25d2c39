//! Directories, which are files of [`Dirent`]s, and paths through them.

use xv6_abi::disk::{BSIZE, DIRSIZ, Dirent, ROOTINO};
use xv6_abi::stat::T_DIR;
use xv6_abi::{padded, until_nul};

use crate::inode::Inode;
use crate::log::Transaction;
use crate::{Disk, Error, Inum, Result};

const PER_BLOCK: usize = BSIZE / size_of::<Dirent>();

/// One step of a path. As in MIT's xv6, a longer name is cut to [`DIRSIZ`] bytes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Name<'a>(&'a [u8]);

impl<'a> Name<'a> {
    pub const SELF: Self = Self(b".");
    pub const PARENT: Self = Self(b"..");

    fn steps(path: &'a [u8]) -> impl DoubleEndedIterator<Item = Self> {
        let steps = path.split(|&byte| byte == b'/').filter(|step| !step.is_empty());
        steps.map(|step| Self(&step[..step.len().min(DIRSIZ)]))
    }

    pub fn is_dots(self) -> bool {
        self == Self::SELF || self == Self::PARENT
    }

    fn is_in(self, entry: &Dirent) -> bool {
        entry.inum != 0 && entry.name[0] == self.0[0] && until_nul(&entry.name) == self.0
    }
}

impl<D: Disk> Transaction<'_, D> {
    /// The inode at `path`, which starts from `cwd` unless it starts with a slash.
    pub fn resolve(&mut self, cwd: Inum, path: &[u8]) -> Result<Inode> {
        self.walk(cwd, path, Name::steps(path))
    }

    /// The directory that would hold `path`, and the name in it.
    pub fn resolve_parent<'p>(&mut self, cwd: Inum, path: &'p [u8]) -> Result<(Inode, Name<'p>)> {
        let mut steps = Name::steps(path);
        let name = steps.next_back().ok_or(Error::BadName)?;
        Ok((self.walk(cwd, path, steps)?, name))
    }

    /// The index of the entry called `name`, and its inode.
    pub fn lookup(&mut self, directory: &Inode, name: Name) -> Result<(usize, Inode)> {
        let (index, entry) = self.search(directory, |e| name.is_in(e))?.ok_or(Error::NotFound)?;
        Ok((index, self.inode(entry.inum.into())?))
    }

    /// Adds an entry. The caller counts the link.
    pub fn add_entry(&mut self, directory: &mut Inode, name: Name, inum: Inum) -> Result<()> {
        if directory.disk.nlink == 0 {
            // It has been removed, so anything put in it could never be found or freed.
            return Err(Error::NotFound);
        }
        if self.search(directory, |entry| name.is_in(entry))?.is_some() {
            return Err(Error::Exists);
        }
        let end = directory.disk.size as usize / size_of::<Dirent>();
        let index = self.search(directory, |entry| entry.inum == 0)?.map_or(end, |free| free.0);
        self.set_entry(directory, index, Dirent { inum: inum as u16, name: padded(name.0) })
    }

    pub fn set_entry(&mut self, directory: &mut Inode, index: usize, entry: Dirent) -> Result<()> {
        let bytes = bytemuck::bytes_of(&entry);
        self.write_file(directory, index * bytes.len(), bytes.len(), |_, place| {
            place.copy_from_slice(bytes);
            Ok(())
        })?;
        Ok(())
    }

    pub fn is_empty(&mut self, directory: &Inode) -> Result<bool> {
        let is_child = |entry: &Dirent| entry.inum != 0 && !Name(until_nul(&entry.name)).is_dots();
        Ok(self.search(directory, is_child)?.is_none())
    }

    fn walk<'p>(
        &mut self,
        cwd: Inum,
        path: &[u8],
        mut steps: impl Iterator<Item = Name<'p>>,
    ) -> Result<Inode> {
        let start = self.inode(if path.starts_with(b"/") { ROOTINO } else { cwd })?;
        steps.try_fold(start, |directory, name| Ok(self.lookup(&directory, name)?.1))
    }

    fn search(
        &mut self,
        directory: &Inode,
        wanted: impl Fn(&Dirent) -> bool,
    ) -> Result<Option<(usize, Dirent)>> {
        if directory.disk.r#type != T_DIR {
            return Err(Error::NotDirectory);
        }
        let count = directory.disk.size as usize / size_of::<Dirent>();
        for first in (0..count).step_by(PER_BLOCK) {
            let entries = self.contents(directory, first / PER_BLOCK)?.view::<Dirent>();
            if let Some(index) = entries.iter().take(count - first).position(&wanted) {
                return Ok(Some((first + index, entries[index])));
            }
        }
        Ok(None)
    }
}
