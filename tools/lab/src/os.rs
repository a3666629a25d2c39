//! The system calls that the standard library lacks.

use std::io::{Error, Result};
use std::os::fd::AsRawFd;
use std::path::PathBuf;
use std::process::Child;

use anyhow::Context;
pub use sjfcfs_common::child::stop_with_parent;

/// Otherwise this thread's sleeps, and those of threads that it starts, may end 50 us late.
pub fn make_sleeps_exact() {
    // SAFETY: touches no memory.
    unsafe { libc::prctl(libc::PR_SET_TIMERSLACK, 1) };
}

/// Does `work` with sleeps that may end 50 us late, as in any program that has not asked otherwise.
pub fn with_usual_sleeps<T>(work: impl FnOnce() -> T) -> T {
    // SAFETY: neither call touches memory.
    let before = unsafe {
        let before = libc::prctl(libc::PR_GET_TIMERSLACK);
        libc::prctl(libc::PR_SET_TIMERSLACK, 50_000 as libc::c_ulong);
        before
    };
    let result = work();
    // SAFETY: touches no memory.
    unsafe { libc::prctl(libc::PR_SET_TIMERSLACK, before as libc::c_ulong) };
    result
}

pub fn thread_id() -> i32 {
    // SAFETY: touches no memory.
    unsafe { libc::gettid() }
}

pub fn current_cpu() -> i32 {
    // SAFETY: touches no memory.
    unsafe { libc::sched_getcpu() }
}

pub fn online_cpus() -> u32 {
    // SAFETY: touches no memory.
    unsafe { libc::sysconf(libc::_SC_NPROCESSORS_ONLN) as u32 }
}

pub fn is_root() -> bool {
    // SAFETY: touches no memory.
    unsafe { libc::geteuid() == 0 }
}

/// The result of a call that returns -1 when it fails.
pub fn check<T: PartialEq + From<i8>>(result: T) -> Result<T> {
    if result == T::from(-1) { Err(Error::last_os_error()) } else { Ok(result) }
}

fn set_class(thread: i32, class: libc::c_int, priority: i32) -> Result<()> {
    // SAFETY: the kernel's `struct sched_param` is one int, which it only reads.
    check(unsafe { libc::syscall(libc::SYS_sched_setscheduler, thread, class, &priority) })
        .map(drop)
}

/// Makes a thread SCHED_FIFO. Thread 0 is the caller.
pub fn make_real_time(thread: i32, priority: i32) -> Result<()> {
    set_class(thread, libc::SCHED_FIFO, priority)
}

/// Makes the caller SCHED_FIFO. The threads and processes that it starts are ordinary.
pub fn make_real_time_without_children(priority: i32) -> Result<()> {
    set_class(0, libc::SCHED_FIFO | libc::SCHED_RESET_ON_FORK, priority)
}

/// Makes a thread SCHED_IDLE.
pub fn make_idle(thread: i32) -> Result<()> {
    set_class(thread, libc::SCHED_IDLE, 0)
}

/// Makes a thread SCHED_BATCH.
pub fn make_batch(thread: i32) -> Result<()> {
    set_class(thread, libc::SCHED_BATCH, 0)
}

pub fn set_nice(thread: i32, nice: i32) -> Result<()> {
    // SAFETY: touches no memory.
    check(unsafe { libc::setpriority(libc::PRIO_PROCESS, thread as _, nice) }).map(drop)
}

/// Gives this process network, mount and IPC namespaces of its own, as a container has.
pub fn enter_new_namespaces() -> Result<()> {
    // SAFETY: touches no memory.
    check(unsafe { libc::unshare(libc::CLONE_NEWNET | libc::CLONE_NEWNS | libc::CLONE_NEWIPC) })
        .map(drop)
}

/// Waits for some of these to be readable, for at most so many milliseconds. Returns their places.
pub fn readable(files: &[impl AsRawFd], millis: i32) -> Result<Vec<usize>> {
    let ask = |file: &dyn AsRawFd| libc::pollfd {
        fd: file.as_raw_fd(),
        events: libc::POLLIN,
        revents: 0,
    };
    let mut polled: Vec<_> = files.iter().map(|file| ask(file)).collect();
    // SAFETY: the call writes only to the array, whose length it is given.
    check(unsafe { libc::poll(polled.as_mut_ptr(), polled.len() as _, millis) })?;
    Ok((0..polled.len()).filter(|&index| polled[index].revents != 0).collect())
}

