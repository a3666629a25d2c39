//! Transactions. Changed blocks stay in the cache until the commit, which writes
//! them to the log, then the log's header, then their own places. The header
//! decides: after a crash, recovery finishes the job if it was written.

use xv6_abi::disk::Superblock;

use crate::cache::{Cache, Slot};
use crate::{Block, Disk, Error, Result, read_superblock};

/// The most blocks in a transaction. MIT's kernel can recover no more than this.
pub const MAX_CHANGES: usize = 30;

/// A disk with its cache.
pub struct Volume<D> {
    disk: D,
    cache: Cache,
    header: Block,
    /// `None` until recovery, and after a failed commit: the cache and the disk
    /// may then disagree, so nothing more is done until the next mount.
    layout: Option<Superblock>,
}

impl<D: Disk> Volume<D> {
    pub const fn new(disk: D) -> Self {
        Self { disk, cache: Cache::new(), header: Block::ZERO, layout: None }
    }

    pub fn disk(&mut self) -> &mut D {
        &mut self.disk
    }

    /// Checks the superblock, and finishes a transaction that a crash cut short.
    pub fn recover(&mut self) -> Result<()> {
        let layout = read_superblock(&mut self.disk, &mut self.header)?;
        self.disk.read(layout.logstart, &mut self.header)?;
        let (&count, homes) = self.header.view::<u32>().split_first().ok_or(Error::Io)?;
        let is_home = |home| (layout.inodestart..layout.size).contains(home);
        let homes = homes
            .get(..count as usize)
            .filter(|homes| count < layout.nlog && homes.iter().all(is_home))
            .ok_or(Error::Damaged("its log's header is invalid"))?;
        for (copy, &home) in (layout.logstart + 1..).zip(homes) {
            let slot = self.cache.load(&mut self.disk, copy)?;
            self.disk.write([(home, self.cache.block(slot))])?;
            self.cache.discard(slot);
        }
        if count > 0 {
            self.write_header(&layout, &[])?;
        }
        self.layout = Some(layout);
        Ok(())
    }

    pub fn begin(&mut self) -> Result<Transaction<'_, D>> {
        let layout = self.layout.ok_or(Error::Io)?;
        Ok(Transaction { volume: self, layout, changed: [0; MAX_CHANGES], count: 0 })
    }

    fn write_header(&mut self, layout: &Superblock, slots: &[Slot]) -> Result<()> {
        let words = self.header.view_mut::<u32>();
        words[0] = slots.len() as u32;
        words[1..].iter_mut().zip(slots).for_each(|(word, &slot)| *word = self.cache.number(slot));
        self.disk.write([(layout.logstart, &self.header)])
    }

    fn write_through_log(&mut self, layout: &Superblock, slots: &[Slot]) -> Result<()> {
        let blocks = slots.iter().map(|&slot| self.cache.block(slot));
        self.disk.write((layout.logstart + 1..).zip(blocks))?;
        self.write_header(layout, slots)?;
        self.disk
            .write(slots.iter().map(|&slot| (self.cache.number(slot), self.cache.block(slot))))?;
        self.write_header(layout, &[])
    }
}

/// The only way to reach a block. Dropping it without a commit undoes its changes.
pub struct Transaction<'a, D: Disk> {
    volume: &'a mut Volume<D>,
    pub layout: Superblock,
    changed: [Slot; MAX_CHANGES],
    count: usize,
}

impl<D: Disk> Transaction<'_, D> {
    pub fn read(&mut self, number: u32) -> Result<&Block> {
        let slot = self.volume.cache.load(&mut self.volume.disk, number)?;
        Ok(self.volume.cache.block(slot))
    }

    pub fn change(&mut self, number: u32) -> Result<&mut Block> {
        let slot = self.volume.cache.load(&mut self.volume.disk, number)?;
        self.enlist(slot)
    }

    /// Sets a block to zeros without reading it first.
    pub fn clear(&mut self, number: u32) -> Result<()> {
        self.make_room()?;
        let slot = self.volume.cache.reserve(number);
        *self.enlist(slot)? = Block::ZERO;
        Ok(())
    }

    /// How many more blocks may be changed.
    pub fn room(&self) -> usize {
        MAX_CHANGES.min(self.layout.nlog as usize - 1) - self.count
    }

    pub fn commit(mut self) -> Result<()> {
        if self.count > 0 {
            let slots = &mut self.changed[..self.count];
            // In order of block, so that a driver can write neighbours together.
            slots.sort_unstable_by_key(|&slot| self.volume.cache.number(slot));
            self.volume.layout = None;
            self.volume.write_through_log(&self.layout, slots)?;
            self.volume.layout = Some(self.layout);
            slots.iter().for_each(|&slot| self.volume.cache.mark_written(slot));
            self.count = 0;
        }
        Ok(())
    }

    fn make_room(&self) -> Result<()> {
        if self.room() > 0 { Ok(()) } else { Err(Error::Damaged("a change outgrew its log")) }
    }

    fn enlist(&mut self, slot: Slot) -> Result<&mut Block> {
        if !self.volume.cache.is_changed(slot) {
            self.make_room()?;
            self.changed[self.count] = slot;
            self.count += 1;
        }
        Ok(self.volume.cache.change(slot))
    }
}

impl<D: Disk> Drop for Transaction<'_, D> {
    fn drop(&mut self) {
        self.changed[..self.count].iter().for_each(|&slot| self.volume.cache.discard(slot));
    }
}
