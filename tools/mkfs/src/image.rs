//! Whole files in and out of an image.

use std::io::Write;
use std::path::Path;

use anyhow::{Context, ensure};
use xv6_abi::disk::{BSIZE, DIRSIZ, MAXFILE, ROOTINO};
use xv6_fs::{Disk, Error, FileSystem, Handle, Kind, Result};

use crate::MemoryDisk;

pub const DEFAULT_BLOCKS: u32 = 8000;
pub const DEFAULT_INODES: u32 = 400;
/// A program is written under this name first, so that a full disk leaves the old one.
const STAGING: &str = ".installing";
const ELF_MAGIC: &[u8] = b"\x7fELF";

/// A mounted image.
pub struct Image<D> {
    pub fs: Box<FileSystem<D>>,
}

/// What [`Image::install`] did.
#[derive(Debug, PartialEq, Eq)]
pub enum Installed {
    Written,
    Unchanged,
    /// The name belongs to something other than a program, which was left alone.
    NameTaken,
}

impl Image<MemoryDisk> {
    /// An empty file system in memory.
    pub fn format(blocks: u32, inodes: u32) -> anyhow::Result<Self> {
        const MOST_BLOCKS: u32 = 150_000;
        ensure!(blocks <= MOST_BLOCKS, "a disk can have at most {MOST_BLOCKS} blocks");
        let mut disk = MemoryDisk::zeroed(blocks);
        let fits = xv6_fs::format(&mut disk, inodes).is_ok();
        ensure!(fits, "a disk of {blocks} blocks cannot have {inodes} inodes");
        Ok(Self::mount(disk)?)
    }

    /// Writes the image to a file, which must not exist yet. It appears whole or not at all.
    pub fn save_new(&mut self, path: &Path) -> anyhow::Result<()> {
        let mut save = || {
            let folder = std::path::absolute(path)?.with_file_name("");
            let mut file =
                tempfile::Builder::new().make_in(folder, |name| std::fs::File::create_new(name))?;
            file.write_all(self.fs.disk().bytes())?;
            file.persist_noclobber(path).map(drop).map_err(|failure| failure.error)
        };
        save().with_context(|| format!("cannot create {}", path.display()))
    }
}

impl<D: Disk> Image<D> {
    /// Recovers from any crash, as the kernel would.
    pub fn mount(disk: D) -> Result<Self> {
        let mut fs = Box::new(FileSystem::new(disk));
        fs.mount()?;
        Ok(Self { fs })
    }

    pub fn read(&mut self, path: &str) -> Result<Vec<u8>> {
        let file = self.fs.open(ROOTINO, path.as_bytes())?;
        let mut bytes = vec![0; MAXFILE * BSIZE];
        let length = match file.kind() {
            Kind::Directory => Err(Error::IsDirectory),
            _ => self.fs.read_into(&file, 0, &mut bytes),
        };
        self.fs.close(file)?;
        bytes.truncate(length?);
        Ok(bytes)
    }

    /// Creates or overwrites a file.
    pub fn write(&mut self, path: &str, bytes: &[u8]) -> Result<()> {
        let file = self.fs.open_or_create(ROOTINO, path.as_bytes())?;
        let written = self.fs.truncate(&file).and_then(|()| self.write_at(&file, 0, bytes));
        self.fs.close(file).and(written)
    }

    pub fn write_at(&mut self, file: &Handle, mut offset: usize, mut bytes: &[u8]) -> Result<()> {
        while !bytes.is_empty() {
            let written = self.fs.write(file, offset, bytes.len(), |at, place| {
                place.copy_from_slice(&bytes[at..at + place.len()]);
                Ok(())
            })?;
            (offset, bytes) = (offset + written, &bytes[written..]);
        }
        Ok(())
    }

    /// Puts a file in the root directory. Of what is there already, only a
    /// program is replaced, and other links to that keep the old contents.
    pub fn install(&mut self, name: &str, bytes: &[u8]) -> anyhow::Result<Installed> {
        ensure!(name.len() <= DIRSIZ, "'{name}' is too long for an xv6 name ({DIRSIZ} bytes)");
        let installed = match self.read(name) {
            Ok(old) if old == bytes => Ok(Installed::Unchanged),
            Ok(old) if !old.starts_with(ELF_MAGIC) => Ok(Installed::NameTaken),
            Err(Error::IsDirectory) => Ok(Installed::NameTaken),
            Ok(_) | Err(Error::NotFound) => self.replace(name, bytes).map(|()| Installed::Written),
            Err(error) => Err(error),
        };
        installed.with_context(|| format!("cannot put {name} on the disk"))
    }

    /// Puts a file in the root directory, whatever is there.
    pub fn replace(&mut self, name: &str, bytes: &[u8]) -> Result<()> {
        self.remove(STAGING)?;
        let replaced = self
            .write(STAGING, bytes)
            .and_then(|()| self.remove(name))
            .and_then(|()| self.fs.link(ROOTINO, STAGING.as_bytes(), name.as_bytes()));
        self.remove(STAGING).and(replaced)
    }

    fn remove(&mut self, name: &str) -> Result<()> {
        match self.fs.unlink(ROOTINO, name.as_bytes()) {
            Err(Error::NotFound) => Ok(()),
            result => result,
        }
    }
}
