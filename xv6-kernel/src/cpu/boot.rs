//! From reset to Rust. `boot.S` is all of the code that runs in machine mode.

use core::arch::global_asm;

use xv6_abi::memlayout::KERNBASE;
use xv6_abi::param::NCPU;

use crate::device::clint;
use crate::memory::{KERNEL_OFFSET, KERNEL_ROOT, PhysAddr, SATP_SV39};

global_asm!(
    include_str!("boot.S"),
    NCPU = const NCPU,
    KERNBASE = const KERNBASE,
    KERNEL_OFFSET = const KERNEL_OFFSET,
    SATP_SV39 = const SATP_SV39,
    MSIP = const clint::BASE + clint::MSIP,
    MTIMECMP = const clint::BASE + clint::MTIMECMP,
    root = sym KERNEL_ROOT,
    start = sym start,
);

extern "C" fn start(cpu: usize, device_tree: PhysAddr) -> ! {
    if cpu != 0 {
        crate::start_other_cpu();
    }
    // SAFETY: QEMU passes the address of a device tree, in RAM that nothing reuses
    // before the page allocator starts, by which time the tree has been read.
    match unsafe { fdt::Fdt::from_ptr(device_tree.in_kernel().as_ptr()) } {
        Ok(tree) => crate::start_first_cpu(&tree),
        Err(error) => fatal!("cannot read the device tree: {error}"),
    }
}
