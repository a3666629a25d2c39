//! Telling Linux how long a thread runs at a time.

use sjfcfs_policy::Nanos;

/// Asks that an ordinary thread at nice 0, or this one if `thread` is 0, run for about `slice`
/// at a time. Linux ignores that before 6.12.
pub fn ask_for_slice(thread: i32, slice: Nanos) -> std::io::Result<()> {
    // SAFETY: `sched_attr` is plain integers, and the call only reads it, up to its stated size.
    let result = unsafe {
        let mut attributes: libc::sched_attr = std::mem::zeroed();
        attributes.size = size_of_val(&attributes) as u32;
        attributes.sched_runtime = slice;
        libc::syscall(libc::SYS_sched_setattr, thread, &attributes, 0)
    };
    if result == 0 { Ok(()) } else { Err(std::io::Error::last_os_error()) }
}
