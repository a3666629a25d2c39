//! What to do about a trap.

use crate::cpu::vector::Trap;
use crate::device::{plic, virtio};
use crate::error::{Error, Result};
use crate::memory::UserAddr;
use crate::process::Process;
use crate::{console, sched, syscall};

/// Handles a trap from user mode, with interrupts on. An error ends the process.
pub fn in_user(process: &mut Process, trap: Trap) -> Result<()> {
    match trap {
        Trap::SystemCall => syscall::handle(process),
        // It was still pending, so `in_kernel` took it when interrupts came on.
        Trap::SoftwareInterrupt | Trap::DeviceInterrupt => {}
        Trap::PageFault { address, write } => {
            process.space.handle_fault(UserAddr(address), write).inspect_err(|&error| {
                let access = if write { "writing" } else { "reading" };
                let why = if error == Error::NoMemory { "out of memory" } else { "page fault" };
                report(process, format_args!("{why} {access} {address:#x}"));
            })?;
        }
        Trap::Other { cause, value } => {
            report(process, format_args!("exception with scause={cause:#x} stval={value:#x}"));
            return Err(Error::Killed);
        }
    }
    Ok(())
}

/// Handles a trap from the kernel, with interrupts off. It may switch threads.
pub fn in_kernel(trap: Trap, pc: usize) {
    match trap {
        Trap::SoftwareInterrupt => sched::on_interrupt(),
        Trap::DeviceInterrupt => plic::serve(|source| match source {
            plic::DISK => virtio::on_interrupt(),
            _ => console::on_interrupt(),
        }),
        _ => panic!("{trap:x?} in the kernel at {pc:#x}"),
    }
}

fn report(process: &Process, what: core::fmt::Arguments) {
    println!("usertrap(): pid {} killed at pc {:#x}: {what}", process.pid, process.registers.pc);
}
