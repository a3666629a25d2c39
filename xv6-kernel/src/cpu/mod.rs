//! The processor: starting it, entering and leaving user mode, changing
//! threads, and turning interrupts off. All of the assembly is here.

mod boot;
pub mod thread;
pub mod vector;

use core::arch::asm;
use core::marker::PhantomData;
use core::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};

use riscv::register::sip;
use xv6_abi::param::NCPU;

/// Interrupts are enabled while this bit of `sstatus` is set.
const SSTATUS_SIE: usize = 1 << 1;

/// Each CPU touches only its own, with interrupts off. The atomics are only to
/// make that safe Rust, and the alignment keeps CPUs off each other's cache lines.
#[repr(align(64))]
struct Nesting {
    depth: AtomicUsize,
    /// Whether interrupts were on before the outermost token.
    were_on: AtomicBool,
}

static NESTING: [Nesting; NCPU] =
    [const { Nesting { depth: AtomicUsize::new(0), were_on: AtomicBool::new(false) } }; NCPU];

/// Proof that interrupts are off, and so that this thread stays on this CPU.
/// They come back on, if they were on, when the CPU's last token is dropped.
pub struct InterruptsOff(PhantomData<*const ()>);

impl InterruptsOff {
    pub fn new() -> Self {
        let before: usize;
        // SAFETY: turning interrupts off breaks nothing.
        unsafe { asm!("csrrci {}, sstatus, {}", out(reg) before, const SSTATUS_SIE) };
        let token = Self(PhantomData);
        let nesting = token.nesting();
        let depth = nesting.depth.load(Relaxed);
        if depth == 0 {
            nesting.were_on.store(before & SSTATUS_SIE != 0, Relaxed);
        }
        nesting.depth.store(depth + 1, Relaxed);
        token
    }

    /// Takes over a token of the thread that was last on this CPU.
    ///
    /// # Safety
    ///
    /// That thread must not use or drop its token until it is handed one back.
    pub unsafe fn inherit() -> Self {
        Self(PhantomData)
    }

    /// This CPU's number.
    pub fn cpu(&self) -> usize {
        let id;
        // SAFETY: only reads `tp`, where boot.S put the number and the kernel leaves it.
        unsafe { asm!("mv {}, tp", out(reg) id, options(nostack)) };
        id
    }

    /// Makes this CPU take a software interrupt as soon as interrupts are on.
    pub fn interrupt_self(&self) {
        // SAFETY: the handler is prepared for this interrupt at any time.
        unsafe { sip::set_ssoft() };
    }

    pub fn acknowledge_software_interrupt(&self) {
        // SAFETY: affects no memory.
        unsafe { sip::clear_ssoft() };
    }

    /// Has interrupts come on when the last token goes, though they were off before.
    pub fn enable_afterwards(&self) {
        self.nesting().were_on.store(true, Relaxed);
    }

    fn nesting(&self) -> &'static Nesting {
        &NESTING[self.cpu()]
    }
}

impl Drop for InterruptsOff {
    fn drop(&mut self) {
        let nesting = self.nesting();
        let depth = nesting.depth.load(Relaxed) - 1;
        nesting.depth.store(depth, Relaxed);
        if depth == 0 && nesting.were_on.load(Relaxed) {
            // SAFETY: this CPU has no token left, so it holds no spin lock.
            unsafe { asm!("csrsi sstatus, {}", const SSTATUS_SIE) };
        }
    }
}
