//! The clock, each CPU's timer, and interrupts between CPUs. `boot.S` turns both
//! kinds of interrupt into software interrupts, so no Sstc extension is needed.

use sjfcfs_policy::Nanos;

use super::mmio::CLINT;

pub const BASE: usize = CLINT.base;
pub const MSIP: usize = 0;
pub const MTIMECMP: usize = 0x4000;
/// The clock runs at 10 MHz.
const NANOS_PER_COUNT: Nanos = 100;

/// The time since the machine started, the same on every CPU.
pub fn now() -> Nanos {
    riscv::register::time::read64() * NANOS_PER_COUNT
}

/// Has `cpu` interrupted once, at time `at`, in place of any earlier request.
pub fn set_timer(cpu: usize, at: Nanos) {
    CLINT.write(MTIMECMP + 8 * cpu, at.div_ceil(NANOS_PER_COUNT));
}

pub fn interrupt(cpu: usize) {
    CLINT.write(MSIP + 4 * cpu, 1u32);
}
