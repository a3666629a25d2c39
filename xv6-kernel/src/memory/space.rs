//! A process's memory: its size, its page faults, and copying in and out of it.

use bytemuck::Pod;
use xv6_abi::memlayout::{PGSIZE, TRAPFRAME};

use super::page_table::PageTable;
use super::{Flags, UserAddr, free_pages};
use crate::error::{Error, Result};

const DATA: Flags = Flags::USER.union(Flags::WRITE);

/// Every address below `size` belongs to the process. One with no page yet gets
/// a page of zeros when it is first touched.
pub struct AddressSpace {
    table: PageTable,
    size: usize,
}

fn page_up(address: usize) -> usize {
    address.next_multiple_of(PGSIZE)
}

impl AddressSpace {
    pub fn new() -> Result<Self> {
        Ok(Self { table: PageTable::new()?, size: 0 })
    }

    /// A copy, which shares each page until one side writes to it.
    pub fn duplicate(&mut self) -> Result<Self> {
        Ok(Self { table: self.table.duplicate(page_up(self.size))?, size: self.size })
    }

    pub fn activate(&self) {
        self.table.activate();
    }

    pub fn size(&self) -> usize {
        self.size
    }

    /// Changes the size without allocating anything.
    pub fn resize_lazily(&mut self, size: usize) -> Result<()> {
        if size > TRAPFRAME {
            return Err(Error::NoMemory);
        }
        if page_up(size) < page_up(self.size) {
            self.table.unmap(page_up(size)..page_up(self.size));
        }
        self.size = size;
        Ok(())
    }

    /// Changes the size, mapping any new pages now, or changes nothing.
    pub fn resize(&mut self, size: usize, flags: Flags) -> Result<()> {
        let old = self.size;
        // A hopeless request must not take, even briefly, the pages that others need.
        if size.saturating_sub(page_up(old)).div_ceil(PGSIZE) > free_pages() {
            return Err(Error::NoMemory);
        }
        self.resize_lazily(size)?;
        let mut pages = (page_up(old)..size).step_by(PGSIZE);
        pages.try_for_each(|page| self.table.map_new(UserAddr(page), flags)).inspect_err(|_| {
            _ = self.resize_lazily(old);
        })
    }

    /// [`Self::resize`] for the heap or the stack.
    pub fn resize_data(&mut self, size: usize) -> Result<()> {
        self.resize(size, DATA)
    }

    /// Makes an access that faulted possible, if the process is entitled to it.
    pub fn handle_fault(&mut self, address: UserAddr, write: bool) -> Result<()> {
        if write { self.writable(address).map(drop) } else { self.readable(address).map(drop) }
    }

    pub fn copy_in(&mut self, mut from: UserAddr, mut to: &mut [u8]) -> Result<()> {
        while !to.is_empty() {
            let source = self.readable(from)?;
            let (piece, rest) = to.split_at_mut(source.len().min(to.len()));
            piece.copy_from_slice(&source[..piece.len()]);
            (from, to) = (from.plus(piece.len()), rest);
        }
        Ok(())
    }

    pub fn copy_out(&mut self, to: UserAddr, from: &[u8]) -> Result<()> {
        self.copy_with(to, from, Self::writable)
    }

    /// [`Self::copy_out`] for `exec`, which also fills pages that are read-only.
    pub fn load(&mut self, to: UserAddr, from: &[u8]) -> Result<()> {
        self.copy_with(to, from, |space, at| {
            Ok(&mut space.table.page_mut(at)?[at.offset_in_page()..])
        })
    }

    pub fn read<T: Pod>(&mut self, from: UserAddr) -> Result<T> {
        let mut value = T::zeroed();
        self.copy_in(from, bytemuck::bytes_of_mut(&mut value))?;
        Ok(value)
    }

    pub fn write<T: Pod>(&mut self, to: UserAddr, value: &T) -> Result<()> {
        self.copy_out(to, bytemuck::bytes_of(value))
    }

    /// Copies a C string, whose NUL must fit in `buffer` too, and returns it without that.
    pub fn read_string<'b>(&mut self, from: UserAddr, buffer: &'b mut [u8]) -> Result<&'b [u8]> {
        let mut length = 0;
        loop {
            for &byte in self.readable(from.plus(length))? {
                *buffer.get_mut(length).ok_or(Error::BadArgument)? = byte;
                if byte == 0 {
                    return Ok(&buffer[..length]);
                }
                length += 1;
            }
        }
    }

    fn copy_with(
        &mut self,
        mut to: UserAddr,
        mut from: &[u8],
        rest_of_page: impl Fn(&mut Self, UserAddr) -> Result<&mut [u8]>,
    ) -> Result<()> {
        while !from.is_empty() {
            let target = rest_of_page(self, to)?;
            let (piece, rest) = from.split_at(target.len().min(from.len()));
            target[..piece.len()].copy_from_slice(piece);
            (to, from) = (to.plus(piece.len()), rest);
        }
        Ok(())
    }

    /// From `address` to the end of its page.
    fn readable(&mut self, address: UserAddr) -> Result<&[u8]> {
        self.touch(address)?;
        Ok(&self.table.page(address)?[address.offset_in_page()..])
    }

    fn writable(&mut self, address: UserAddr) -> Result<&mut [u8]> {
        if !self.touch(address)?.intersects(Flags::WRITE | Flags::COPY_ON_WRITE) {
            return Err(Error::BadAddress);
        }
        Ok(&mut self.table.page_mut(address)?[address.offset_in_page()..])
    }

    /// Makes sure that the process has a page at `address`, and returns its flags.
    fn touch(&mut self, address: UserAddr) -> Result<Flags> {
        match self.table.flags(address) {
            Some(flags) if flags.contains(Flags::USER) => Ok(flags),
            None if address.0 < page_up(self.size) => {
                self.table.map_new(address, DATA).map(|()| DATA)
            }
            _ => Err(Error::BadAddress),
        }
    }
}