/// Waits for a file of the kernel's, such as `cgroup.events`, to change after it was last read,
/// for at most so many milliseconds.
pub fn wait_for_change(file: &impl AsRawFd, millis: i32) -> Result<()> {
    let mut polled = libc::pollfd { fd: file.as_raw_fd(), events: libc::POLLPRI, revents: 0 };
    // SAFETY: the call writes only to the one entry.
    check(unsafe { libc::poll(&mut polled, 1, millis) }).map(drop)
}

/// Keeps a thread on the nth of the CPUs that it may use, counting round them if there are fewer.
pub fn pin(thread: i32, nth: usize) -> Result<()> {
    // SAFETY: a set is plain integers, the calls are given its size, and each CPU is within it.
    unsafe {
        let mut set: libc::cpu_set_t = std::mem::zeroed();
        check(libc::sched_getaffinity(thread, size_of_val(&set), &mut set))?;
        let allowed: Vec<_> =
            (0..libc::CPU_SETSIZE as usize).filter(|&cpu| libc::CPU_ISSET(cpu, &set)).collect();
        libc::CPU_ZERO(&mut set);
        libc::CPU_SET(allowed[nth % allowed.len()], &mut set);
        check(libc::sched_setaffinity(thread, size_of_val(&set), &set)).map(drop)
    }
}

/// Keeps a thread on the CPUs with these numbers.
pub fn confine(thread: i32, cpus: std::ops::Range<u32>) -> Result<()> {
    // SAFETY: a set is plain integers, the call is given its size, and `CPU_SET` checks its bounds.
    unsafe {
        let mut set: libc::cpu_set_t = std::mem::zeroed();
        cpus.for_each(|cpu| libc::CPU_SET(cpu as usize, &mut set));
        check(libc::sched_setaffinity(thread, size_of_val(&set), &set)).map(drop)
    }
}

/// In nanoseconds, of the children that this process has waited for.
pub fn children_cpu_time() -> u64 {
    // SAFETY: `rusage` is plain integers, and the call writes only to it.
    let usage = unsafe {
        let mut usage = std::mem::zeroed::<libc::rusage>();
        libc::getrusage(libc::RUSAGE_CHILDREN, &mut usage);
        usage
    };
    let micros = |time: libc::timeval| time.tv_sec as u64 * 1_000_000 + time.tv_usec as u64;
    1000 * (micros(usage.ru_utime) + micros(usage.ru_stime))
}

pub fn signal(child: &mut Child, signal: libc::c_int) {
    if let Ok(None) = child.try_wait() {
        // SAFETY: the child has not been collected, so the pid is still its own.
        unsafe { libc::kill(child.id() as libc::pid_t, signal) };
    }
}

/// To a process group that a child of ours leads.
pub fn signal_group(leader: u32, signal: libc::c_int) {
    // SAFETY: touches no memory.
    unsafe { libc::killpg(leader as libc::pid_t, signal) };
}

/// Waits for the child. Returns whether it succeeded, and the most bytes it had resident.
pub fn wait_with_peak_memory(child: Child) -> (bool, u64) {
    // SAFETY: `rusage` is plain integers, and the call writes only to it and to `status`.
    unsafe {
        let (mut status, mut usage) = (-1, std::mem::zeroed::<libc::rusage>());
        libc::wait4(child.id() as libc::pid_t, &mut status, 0, &mut usage);
        (status == 0, usage.ru_maxrss as u64 * 1024)
    }
}

/// Looks beside this program, and then on the `PATH`.
pub fn find_program(name: &str) -> anyhow::Result<PathBuf> {
    let beside = std::env::current_exe().ok().and_then(|me| Some(me.parent()?.to_path_buf()));
    let path = std::env::var_os("PATH").unwrap_or_default();
    let folders = beside.into_iter().chain(std::env::split_paths(&path));
    let found = folders.map(|folder| folder.join(name)).find(|program| program.is_file());
    found.with_context(|| format!("{name} is not installed"))
}

/// Such as `Linux 6.18.15`.
pub fn kernel_name() -> String {
    format!("Linux {}", read_line("/proc/sys/kernel/osrelease").unwrap_or_default())
}

/// The name of the sched_ext scheduler, if one is attached.
pub fn attached_scheduler() -> Option<String> {
    let enabled = read_line("/sys/kernel/sched_ext/state")? == "enabled";
    read_line("/sys/kernel/sched_ext/root/ops").filter(|_| enabled)
}

pub fn read_line(path: &str) -> Option<String> {
    Some(std::fs::read_to_string(path).ok()?.trim().into())
}
