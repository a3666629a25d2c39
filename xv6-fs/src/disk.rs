//! The block device under the file system.

use bytemuck::{Pod, Zeroable};
use xv6_abi::disk::BSIZE;

use crate::Result;

/// One block, aligned so that it can be viewed as any of the structs on disk.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, align(8))]
pub struct Block(pub [u8; BSIZE]);

impl Block {
    pub const ZERO: Self = Self([0; BSIZE]);

    pub fn view<T: Pod>(&self) -> &[T] {
        bytemuck::cast_slice(&self.0)
    }

    pub fn view_mut<T: Pod>(&mut self) -> &mut [T] {
        bytemuck::cast_slice_mut(&mut self.0)
    }
}

pub trait Disk {
    /// How many blocks it has.
    fn size(&self) -> u32;

    fn read(&mut self, number: u32, block: &mut Block) -> Result<()>;

    /// Writes the blocks in any order, and returns when all are written.
    fn write<'a>(&mut self, blocks: impl IntoIterator<Item = (u32, &'a Block)>) -> Result<()>;
}
