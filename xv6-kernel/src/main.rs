//! xv6 for QEMU's RISC-V `virt` machine. The design is that of MIT's xv6, by
//! Russ Cox, Frans Kaashoek and Robert Morris; docs/xv6.md says where it differs.
//!
//! `unsafe` is allowed only in the modules marked here and in `memory` and `device`.
//! Locks are taken in this order: file system, console or a pipe, process
//! table, scheduler. The page allocator's, the UART's and the trace's may be taken
//! under any.

#![no_std]
#![no_main]
#![deny(unsafe_code)]

#[macro_use]
mod print;

mod config;
mod console;
#[allow(unsafe_code)]
mod cpu;
mod device;
mod error;
mod file;
mod memory;
mod process;
mod sched;
#[allow(unsafe_code)]
mod sync;
mod syscall;
mod trace;
mod trap;

use core::sync::atomic::{AtomicBool, Ordering};

use crate::config::Config;

static BOOTED: AtomicBool = AtomicBool::new(false);

/// CPU 0 starts here, with paging on and interrupts off.
fn start_first_cpu(device_tree: &fdt::Fdt) -> ! {
    let config = Config::read(device_tree);
    println!("\nxv6 kernel is booting: {} CPUs, {}\n", config.cpus, config.policy.settings);
    memory::init();
    console::init(config.piped);
    device::init();
    sched::init(config.policy, config.cpus);
    process::spawn_init();
    BOOTED.store(true, Ordering::Release);
    (1..config.cpus).for_each(device::clint::interrupt);
    sched::idle()
}

/// The other CPUs start here, at the same time.
fn start_other_cpu() -> ! {
    while !BOOTED.load(Ordering::Acquire) {
        riscv::asm::wfi();
    }
    riscv::asm::sfence_vma_all();
    sched::idle()
}

#[panic_handler]
fn panic(info: &core::panic::PanicInfo) -> ! {
    print::without_lock(format_args!("panic: {info}\n"));
    device::power_off(101)
}
