//! Linux's clocks, in nanoseconds.

use sjfcfs_policy::{Nanos, SECOND};

fn nanos(time: libc::timespec) -> Nanos {
    time.tv_sec as u64 * SECOND + time.tv_nsec as u64
}

/// Zero if there is no such clock.
pub fn read_clock(clock: libc::clockid_t) -> Nanos {
    let mut time = libc::timespec { tv_sec: 0, tv_nsec: 0 };
    // SAFETY: the call writes only to `time`.
    unsafe { libc::clock_gettime(clock, &mut time) };
    nanos(time)
}

/// The monotonic clock, which BPF reads too.
pub fn now() -> Nanos {
    read_clock(libc::CLOCK_MONOTONIC)
}

/// The time between two of the kernel's ticks, which is what its coarse clock can resolve.
pub fn tick_period() -> Nanos {
    let mut period = libc::timespec { tv_sec: 0, tv_nsec: 0 };
    // SAFETY: the call writes only to `period`.
    unsafe { libc::clock_getres(libc::CLOCK_MONOTONIC_COARSE, &mut period) };
    nanos(period)
}

/// The CPU time that this thread has used.
pub fn thread_cpu_time() -> Nanos {
    read_clock(libc::CLOCK_THREAD_CPUTIME_ID)
}

/// Sleeps until [`now`] reaches `time`, whatever signals arrive.
pub fn sleep_until(time: Nanos) {
    let until = libc::timespec { tv_sec: (time / SECOND) as _, tv_nsec: (time % SECOND) as _ };
    let rest = std::ptr::null_mut();
    while now() < time {
        // SAFETY: the call only reads `until`.
        unsafe { libc::clock_nanosleep(libc::CLOCK_MONOTONIC, libc::TIMER_ABSTIME, &until, rest) };
    }
}
