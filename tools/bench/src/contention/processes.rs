//! Forking processes that run a function of ours, and ending them all together.

use std::io::ErrorKind;
use std::panic::{AssertUnwindSafe, catch_unwind};

use anyhow::{Context, Result, ensure};
use libc::pid_t;
use sjfcfs_common::clock::read_clock;
use sjfcfs_policy::{Nanos, SECOND, US};

use crate::load::spawn;
use crate::os::check;

/// Runs `work` in a new process, which exits with whether it succeeded.
///
/// Only the calling thread lives on there, so `work` must not need a lock that another
/// thread may hold: it may make system calls, use atomics and allocate, since the C library
/// frees the allocator's locks at a fork. It must not print.
fn fork(work: impl FnOnce() -> std::io::Result<()>) -> std::io::Result<pid_t> {
    // SAFETY: the child has a copy of all private memory, and leaves only by `_exit`.
    let child = check(unsafe { libc::fork() })?;
    if child == 0 {
        let succeeded = matches!(catch_unwind(AssertUnwindSafe(work)), Ok(Ok(())));
        // SAFETY: it ends the process without running the parent's destructors.
        unsafe { libc::_exit((!succeeded).into()) };
    }
    Ok(child)
}

/// Collects one child that `target` names, as `waitpid` reads it, and returns its status.
fn wait(target: pid_t) -> std::io::Result<libc::c_int> {
    let mut status = 0;
    // SAFETY: the call writes only to `status`.
    check(unsafe { libc::waitpid(target, &mut status, 0) })?;
    Ok(status)
}

/// Forks, and waits for the child.
pub fn in_child(work: impl FnOnce() -> std::io::Result<()>) -> std::io::Result<()> {
    if wait(fork(work)?)? == 0 { Ok(()) } else { Err(ErrorKind::Other.into()) }
}

/// Forks a child that is killed when the calling thread ends.
pub fn start_dependent(work: impl FnOnce() -> std::io::Result<()>) -> std::io::Result<pid_t> {
    let parent = std::process::id();
    fork(|| {
        // SAFETY: touches no memory.
        unsafe { libc::prctl(libc::PR_SET_PDEATHSIG, libc::SIGKILL) };
        if std::os::unix::process::parent_id() == parent { work() } else { Ok(()) }
    })
}

/// In a forked process with one thread: forks, and returns only in the child.
pub fn carry_on_in_child() -> std::io::Result<()> {
    // SAFETY: the child has a copy of all private memory, and there is no other thread to lose.
    if check(unsafe { libc::fork() })? != 0 {
        // SAFETY: it ends the process without running destructors, which the child now owns.
        unsafe { libc::_exit(0) };
    }
    Ok(())
}

/// In a forked process: forks, and sleeps until the child and all its descendants have ended.
pub fn with_descendants(work: impl FnOnce() -> std::io::Result<()>) -> std::io::Result<()> {
    // SAFETY: neither call touches memory. Orphans come to us, and leave no zombie.
    unsafe {
        libc::prctl(libc::PR_SET_CHILD_SUBREAPER, 1);
        libc::signal(libc::SIGCHLD, libc::SIG_IGN);
    }
    fork(work)?;
    // With that signal ignored, it returns only when no child is left, as an error.
    _ = wait(-1);
    Ok(())
}

/// In a forked process: runs `main` beside so many threads, each of which is told its number.
/// None of them ends, so the process exits as a failure if one does.
pub fn with_threads(
    threads: usize,
    thread: impl Fn(usize) + Sync,
    main: impl FnOnce(),
) -> std::io::Result<()> {
    fn for_ever(work: impl FnOnce()) -> ! {
        _ = catch_unwind(AssertUnwindSafe(work));
        // SAFETY: it ends the process without running the parent's destructors.
        unsafe { libc::_exit(1) }
    }
    let thread = &thread;
    std::thread::scope(|scope| {
        for_ever(|| {
            let start = |n| spawn(scope, move || for_ever(|| thread(n))).is_ok();
            if (0..threads).all(start) {
                main();
            }
        })
    })
}

/// The CPU time that a process has used, without that of its children.
pub fn cpu_time(process: pid_t) -> Result<Nanos> {
    let mut clock = 0;
    // SAFETY: the call writes only to `clock`.
    ensure!(unsafe { libc::clock_getcpuclockid(process, &mut clock) } == 0, "a process has gone");
    Ok(read_clock(clock))
}

/// A process group of our children and theirs. Dropping it ends them.
#[derive(Default)]
pub struct ProcessGroup {
    leader: Option<pid_t>,
}

impl ProcessGroup {
    /// The process is also killed if the calling thread ends.
    pub fn spawn(&mut self, work: impl FnOnce() -> std::io::Result<()>) -> Result<pid_t> {
        // SAFETY: touches no memory. It lets us collect the orphans that `kill` makes.
        unsafe { libc::prctl(libc::PR_SET_CHILD_SUBREAPER, 1) };
        let leader = self.leader.unwrap_or(0);
        let child = start_dependent(|| {
            // SAFETY: touches no memory. Both sides do this, since either may run first.
            check(unsafe { libc::setpgid(0, leader) })?;
            work()
        });
        let child = child.context("cannot start a process")?;
        // SAFETY: touches no memory.
        let joined = unsafe { libc::setpgid(child, *self.leader.get_or_insert(child)) };
        match check(joined) {
            // The child has joined by itself, and has started another program or even ended.
            Err(error) if matches!(error.raw_os_error(), Some(libc::EACCES | libc::ESRCH)) => {}
            joined => _ = joined.context("cannot make a process group")?,
        }
        Ok(child)
    }

    /// For another thread to collect members as they end. The first must outlast them all.
    pub fn collector(&self) -> Option<Collector> {
        self.leader.map(|leader| Collector { leader })
    }

    pub fn kill(&self) {
        if let Some(leader) = self.leader {
            // SAFETY: the leader has not been collected, so the group's id is still its own.
            unsafe { libc::kill(-leader, libc::SIGKILL) };
        }
    }

    /// Kills and collects them all. Returns how many had failed before that.
    pub fn end(&mut self) -> usize {
        self.kill();
        let Some(leader) = self.leader.take() else { return 0 };
        let failed = |&status: &libc::c_int| status != 0 && libc::WTERMSIG(status) != libc::SIGKILL;
        std::iter::from_fn(|| wait(-leader).ok()).filter(failed).count()
    }
}

pub struct Collector {
    leader: pid_t,
}

pub struct Ended {
    pub process: pid_t,
    pub succeeded: bool,
    pub cpu_time: Nanos,
}

impl Collector {
    /// Waits for any member to end.
    pub fn next(&self) -> Result<Ended> {
        // SAFETY: `rusage` is plain integers, and the call writes only to it and to `status`.
        let (process, status, usage) = unsafe {
            let (mut status, mut usage) = (0, std::mem::zeroed::<libc::rusage>());
            (libc::wait4(-self.leader, &mut status, 0, &mut usage), status, usage)
        };
        let nanos = |time: libc::timeval| time.tv_sec as u64 * SECOND + time.tv_usec as u64 * US;
        Ok(Ended {
            process: check(process).context("cannot wait for a process")?,
            succeeded: status == 0,
            cpu_time: nanos(usage.ru_utime) + nanos(usage.ru_stime),
        })
    }
}

impl Drop for ProcessGroup {
    fn drop(&mut self) {
        self.end();
    }
}
