//! The interrupt controller. Devices interrupt CPU 0 alone: offering each
//! interrupt to all would wake every idle CPU, for one of them to handle it.

use core::sync::atomic::{AtomicBool, Ordering::Relaxed};

use super::mmio::PLIC;

pub const DISK: u32 = 1;
pub const UART: u32 = 10;

const PRIORITY: usize = 0;
// These three are for CPU 0 in supervisor mode.
const ENABLE: usize = 0x2080;
const THRESHOLD: usize = 0x20_1000;
const CLAIM: usize = 0x20_1004;

static SERVING: AtomicBool = AtomicBool::new(false);

pub fn init() {
    PLIC.write(ENABLE, 1u32 << DISK | 1 << UART);
    for source in [DISK, UART] {
        PLIC.write(PRIORITY + 4 * source as usize, 1u32);
    }
    PLIC.write(THRESHOLD, 0u32);
}

/// Calls `handle` with the source of a pending interrupt, if there is one.
pub fn serve(handle: impl FnOnce(u32)) {
    let source: u32 = PLIC.read(CLAIM);
    if source != 0 {
        SERVING.store(true, Relaxed);
        handle(source);
        SERVING.store(false, Relaxed);
        PLIC.write(CLAIM, source);
    }
}

/// Whether the calling CPU, which is `cpu`, is in a device's handler.
pub fn is_serving(cpu: usize) -> bool {
    cpu == 0 && SERVING.load(Relaxed)
}
