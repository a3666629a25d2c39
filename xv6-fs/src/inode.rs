//! Inodes, and the blocks that hold their contents.

use core::ops::Range;

use xv6_abi::disk::{BSIZE, DiskInode, IPB, MAXFILE, NDIRECT, NINDIRECT, ROOTINO};

use crate::log::Transaction;
use crate::{Block, Disk, Error, Inum, Result};

const MAX_SIZE: usize = MAXFILE * BSIZE;
/// Writing one block may also change a block of the bitmap, the indirect block,
/// the bitmap block for that, and the inode.
const CHANGES_PER_WRITE: usize = 5;

/// A copy of an inode. Changes last only if it is stored.
pub struct Inode {
    pub inum: Inum,
    pub disk: DiskInode,
}

/// Splits a range of a file into a block index and a range of bytes in that block.
fn pieces(bytes: Range<usize>) -> impl Iterator<Item = (usize, Range<usize>)> {
    let blocks =
        if bytes.is_empty() { 0..0 } else { bytes.start / BSIZE..bytes.end.div_ceil(BSIZE) };
    blocks.map(move |index| {
        let base = index * BSIZE;
        (index, bytes.start.saturating_sub(base)..(bytes.end - base).min(BSIZE))
    })
}

impl<D: Disk> Transaction<'_, D> {
    /// An inode that is in use.
    pub fn inode(&mut self, inum: Inum) -> Result<Inode> {
        let disk = self.raw_inode(inum)?;
        match disk.r#type {
            // A removed directory that is still someone's own may name a freed parent.
            0 => Err(Error::NotFound),
            _ if disk.size as usize > MAX_SIZE => Err(Error::Damaged("a file is too large")),
            _ => Ok(Inode { inum, disk }),
        }
    }

    pub fn raw_inode(&mut self, inum: Inum) -> Result<DiskInode> {
        Ok(self.read(self.inode_block(inum)?)?.view()[inum as usize % IPB])
    }

    pub fn store(&mut self, inode: &Inode) -> Result<()> {
        if self.raw_inode(inode.inum)? != inode.disk {
            let block = self.change(self.inode_block(inode.inum)?)?;
            block.view_mut()[inode.inum as usize % IPB] = inode.disk;
        }
        Ok(())
    }

    /// Stores `disk` in the first free inode.
    pub fn allocate_inode(&mut self, disk: DiskInode) -> Result<Inode> {
        for inum in ROOTINO + 1..self.layout.ninodes {
            if self.raw_inode(inum)?.r#type == 0 {
                let inode = Inode { inum, disk };
                self.store(&inode)?;
                return Ok(inode);
            }
        }
        Err(Error::NoInodes)
    }

    pub fn free_inode(&mut self, mut inode: Inode) -> Result<()> {
        inode.disk.r#type = 0;
        self.truncate(&mut inode)
    }

    /// Frees all of a file's blocks.
    pub fn truncate(&mut self, inode: &mut Inode) -> Result<()> {
        let addrs = core::mem::take(&mut inode.disk.addrs);
        if addrs[NDIRECT] != 0 {
            let indirect = self.data_block(addrs[NDIRECT])?;
            for index in 0..NINDIRECT {
                match self.read(indirect)?.view::<u32>()[index] {
                    0 => {}
                    number => self.free_block(number)?,
                }
            }
        }
        addrs.into_iter().filter(|&number| number != 0).try_for_each(|n| self.free_block(n))?;
        inode.disk.size = 0;
        self.store(inode)
    }

    /// Block `index` of a file. One that was never written reads as zeros.
    pub fn contents(&mut self, inode: &Inode, index: usize) -> Result<&Block> {
        match self.block_of(inode, index)? {
            Some(number) => self.read(number),
            None => Ok(&Block::ZERO),
        }
    }

    /// Hands up to `length` bytes from `offset` to `take`, a piece at a time,
    /// each with its distance from `offset`. Returns how many there were.
    pub fn read_file(
        &mut self,
        inode: &Inode,
        offset: usize,
        length: usize,
        mut take: impl FnMut(usize, &[u8]) -> Result<()>,
    ) -> Result<usize> {
        let mut done = 0;
        let end = offset.saturating_add(length).min(inode.disk.size as usize);
        for (index, bytes) in pieces(offset..end) {
            take(done, &self.contents(inode, index)?.0[bytes.clone()])?;
            done += bytes.len();
        }
        Ok(done)
    }

    /// The counterpart of [`Self::read_file`]. Stops early, but not before the
    /// first piece, when the transaction is nearly full.
    pub fn write_file(
        &mut self,
        inode: &mut Inode,
        offset: usize,
        length: usize,
        mut fill: impl FnMut(usize, &mut [u8]) -> Result<()>,
    ) -> Result<usize> {
        if offset > inode.disk.size as usize {
            return Err(Error::BadOffset);
        }
        if length > MAX_SIZE - offset {
            return Err(Error::TooLarge);
        }
        let mut done = 0;
        for (index, bytes) in pieces(offset..offset + length) {
            if done > 0 && self.room() < CHANGES_PER_WRITE {
                break;
            }
            let number = match self.block_of(inode, index)? {
                Some(number) => number,
                None => self.extend(inode, index)?,
            };
            fill(done, &mut self.change(number)?.0[bytes.clone()])?;
            done += bytes.len();
        }
        inode.disk.size = inode.disk.size.max((offset + done) as u32);
        self.store(inode)?;
        Ok(done)
    }

    fn inode_block(&self, inum: Inum) -> Result<u32> {
        match (ROOTINO..self.layout.ninodes).contains(&inum) {
            true => Ok(self.layout.inodestart + inum / IPB as u32),
            false => Err(Error::Damaged("an inode number is out of range")),
        }
    }

    fn block_of(&mut self, inode: &Inode, index: usize) -> Result<Option<u32>> {
        let number = match (index.checked_sub(NDIRECT), inode.disk.addrs[NDIRECT]) {
            (None, _) => inode.disk.addrs[index],
            (Some(_), 0) => 0,
            (Some(index), indirect) => self.read(self.data_block(indirect)?)?.view()[index],
        };
        (number != 0).then(|| self.data_block(number)).transpose()
    }

    /// Allocates block `index` of a file.
    fn extend(&mut self, inode: &mut Inode, index: usize) -> Result<u32> {
        let addrs = &mut inode.disk.addrs;
        if index >= NDIRECT && addrs[NDIRECT] == 0 {
            addrs[NDIRECT] = self.allocate_block()?;
        }
        let number = self.allocate_block()?;
        match index.checked_sub(NDIRECT) {
            None => addrs[index] = number,
            Some(index) => self.change(addrs[NDIRECT])?.view_mut()[index] = number,
        }
        Ok(number)
    }
}
