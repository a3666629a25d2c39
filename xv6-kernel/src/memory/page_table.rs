//! Sv39 page tables: three levels of 512 entries. A valid entry owns a share in
//! the page that it points to, whether that is a lower table or a process's memory.

use core::mem::ManuallyDrop;
use core::ops::Range;
use core::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use riscv::asm::sfence_vma_all;
use riscv::register::satp::{self, Satp};
use xv6_abi::memlayout::{KERNBASE, MAXVA, PGSIZE};

use super::frame::{Frame, Page};
use super::{KERNEL_OFFSET, KernelAddr, PhysAddr, UserAddr};
use crate::error::{Error, Result};

const ENTRIES: usize = 512;
const TOP: u32 = 2;
pub const SATP_SV39: usize = 8 << 60;

bitflags::bitflags! {
    #[derive(Clone, Copy, PartialEq, Eq)]
    pub struct Flags: usize {
        const VALID = 1 << 0;
        const READ = 1 << 1;
        const WRITE = 1 << 2;
        const EXECUTE = 1 << 3;
        const USER = 1 << 4;
        const ACCESSED = 1 << 6;
        const DIRTY = 1 << 7;
        /// Ours, not the hardware's: writable once it has been made private.
        const COPY_ON_WRITE = 1 << 8;
    }
}

/// Set in every leaf, so that the hardware never has to write to a table.
const LEAF: Flags = Flags::VALID.union(Flags::READ).union(Flags::ACCESSED).union(Flags::DIRTY);

/// The bytes that one entry covers at this level.
const fn span(level: u32) -> usize {
    PGSIZE << (9 * level)
}

const fn index(address: usize, level: u32) -> usize {
    address / span(level) % ENTRIES
}

const fn encode(address: PhysAddr, flags: Flags) -> usize {
    (address.0 / PGSIZE) << 10 | flags.bits()
}

#[repr(transparent)]
struct Entry(AtomicUsize);

impl Entry {
    fn flags(&self) -> Flags {
        Flags::from_bits_truncate(self.0.load(Relaxed))
    }

    fn address(&self) -> Option<PhysAddr> {
        let bits = self.0.load(Relaxed);
        (bits & Flags::VALID.bits() != 0).then_some(PhysAddr((bits >> 10) * PGSIZE))
    }

    fn set(&self, frame: Frame, flags: Flags) {
        self.0.store(encode(frame.into_address(), flags), Relaxed);
    }

    /// The entry's share, on loan.
    fn frame(&self) -> Option<ManuallyDrop<Frame>> {
        // SAFETY: `set` stored a share, which `ManuallyDrop` leaves with the entry.
        Some(ManuallyDrop::new(unsafe { Frame::from_address(self.address()?) }))
    }

    fn take(&self) -> Option<Frame> {
        let frame = self.frame()?;
        self.0.store(0, Relaxed);
        Some(ManuallyDrop::into_inner(frame))
    }

    /// The table below an entry that is above level 0.
    fn table(&self) -> Option<&Table> {
        // SAFETY: such an entry owns a page of entries.
        Some(unsafe { &*self.address()?.in_kernel().as_ptr() })
    }

    fn table_or_new(&self) -> Result<&Table> {
        if self.address().is_none() {
            self.set(Frame::zeroed()?, Flags::VALID);
        }
        self.table().ok_or(Error::NoMemory)
    }
}

#[repr(C, align(4096))]
pub struct Table([Entry; ENTRIES]);

impl Table {
    fn leaf_or_new(&self, address: usize) -> Result<&Entry> {
        let middle = self.0[index(address, 2)].table_or_new()?;
        Ok(&middle.0[index(address, 1)].table_or_new()?.0[index(address, 0)])
    }

    /// Calls `visit` on each valid entry that lies wholly in `range`, after those
    /// below it. `base` is the first address that this table covers.
    fn walk(
        &self,
        level: u32,
        base: usize,
        range: &Range<usize>,
        visit: &mut impl FnMut(usize, u32, &Entry) -> Result<()>,
    ) -> Result<()> {
        let first = range.start.saturating_sub(base) / span(level);
        let end = (range.end - base).div_ceil(span(level)).min(ENTRIES);
        let mut entries = self.0[first..end].iter();
        // Most are empty, and `fork` and `exit` spend much of their time passing those.
        while let Some(entry) = entries.find(|entry| entry.address().is_some()) {
            let start = base + (end - entries.len() - 1) * span(level);
            if let Some(table) = entry.table().filter(|_| level > 0) {
                table.walk(level - 1, start, range, visit)?;
            }
            if range.start <= start && start + span(level) <= range.end {
                visit(start, level, entry)?;
            }
        }
        Ok(())
    }
}

/// The table that CPUs boot and idle on. Two 1 GiB pages map the devices and RAM.
pub static KERNEL_ROOT: Table = {
    let mut entries = [const { Entry(AtomicUsize::new(0)) }; ENTRIES];
    let data = LEAF.union(Flags::WRITE);
    entries[index(KERNEL_OFFSET, TOP)] = Entry(AtomicUsize::new(encode(PhysAddr(0), data)));
    entries[index(KERNEL_OFFSET + KERNBASE, TOP)] =
        Entry(AtomicUsize::new(encode(PhysAddr(KERNBASE), data.union(Flags::EXECUTE))));
    Table(entries)
};

