//! The buffer cache: recently used blocks, replaced least recently used first.

use crate::{Block, Disk, Result};

const BUFFERS: usize = 256;
const HINTS: usize = 4 * BUFFERS;
/// The boot block is never cached, so its number marks an empty buffer.
const EMPTY: u32 = 0;

/// Which buffer holds a block.
pub type Slot = usize;

pub struct Cache {
    blocks: [Block; BUFFERS],
    numbers: [u32; BUFFERS],
    last_used: [u64; BUFFERS],
    /// A changed buffer is the only copy, so it must not be replaced.
    changed: [bool; BUFFERS],
    /// By block number: where it was last seen, which saves most searches.
    hints: [u16; HINTS],
    uses: u64,
}

impl Cache {
    pub const fn new() -> Self {
        Self {
            blocks: [Block::ZERO; BUFFERS],
            numbers: [EMPTY; BUFFERS],
            last_used: [0; BUFFERS],
            changed: [false; BUFFERS],
            hints: [0; HINTS],
            uses: 0,
        }
    }

    /// The buffer for block `number`, read from the disk if it was not cached.
    pub fn load(&mut self, disk: &mut impl Disk, number: u32) -> Result<Slot> {
        if let Some(slot) = self.find(number) {
            return Ok(self.assign(slot, number));
        }
        let slot = self.evict();
        disk.read(number, &mut self.blocks[slot])?;
        Ok(self.assign(slot, number))
    }

    /// A buffer for block `number`, which the caller will overwrite entirely.
    pub fn reserve(&mut self, number: u32) -> Slot {
        let slot = self.find(number).unwrap_or_else(|| self.evict());
        self.assign(slot, number)
    }

    pub fn number(&self, slot: Slot) -> u32 {
        self.numbers[slot]
    }

    pub fn block(&self, slot: Slot) -> &Block {
        &self.blocks[slot]
    }

    pub fn is_changed(&self, slot: Slot) -> bool {
        self.changed[slot]
    }

    /// The buffer stays until [`Self::mark_written`] or [`Self::discard`].
    pub fn change(&mut self, slot: Slot) -> &mut Block {
        self.changed[slot] = true;
        &mut self.blocks[slot]
    }

    pub fn mark_written(&mut self, slot: Slot) {
        self.changed[slot] = false;
    }

    pub fn discard(&mut self, slot: Slot) {
        (self.numbers[slot], self.last_used[slot], self.changed[slot]) = (EMPTY, 0, false);
    }

    fn find(&self, number: u32) -> Option<Slot> {
        let hint = usize::from(self.hints[number as usize % HINTS]);
        if self.numbers[hint] == number {
            return Some(hint);
        }
        self.numbers.iter().position(|&cached| cached == number)
    }

    fn assign(&mut self, slot: Slot, number: u32) -> Slot {
        self.uses += 1;
        (self.numbers[slot], self.last_used[slot]) = (number, self.uses);
        self.hints[number as usize % HINTS] = slot as u16;
        slot
    }

    fn evict(&mut self) -> Slot {
        let unchanged = (0..BUFFERS).filter(|&slot| !self.changed[slot]);
        let slot = unchanged
            .min_by_key(|&slot| self.last_used[slot])
            .expect("the cache is larger than a transaction");
        self.discard(slot);
        slot
    }
}
