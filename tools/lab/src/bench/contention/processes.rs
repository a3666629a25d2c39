//! Forking processes that run a function of ours, and ending them all together.

use std::io::ErrorKind;
use std::panic::{AssertUnwindSafe, catch_unwind};

use anyhow::{Context, Result, ensure};
use libc::pid_t;
use sjfcfs_common::clock::read_clock;
use sjfcfs_policy::Nanos;

use crate::os::check;

/// Runs `work` in a new process, which exits with whether it succeeded.
///
/// Only the calling thread lives on there, so `work` must not need a lock that another
/// thread may hold: it may make system calls and use atomics, and must not print.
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
pub fn in_child(work: impl FnOnce()) -> std::io::Result<()> {
    let child = fork(|| {
        work();
        Ok(())
    })?;
    if wait(child)? == 0 { Ok(()) } else { Err(ErrorKind::Other.into()) }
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
        let parent = std::process::id();
        // SAFETY: touches no memory. It lets us collect the orphans that `kill` makes.
        unsafe { libc::prctl(libc::PR_SET_CHILD_SUBREAPER, 1) };
        let child = fork(|| {
            // SAFETY: touches no memory.
            unsafe { libc::prctl(libc::PR_SET_PDEATHSIG, libc::SIGKILL) };
            if std::os::unix::process::parent_id() == parent { work() } else { Ok(()) }
        });
        let child = child.context("cannot start a process")?;
        // SAFETY: touches no memory.
        let joined = unsafe { libc::setpgid(child, *self.leader.get_or_insert(child)) };
        check(joined).context("cannot make a process group")?;
        Ok(child)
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

impl Drop for ProcessGroup {
    fn drop(&mut self) {
        self.end();
    }
}
