//! Block devices on the host.

use std::fs::{File, TryLockError};
use std::os::unix::fs::FileExt;
use std::path::Path;

use anyhow::{Context, bail};
use xv6_abi::disk::BSIZE;
use xv6_fs::{Block, Disk, Error, Result};

/// An image file, locked against other users of these tools while this exists.
pub struct FileDisk {
    file: File,
    size: u32,
}

impl FileDisk {
    pub fn open(path: &Path) -> anyhow::Result<Self> {
        let file = File::options().read(true).write(true).open(path);
        let file = file.with_context(|| format!("cannot open the disk {}", path.display()))?;
        if let Err(TryLockError::WouldBlock) = file.try_lock() {
            bail!("the disk {} is in use: stop the other xv6, or use a copy", path.display());
        }
        let size = (file.metadata()?.len() / BSIZE as u64).try_into().unwrap_or(u32::MAX);
        Ok(Self { file, size })
    }
}

fn offset(number: u32) -> u64 {
    u64::from(number) * BSIZE as u64
}

impl Disk for FileDisk {
    fn size(&self) -> u32 {
        self.size
    }

    fn read(&mut self, number: u32, block: &mut Block) -> Result<()> {
        self.file.read_exact_at(&mut block.0, offset(number)).or(Err(Error::Io))
    }

    fn write<'a>(&mut self, blocks: impl IntoIterator<Item = (u32, &'a Block)>) -> Result<()> {
        let write =
            |(number, block): (u32, &Block)| self.file.write_all_at(&block.0, offset(number));
        blocks.into_iter().try_for_each(write).or(Err(Error::Io))
    }
}

/// An image in memory.
#[derive(Clone)]
pub struct MemoryDisk {
    pub blocks: Vec<Block>,
    /// Writes fail after this many more blocks, as if the power had gone.
    pub writes_left: usize,
}

impl MemoryDisk {
    pub fn zeroed(blocks: u32) -> Self {
        Self { blocks: vec![Block::ZERO; blocks as usize], writes_left: usize::MAX }
    }

    /// A copy of an image file.
    pub fn load(path: &Path) -> anyhow::Result<Self> {
        let bytes =
            std::fs::read(path).with_context(|| format!("cannot read {}", path.display()))?;
        let blocks = bytes.as_chunks().0.iter().copied().map(Block).collect();
        Ok(Self { blocks, writes_left: usize::MAX })
    }

    pub fn bytes(&self) -> &[u8] {
        bytemuck::cast_slice(&self.blocks)
    }
}

impl Disk for MemoryDisk {
    fn size(&self) -> u32 {
        self.blocks.len() as u32
    }

    fn read(&mut self, number: u32, block: &mut Block) -> Result<()> {
        *block = *self.blocks.get(number as usize).ok_or(Error::Io)?;
        Ok(())
    }

    fn write<'a>(&mut self, blocks: impl IntoIterator<Item = (u32, &'a Block)>) -> Result<()> {
        for (number, block) in blocks {
            self.writes_left = self.writes_left.checked_sub(1).ok_or(Error::Io)?;
            *self.blocks.get_mut(number as usize).ok_or(Error::Io)? = *block;
        }
        Ok(())
    }
}
