//! Where each device's registers are, and how to reach them.

use core::arch::asm;

use crate::memory::PhysAddr;

pub const POWER: Registers = Registers { base: 0x0010_0000, size: 0x1000 };
pub const CLINT: Registers = Registers { base: 0x0200_0000, size: 0x1_0000 };
pub const PLIC: Registers = Registers { base: 0x0c00_0000, size: 0x40_0000 };
pub const UART: Registers = Registers { base: 0x1000_0000, size: 0x100 };
pub const VIRTIO: Registers = Registers { base: 0x1000_1000, size: 0x1000 };

pub struct Registers {
    pub base: usize,
    size: usize,
}

impl Registers {
    pub fn read<T: bytemuck::Pod>(&self, offset: usize) -> T {
        // SAFETY: `pointer` gives an aligned, mapped register, and any bits are a `T`.
        unsafe { self.pointer::<T>(offset).read_volatile() }
    }

    /// Earlier writes to memory reach the device first.
    pub fn write<T: bytemuck::Pod>(&self, offset: usize, value: T) {
        // SAFETY: as for `read`. The only device that can be told to write to memory
        // is the disk, whose driver lends it only buffers that it has borrowed.
        unsafe {
            asm!("fence w, o", options(nostack));
            self.pointer::<T>(offset).write_volatile(value);
        }
    }

    fn pointer<T>(&self, offset: usize) -> *mut T {
        assert!(offset + size_of::<T>() <= self.size && offset.is_multiple_of(size_of::<T>()));
        PhysAddr(self.base + offset).in_kernel().as_ptr()
    }
}
