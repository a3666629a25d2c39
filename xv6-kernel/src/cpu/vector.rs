//! Crossing between user mode and the kernel.

use core::arch::global_asm;
use core::mem::offset_of;

use riscv::register::{scause, stval};

use super::InterruptsOff;

global_asm!(
    include_str!("vector.S"),
    PC = const offset_of!(UserRegisters, pc),
    KERNEL_SP = const offset_of!(UserRegisters, kernel_sp),
    handler = sym kernel_trap,
);

unsafe extern "C" {
    fn enter_user(registers: &mut UserRegisters);
}

/// A process's registers while it is not in user mode.
#[derive(Clone, Default)]
#[repr(C)]
pub struct UserRegisters {
    /// `x0` to `x31`.
    pub x: [usize; 32],
    pub pc: usize,
    kernel_sp: usize,
}

/// Indexes into [`UserRegisters::x`].
pub const SP: usize = 2;
pub const A0: usize = 10;
pub const A1: usize = 11;
pub const A7: usize = 17;

/// Why the CPU trapped.
#[derive(Debug)]
pub enum Trap {
    SystemCall,
    /// This CPU's timer, or a signal from any CPU.
    SoftwareInterrupt,
    DeviceInterrupt,
    PageFault {
        address: usize,
        write: bool,
    },
    Other {
        cause: usize,
        value: usize,
    },
}

impl Trap {
    fn current() -> Self {
        let cause = scause::read();
        match (cause.is_interrupt(), cause.code()) {
            (true, 1) => Self::SoftwareInterrupt,
            (true, 9) => Self::DeviceInterrupt,
            (false, 8) => Self::SystemCall,
            (false, code @ (13 | 15)) => {
                Self::PageFault { address: stval::read(), write: code == 15 }
            }
            _ => Self::Other { cause: cause.bits(), value: stval::read() },
        }
    }
}

/// Runs user code, in the active address space, until it traps.
pub fn run_user(registers: &mut UserRegisters, _off: &InterruptsOff) -> Trap {
    // SAFETY: user mode can reach only pages mapped for it, whatever its registers
    // hold. The call returns on this CPU, interrupts still off, as any C function does.
    unsafe { enter_user(registers) };
    Trap::current()
}

extern "C" fn kernel_trap(pc: usize) {
    crate::trap::in_kernel(Trap::current(), pc);
}
