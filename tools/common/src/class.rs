//! A thread's scheduling class, which neither the standard library nor nix can set. Thread 0 is the caller.

use std::io::{Error, Result};

/// From the kernel's `uapi/linux/sched.h`. libc has the others.
pub const SCHED_EXT: i32 = 7;

/// With `SCHED_RESET_ON_FORK`, if the thread has that.
pub fn get(thread: i32) -> Result<i32> {
    // SAFETY: touches no memory.
    let class = unsafe { libc::syscall(libc::SYS_sched_getscheduler, thread) };
    if class < 0 { Err(Error::last_os_error()) } else { Ok(class as i32) }
}

/// The priority is 0 unless the class is real-time.
pub fn set(thread: i32, class: i32, priority: i32) -> Result<()> {
    // SAFETY: the kernel's `struct sched_param` is one int, which it only reads.
    let result = unsafe { libc::syscall(libc::SYS_sched_setscheduler, thread, class, &priority) };
    if result < 0 { Err(Error::last_os_error()) } else { Ok(()) }
}
