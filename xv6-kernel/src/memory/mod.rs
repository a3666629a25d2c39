//! Memory. Every address space has the same upper half, for the kernel:
//!
//! | From | Holds |
//! |---|---|
//! | 0 | the process: text, data, a guard page, its stack, its heap |
//! | `KERNEL_OFFSET` | devices, each at its physical address plus the offset |
//! | `KERNEL_OFFSET + KERNBASE` | all of RAM, starting with the kernel |
//! | `KERNEL_OFFSET + 4 GiB` | a stack for each process, with a gap below each |

mod address;
#[allow(unsafe_code)]
mod frame;
#[allow(unsafe_code)]
mod page_table;
mod space;

pub use address::{KERNEL_OFFSET, KernelAddr, PhysAddr, UserAddr};
pub use frame::{Frame, free_pages};
pub use page_table::{Flags, KERNEL_ROOT, SATP_SV39, kernel_satp};
pub use space::AddressSpace;
use xv6_abi::memlayout::PGSIZE;
use xv6_abi::param::NPROC;

const STACKS: usize = KERNEL_OFFSET + (4 << 30);
const STACK_PAGES: usize = 4;

/// The end of a process's kernel stack.
pub fn stack_top(slot: usize) -> KernelAddr {
    KernelAddr(STACKS + (slot + 1) * (STACK_PAGES + 1) * PGSIZE)
}

/// Maps all the kernel stacks now, so that the upper half never changes again.
pub fn init() {
    frame::init();
    for slot in 0..NPROC {
        for page in 1..=STACK_PAGES {
            let address = KernelAddr(stack_top(slot).0 - page * PGSIZE);
            page_table::map_in_kernel(address).expect("there is memory at boot");
        }
    }
}
