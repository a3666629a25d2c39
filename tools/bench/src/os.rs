//! How the workloads' threads are scheduled, and how they wait. Thread 0 is the caller.

use std::io::{Error, Result};
use std::os::fd::AsFd;

use nix::poll::{PollFd, PollFlags, poll};
use nix::sched::{CloneFlags, CpuSet, sched_getaffinity, sched_setaffinity, unshare};
use nix::sys::prctl::{get_timerslack, set_timerslack};
use nix::sys::resource::{UsageWho, getrusage};
use nix::sys::time::TimeValLike;
use nix::unistd::Pid;
use sjfcfs_common::class;
use sjfcfs_policy::{Nanos, US};

/// Otherwise this thread's sleeps, and those of threads that it starts, may end 50 us late.
pub fn make_sleeps_exact() {
    _ = set_timerslack(1);
}

/// Does `work` with sleeps that may end 50 us late, as in any program that has not asked otherwise.
pub fn with_usual_sleeps<T>(work: impl FnOnce() -> T) -> T {
    let before = get_timerslack();
    _ = set_timerslack(50 * US);
    let result = work();
    _ = before.and_then(|before| set_timerslack(before as _));
    result
}

/// The result of a call that returns -1 when it fails.
pub fn check<T: PartialEq + From<i8>>(result: T) -> Result<T> {
    if result == T::from(-1) { Err(Error::last_os_error()) } else { Ok(result) }
}

pub fn make_real_time(thread: i32, priority: i32) -> Result<()> {
    class::set(thread, libc::SCHED_FIFO, priority)
}

/// For the caller. The threads and processes that it starts are ordinary.
pub fn make_real_time_without_children(priority: i32) -> Result<()> {
    class::set(0, libc::SCHED_FIFO | libc::SCHED_RESET_ON_FORK, priority)
}

pub fn make_idle(thread: i32) -> Result<()> {
    class::set(thread, libc::SCHED_IDLE, 0)
}

pub fn make_batch(thread: i32) -> Result<()> {
    class::set(thread, libc::SCHED_BATCH, 0)
}

pub fn set_nice(thread: i32, nice: i32) -> Result<()> {
    // SAFETY: touches no memory.
    check(unsafe { libc::setpriority(libc::PRIO_PROCESS, thread as _, nice) }).map(drop)
}

/// Gives this process network, mount and IPC namespaces of its own, as a container has.
pub fn enter_new_namespaces() -> Result<()> {
    Ok(unshare(CloneFlags::CLONE_NEWNET | CloneFlags::CLONE_NEWNS | CloneFlags::CLONE_NEWIPC)?)
}

/// Waits for some of these to be readable, for at most so many milliseconds. Returns their places.
pub fn readable(files: &[impl AsFd], millis: u16) -> Result<Vec<usize>> {
    let mut polled: Vec<_> =
        files.iter().map(|file| PollFd::new(file.as_fd(), PollFlags::POLLIN)).collect();
    poll(&mut polled, millis)?;
    Ok((0..polled.len()).filter(|&index| polled[index].any() != Some(false)).collect())
}

/// Waits for a file of the kernel's, such as `cgroup.events`, to change after it was last read,
/// for at most so many milliseconds.
pub fn wait_for_change(file: &impl AsFd, millis: u16) -> Result<()> {
    Ok(poll(&mut [PollFd::new(file.as_fd(), PollFlags::POLLPRI)], millis).map(drop)?)
}

/// Keeps a thread on the nth of the CPUs that it may use, counting round them if there are fewer.
pub fn pin(thread: i32, nth: usize) -> Result<()> {
    let set = sched_getaffinity(Pid::from_raw(thread))?;
    let allowed: Vec<_> = (0..CpuSet::count()).filter(|&cpu| set.is_set(cpu) == Ok(true)).collect();
    let cpu = allowed[nth % allowed.len()] as u32;
    confine(thread, cpu..cpu + 1)
}

/// Keeps a thread on the CPUs with these numbers.
pub fn confine(thread: i32, mut cpus: std::ops::Range<u32>) -> Result<()> {
    let mut set = CpuSet::new();
    cpus.try_for_each(|cpu| set.set(cpu as usize))?;
    Ok(sched_setaffinity(Pid::from_raw(thread), &set)?)
}

/// Of the children that this process has waited for.
pub fn children_cpu_time() -> Nanos {
    let usage = getrusage(UsageWho::RUSAGE_CHILDREN);
    usage.map_or(0, |usage| (usage.user_time() + usage.system_time()).num_nanoseconds() as Nanos)
}

/// Waits for the child. Returns whether it succeeded, and the most bytes it had resident.
pub fn wait_with_peak_memory(child: std::process::Child) -> (bool, u64) {
    // SAFETY: `rusage` is plain integers, and the call writes only to it and to `status`.
    unsafe {
        let (mut status, mut usage) = (-1, std::mem::zeroed::<libc::rusage>());
        libc::wait4(child.id() as libc::pid_t, &mut status, 0, &mut usage);
        (status == 0, usage.ru_maxrss as u64 * 1024)
    }
}
