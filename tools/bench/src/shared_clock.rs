//! Running on emulated CPUs that share one count of instructions, as under QEMU's `-icount`.
//!
//! They take turns, and the clock runs for all of them whichever has its turn. So a thread gains
//! CPU time as on a real machine, but the more CPUs are busy, the fewer instructions it gets done.

use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

static IS_SHARED: AtomicBool = AtomicBool::new(false);

/// It holds for this process and those that it forks.
pub fn assume() {
    IS_SHARED.store(true, Relaxed);
}

pub fn is_assumed() -> bool {
    IS_SHARED.load(Relaxed)
}

/// For busy loops: ends this CPU's turn. Otherwise a turn can last until the next timer, and a
/// task that is woken on another CPU waits for that long.
pub fn end_turn() {
    if is_assumed() {
        std::hint::spin_loop();
    }
}
