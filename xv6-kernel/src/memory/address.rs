//! The three kinds of address, as types that cannot be mixed up.

use xv6_abi::memlayout::{KERNBASE, PGSIZE, PHYSTOP};

/// The start of the upper half of an Sv39 address space.
pub const KERNEL_OFFSET: usize = 0xffff_ffc0_0000_0000;

/// What page tables and devices hold.
#[derive(Clone, Copy, PartialEq, Eq)]
#[repr(transparent)]
pub struct PhysAddr(pub usize);

/// What the kernel's pointers hold.
#[derive(Clone, Copy)]
pub struct KernelAddr(pub usize);

/// What a process gave us. It may be anything, and is never dereferenced.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct UserAddr(pub usize);

impl PhysAddr {
    /// Where a static or an allocated page is. Not for anything on a process's stack.
    pub fn of<T>(value: *const T) -> Self {
        let address = value.expose_provenance() - KERNEL_OFFSET;
        assert!((KERNBASE..PHYSTOP).contains(&address), "not in the kernel's map of RAM");
        Self(address)
    }

    pub const fn in_kernel(self) -> KernelAddr {
        KernelAddr(KERNEL_OFFSET + self.0)
    }
}

impl KernelAddr {
    pub fn as_ptr<T>(self) -> *mut T {
        core::ptr::with_exposed_provenance_mut(self.0)
    }
}

impl UserAddr {
    /// Stops at the highest address, which is never mapped, rather than wrap round.
    pub const fn plus(self, bytes: usize) -> Self {
        Self(self.0.saturating_add(bytes))
    }

    pub const fn offset_in_page(self) -> usize {
        self.0 % PGSIZE
    }
}
