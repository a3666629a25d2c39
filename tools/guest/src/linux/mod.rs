//! The Linux guest: a Debian kernel with sched_ext, and busybox. It is the only
//! place where our BPF is ever loaded by `make` or by a test.

mod apt;
mod bench;
mod emulator;
mod initramfs;
mod kernel;
mod machine;

pub use bench::{bench, bench_machine};
pub use kernel::{DEFAULT_SERIES, Kernel, SERIES};
pub use machine::{CPU_MODEL, Machine, despite_qemu, host_binary, host_example};
use sjfcfs_policy::{Nanos, SECOND};

/// For our programs that run inside the guest.
pub fn read_clock(clock: libc::clockid_t) -> Nanos {
    let mut time = libc::timespec { tv_sec: 0, tv_nsec: 0 };
    // SAFETY: the call writes only to `time`.
    unsafe { libc::clock_gettime(clock, &mut time) };
    time.tv_sec as u64 * SECOND + time.tv_nsec as u64
}