fn satp_for(root: &Table) -> usize {
    SATP_SV39 | (PhysAddr::of(root).0 / PGSIZE)
}

pub fn kernel_satp() -> usize {
    satp_for(&KERNEL_ROOT)
}

/// Maps a fresh page, outside the two large ones. Only before any process exists.
pub fn map_in_kernel(address: KernelAddr) -> Result<()> {
    KERNEL_ROOT.leaf_or_new(address.0)?.set(Frame::zeroed()?, LEAF | Flags::WRITE);
    Ok(())
}

fn activate(root: &Table) {
    // SAFETY: all roots map the kernel alike, and `PageTable::drop` leaves its own first.
    unsafe { satp::write(Satp::from_bits(satp_for(root))) };
    sfence_vma_all();
}

/// One process's mappings. Only its own thread changes them, and every change
/// of thread flushes the TLB, so no other CPU ever needs to be told.
pub struct PageTable {
    root: Frame,
}

impl PageTable {
    pub fn new() -> Result<Self> {
        let table = Self { root: Frame::zeroed()? };
        // The kernel's entries all lie in the first few of the upper half.
        let upper = ENTRIES / 2..=index(super::STACKS, TOP);
        upper.for_each(|i| table.root().0[i].0.store(KERNEL_ROOT.0[i].0.load(Relaxed), Relaxed));
        Ok(table)
    }

    pub fn activate(&self) {
        activate(self.root());
    }

    /// The flags of the page at `address`, if there is one.
    pub fn flags(&self, address: UserAddr) -> Option<Flags> {
        Some(self.leaf(address)?.flags())
    }

    /// Maps a page of zeros, which is readable whatever `flags` says.
    pub fn map_new(&mut self, address: UserAddr, flags: Flags) -> Result<()> {
        if address.0 >= MAXVA || self.leaf(address).is_some() {
            return Err(Error::BadAddress);
        }
        self.root().leaf_or_new(address.0)?.set(Frame::zeroed()?, LEAF | flags);
        Ok(())
    }

    pub fn page(&self, address: UserAddr) -> Result<&Page> {
        let page = self.leaf(address).and_then(Entry::address).ok_or(Error::BadAddress)?;
        // SAFETY: this table's share keeps the page alive. Others write only to pages
        // that they do not share, and this table's process is in the kernel.
        Ok(unsafe { &*page.in_kernel().as_ptr() })
    }

    /// Makes the page private first, and lets the process write to it again if
    /// it was copy-on-write.
    pub fn page_mut(&mut self, address: UserAddr) -> Result<&mut Page> {
        let entry = self.leaf(address).ok_or(Error::BadAddress)?;
        let (mut frame, mut flags) = (entry.frame().ok_or(Error::BadAddress)?, entry.flags());
        let page: *mut Page = frame.make_mut()?;
        if flags.contains(Flags::COPY_ON_WRITE) {
            flags = (flags - Flags::COPY_ON_WRITE) | Flags::WRITE;
        }
        if (entry.address(), entry.flags()) != (Some(frame.address()), flags) {
            entry.set(ManuallyDrop::into_inner(frame), flags);
            sfence_vma_all();
        }
        // SAFETY: this table is now the page's only owner, and is borrowed exclusively.
        Ok(unsafe { &mut *page })
    }

    /// Frees the pages, and the tables, that lie wholly in `range`.
    pub fn unmap(&mut self, range: Range<usize>) {
        self.release(range);
        sfence_vma_all();
    }

    /// A table with the same pages below `end`. Writable ones become copy-on-write in both.
    pub fn duplicate(&mut self, end: usize) -> Result<Self> {
        let copy = Self::new()?;
        let shared =
            self.root().walk(TOP, 0, &(0..end.min(MAXVA)), &mut |address, level, entry| {
                if let (0, Some(frame)) = (level, entry.frame()) {
                    if entry.flags().contains(Flags::WRITE) {
                        entry.0.fetch_xor((Flags::WRITE | Flags::COPY_ON_WRITE).bits(), Relaxed);
                    }
                    copy.root().leaf_or_new(address)?.set(Frame::clone(&frame), entry.flags());
                }
                Ok(())
            });
        sfence_vma_all();
        shared.map(|()| copy)
    }

    fn release(&mut self, range: Range<usize>) {
        if range.start < range.end.min(MAXVA) {
            _ = self.root().walk(
                TOP,
                0,
                &(range.start..range.end.min(MAXVA)),
                &mut |_, _, entry| {
                    drop(entry.take());
                    Ok(())
                },
            );
        }
    }

    fn root(&self) -> &Table {
        // SAFETY: `root` is a page of entries, which lives as long as `self`.
        unsafe { &*self.root.address().in_kernel().as_ptr() }
    }

    fn leaf(&self, UserAddr(address): UserAddr) -> Option<&Entry> {
        let top = (address < MAXVA).then(|| &self.root().0[index(address, 2)])?;
        let leaf = &top.table()?.0[index(address, 1)].table()?.0[index(address, 0)];
        leaf.address().map(|_| leaf)
    }
}

impl Drop for PageTable {
    fn drop(&mut self) {
        if satp::read().bits() == satp_for(self.root()) {
            activate(&KERNEL_ROOT);
        }
        self.release(0..MAXVA);
    }
}
