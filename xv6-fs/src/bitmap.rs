//! The free bitmap: bit `n` is set while block `n` is in use.

use xv6_abi::disk::BPB;

use crate::log::Transaction;
use crate::{Disk, Error, Result};

impl<D: Disk> Transaction<'_, D> {
    /// Takes the first free block, and zeroes it.
    pub fn allocate_block(&mut self) -> Result<u32> {
        for index in 0..self.layout.bitmap_blocks() {
            let words = self.read(self.layout.bmapstart + index)?.view::<u64>();
            let Some(word) = words.iter().position(|&bits| bits != u64::MAX) else { continue };
            let number = index * BPB as u32 + word as u32 * 64 + words[word].trailing_ones();
            if number >= self.layout.size {
                break;
            }
            self.mark(number, true)?;
            self.clear(number)?;
            return Ok(number);
        }
        Err(Error::NoBlocks)
    }

    pub fn free_block(&mut self, number: u32) -> Result<()> {
        self.mark(number, false)
    }

    /// Passes on a block number found on the disk, if it is that of a data block.
    pub fn data_block(&self, number: u32) -> Result<u32> {
        match self.layout.data().contains(&number) {
            true => Ok(number),
            false => Err(Error::Damaged("a block number is outside the data area")),
        }
    }

    fn mark(&mut self, number: u32, used: bool) -> Result<()> {
        let number = self.data_block(number)? as usize;
        let block = self.change(self.layout.bmapstart + (number / BPB) as u32)?;
        let (byte, bit) = (&mut block.0[number % BPB / 8], 1 << (number % 8));
        *byte = if used { *byte | bit } else { *byte & !bit };
        Ok(())
    }
}
