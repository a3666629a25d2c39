//! The page allocator. Pages are counted, so that processes can share them.

use core::sync::atomic::AtomicU16;
use core::sync::atomic::Ordering::{AcqRel, Acquire, Relaxed};

use xv6_abi::memlayout::{KERNBASE, PGSIZE, PHYSTOP};

use super::PhysAddr;
use crate::error::{Error, Result};
use crate::sync::SpinLock;

const PAGES: usize = (PHYSTOP - KERNBASE) / PGSIZE;

pub type Page = [u8; PGSIZE];

/// A stack of page numbers. Keeping it outside the pages leaves them untouched
/// until they are needed.
struct Free {
    pages: [u16; PAGES],
    count: usize,
}

static FREE: SpinLock<Free> = SpinLock::new(Free { pages: [0; PAGES], count: 0 });
static OWNERS: [AtomicU16; PAGES] = [const { AtomicU16::new(0) }; PAGES];

unsafe extern "C" {
    /// Placed by kernel.ld, on a page boundary.
    static kernel_end: u8;
}

pub fn init() {
    const { assert!(PAGES <= 1 << 16, "page numbers must fit in a u16") };
    let first = (PhysAddr::of(&raw const kernel_end).0 - KERNBASE) / PGSIZE;
    let mut free = FREE.lock();
    free.count = PAGES - first;
    free.pages.iter_mut().zip((first..PAGES).rev()).for_each(|(place, page)| *place = page as u16);
}

pub fn free_pages() -> usize {
    FREE.lock().count
}

/// A share in one page of RAM, which is freed when its last owner goes.
pub struct Frame {
    number: usize,
}

impl Frame {
    pub fn zeroed() -> Result<Self> {
        let frame = Self::allocate()?;
        for line in 0..PGSIZE / 256 {
            // SAFETY: the page is ours alone, and this is within it. Volatile
            // keeps these as runs of word stores rather than a call to `memset`.
            unsafe { frame.pointer().cast::<[u64; 32]>().add(line).write_volatile([0; 32]) };
        }
        Ok(frame)
    }

    /// The contents, after moving to a private copy if the page is shared.
    pub fn make_mut(&mut self) -> Result<&mut Page> {
        if self.owners().load(Acquire) > 1 {
            let copy = Self::allocate()?;
            // SAFETY: the copy is ours alone, and nobody writes to a shared page.
            unsafe { copy.pointer().copy_from_nonoverlapping(self.pointer(), 1) };
            *self = copy;
        }
        // SAFETY: this is the only owner, and it is borrowed exclusively.
        Ok(unsafe { &mut *self.pointer() })
    }

    /// Hands this share to a page table entry.
    pub(super) fn into_address(self) -> PhysAddr {
        core::mem::ManuallyDrop::new(self).address()
    }

    /// # Safety
    ///
    /// The address must be from [`Self::into_address`], whose share this takes back.
    pub(super) unsafe fn from_address(address: PhysAddr) -> Self {
        Self { number: (address.0 - KERNBASE) / PGSIZE }
    }

    pub(super) fn address(&self) -> PhysAddr {
        PhysAddr(KERNBASE + self.number * PGSIZE)
    }

    fn allocate() -> Result<Self> {
        let mut free = FREE.lock();
        free.count = free.count.checked_sub(1).ok_or(Error::NoMemory)?;
        let frame = Self { number: free.pages[free.count].into() };
        frame.owners().store(1, Relaxed);
        Ok(frame)
    }

    fn pointer(&self) -> *mut Page {
        self.address().in_kernel().as_ptr()
    }

    fn owners(&self) -> &'static AtomicU16 {
        &OWNERS[self.number]
    }
}

impl Clone for Frame {
    fn clone(&self) -> Self {
        self.owners().fetch_add(1, Relaxed);
        Self { number: self.number }
    }
}

impl Drop for Frame {
    fn drop(&mut self) {
        if self.owners().fetch_sub(1, AcqRel) == 1 {
            let free = &mut *FREE.lock();
            free.pages[free.count] = self.number as u16;
            free.count += 1;
        }
    }
}
