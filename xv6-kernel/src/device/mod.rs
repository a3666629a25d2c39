//! The devices of QEMU's `virt` machine.

pub mod clint;
#[allow(unsafe_code)]
mod mmio;
pub mod plic;
pub mod uart;
pub mod virtio;

use mmio::POWER;

pub fn init() {
    plic::init();
    uart::listen(true);
}

/// Ends QEMU, with this exit status.
pub fn power_off(status: u8) -> ! {
    const PASS: u32 = 0x5555;
    const FAIL: u32 = 0x3333;
    POWER.write(0, if status == 0 { PASS } else { u32::from(status) << 16 | FAIL });
    loop {
        riscv::asm::wfi();
    }
}
