//! The allocator: a free list for each power of two, filled from `sbrk`.

use core::alloc::{GlobalAlloc, Layout};
use core::ptr::{null_mut, with_exposed_provenance_mut};
use core::sync::atomic::{AtomicPtr, Ordering::Relaxed};

use xv6_abi::memlayout::PGSIZE;

use crate::sys;

/// A free block starts with a pointer to the next. A process has one thread, so
/// the atomics are only to let this be a static.
struct Heap([AtomicPtr<u8>; usize::BITS as usize]);

#[global_allocator]
static HEAP: Heap = Heap([const { AtomicPtr::new(null_mut()) }; _]);

fn block_size(layout: Layout) -> usize {
    layout.size().max(layout.align()).max(16).next_power_of_two()
}

/// Memory that nothing else uses, aligned to a page.
fn fresh_pages(bytes: usize) -> Option<*mut u8> {
    let end = sys::sbrk(0).ok()?;
    let start = end.next_multiple_of(PGSIZE);
    sys::sbrk((start - end + bytes).try_into().ok()?).ok()?;
    Some(with_exposed_provenance_mut(start))
}

// SAFETY: a block is on one list or with one owner, and is aligned to its size or to a page.
unsafe impl GlobalAlloc for Heap {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        let size = block_size(layout);
        let list = &self.0[size.ilog2() as usize];
        if list.load(Relaxed).is_null() {
            let pages = (layout.align() <= PGSIZE).then(|| fresh_pages(size.max(PGSIZE)));
            let Some(pages) = pages.flatten() else { return null_mut() };
            for offset in (0..PGSIZE).step_by(size) {
                // SAFETY: each block lies within the new pages, and is unused.
                unsafe { self.dealloc(pages.add(offset), layout) };
            }
        }
        let block = list.load(Relaxed);
        // SAFETY: `dealloc` wrote the pointer.
        list.store(unsafe { block.cast::<*mut u8>().read() }, Relaxed);
        block
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        let next = self.0[block_size(layout).ilog2() as usize].swap(block, Relaxed);
        // SAFETY: the block is no longer in use, and is large enough and aligned.
        unsafe { block.cast::<*mut u8>().write(next) };
    }
}
