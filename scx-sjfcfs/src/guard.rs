// SPDX-License-Identifier: GPL-2.0-only

//! A real-time process that sees that a scheduler can always be detached.
//!
//! Older kernels reserve no time for sched_ext's tasks, and need some of those to run in order to
//! detach a scheduler. Two things can starve them for ever:
//!
//! - Once detaching has begun, new threads are in the fair class, which outranks sched_ext.
//! - Real-time tasks may hold every CPU. The kernel's watchdog then cannot run either.
//!
//! A thread whose class is set while the kernel detaches joins the fair class at once. So if detaching
//! takes long, the guard sets each thread's class to another and back. It also stands in for the
//! watchdog. It is a process of its own so that it outlasts a loader that is killed.

use std::ffi::CString;
use std::fs;
use std::io::{BufRead, BufReader, Write, stdin, stdout};
use std::os::fd::AsFd;
use std::os::unix::process::CommandExt;
use std::process::{Child, Command, Stdio};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::thread::{sleep, spawn};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, bail};
use nix::poll::{PollFd, PollFlags, PollTimeout, poll};
use nix::sys::mman::{MlockAllFlags, mlockall};
use sjfcfs_common::class::{self, SCHED_EXT};
use sjfcfs_common::sched_ext::{self, GUARD_NAME, State};
use sjfcfs_common::signals;

use crate::cgroups::files;
use crate::watchdog;

const PRIORITY: i32 = 99;
/// That of the kernel's own real-time threads.
const USUAL_PRIORITY: i32 = 50;
/// How often it looks at the kernel's state, and how often when it expects a change.
const POLL: Duration = Duration::from_secs(1);
const QUICK_POLL: Duration = Duration::from_millis(10);
/// Detaching is usually over in less.
const PATIENCE: Duration = Duration::from_millis(100);
/// A loader that has closed the guard's input begins to detach within this.
const LONGEST_EXIT: Duration = Duration::from_secs(60);
/// What it prints once it is on guard, and when it ejects the scheduler.
const READY: &str = "ready";
const EJECTED: &str = "ejected";

/// The loader's handle. Dropping it ends the guard.
pub struct Guard(Child);

impl Guard {
    pub fn is_needed() -> bool {
        !scx_utils::compat::struct_has_field("rq", "ext_server").unwrap_or(false)
    }

    /// Call it before attaching.
    pub fn start() -> Result<Self> {
        let mut command = Command::new("/proc/self/exe");
        command.arg0(GUARD_NAME).arg("guard").process_group(0);
        let mut guard = Self(
            command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::null()).spawn()?,
        );
        match guard.next_line() {
            Some(line) if line == READY => Ok(guard),
            line => bail!("{}", line.unwrap_or("it has exited".into())),
        }
    }

    fn next_line(&mut self) -> Option<String> {
        BufReader::new(self.0.stdout.as_mut()?).lines().next()?.ok()
    }

    /// Call it just before detaching.
    pub fn alert(&mut self) {
        self.0.stdin = None;
    }

    /// Call it after that. Returns whether the guard had ejected the scheduler.
    pub fn finish(mut self) -> bool {
        let has_ejected = self.next_line().is_some_and(|line| line == EJECTED);
        _ = self.0.wait();
        has_ejected
    }
}

impl Drop for Guard {
    fn drop(&mut self) {
        _ = self.0.kill();
        _ = self.0.wait();
    }
}

/// Attaching can hang in the same way. The calling thread moves each task to sched_ext, from the
/// oldest. Once it has moved itself, the younger ones outrank it, unless it is real-time.
pub fn as_real_time<T>(attach: impl FnOnce() -> T) -> T {
    let ordinary = [libc::SCHED_OTHER, libc::SCHED_BATCH, libc::SCHED_IDLE, SCHED_EXT];
    let own =
        class::get(0).ok().filter(|own| ordinary.contains(&(own & !libc::SCHED_RESET_ON_FORK)));
    // Where that is not allowed, the guard has failed too, and there has been a warning.
    own.inspect(|_| _ = class::set(0, libc::SCHED_FIFO, USUAL_PRIORITY));
    let result = attach();
    own.inspect(|&own| _ = class::set(0, own, 0));
    result
}

/// The guard itself, for the next scheduler to attach. The end of its input means that this is about to detach.
pub fn run() -> Result<()> {
    static STARVED_POLLS: AtomicU64 = AtomicU64::new(0);
    spawn(|| {
        loop {
            STARVED_POLLS.store(0, Relaxed);
            sleep(POLL);
        }
    });
    let ours = sched_ext::attachments().map(|count| count + 1);
    if let Err(error) = take_post() {
        return Ok(writeln!(stdout(), "{error:#}")?);
    }
    writeln!(stdout(), "{READY}")?;
    let mut alerted_at = None;
    while alerted_at.is_none_or(|at: Instant| at.elapsed() < LONGEST_EXIT)
        && sched_ext::attachments() <= ours
    {
        if alerted_at.is_some() {
            sleep(QUICK_POLL);
        } else if has_input_ended()? {
            alerted_at = Some(Instant::now());
        } else if POLL * STARVED_POLLS.fetch_add(1, Relaxed) as u32
            > Duration::from_nanos(watchdog::timeout())
        {
            eject();
        }
        match sched_ext::state() {
            State::Disabling => help_to_detach(),
            State::Disabled if alerted_at.is_some() => break,
            _ => {}
        }
    }
    Ok(())
}

/// Puts this process out of reach of whatever stops, limits or starves the loader.
fn take_post() -> Result<()> {
    signals::on_stop(|| {})?;
    nix::sys::prctl::set_name(&CString::new(GUARD_NAME)?)?;
    // A container has no way out of its cgroup.
    files::hierarchy().inspect(|root| _ = fs::write(root.join("cgroup.procs"), "0"));
    mlockall(MlockAllFlags::MCL_CURRENT).context("it cannot lock its memory")?;
    class::set(0, libc::SCHED_FIFO, PRIORITY).context("it cannot become real-time")
}

/// Waits for that, for one poll.
fn has_input_ended() -> Result<bool> {
    let input = stdin();
    let mut files = [PollFd::new(input.as_fd(), PollFlags::POLLIN)];
    Ok(poll(&mut files, PollTimeout::try_from(POLL)?).is_ok_and(|ready| ready > 0))
}

fn ids_in(folder: &str) -> impl Iterator<Item = i32> + use<> {
    let entries = fs::read_dir(folder).into_iter().flatten().flatten();
    entries.filter_map(|entry| entry.file_name().to_str()?.parse().ok())
}

/// As SysRq-S does. The kernel's thread that does the work is real-time, but may be outranked.
fn eject() {
    if sched_ext::state() != State::Enabled || fs::write("/proc/sysrq-trigger", "S").is_err() {
        return;
    }
    _ = writeln!(stdout(), "{EJECTED}");
    let is_helper = |id: &i32| {
        let name = fs::read_to_string(format!("/proc/{id}/comm")).unwrap_or_default();
        name.starts_with("sched_ext_")
            && class::get(*id).is_ok_and(|class| class == libc::SCHED_FIFO)
    };
    let helpers: Vec<_> = ids_in("/proc").filter(is_helper).collect();
    helpers.iter().for_each(|&id| _ = class::set(id, libc::SCHED_FIFO, PRIORITY - 1));
    sleep(PATIENCE);
    help_to_detach();
    helpers.iter().for_each(|&id| _ = class::set(id, libc::SCHED_FIFO, USUAL_PRIORITY));
}

/// Returns once the kernel has done so.
fn help_to_detach() {
    let (mut help_at, mut patience) = (Instant::now() + PATIENCE, PATIENCE);
    while sched_ext::state() == State::Disabling {
        if Instant::now() >= help_at {
            ids_in("/proc")
                .flat_map(|process| ids_in(&format!("/proc/{process}/task")))
                .for_each(hand_over);
            patience *= 2;
            help_at = Instant::now() + patience;
        }
        sleep(QUICK_POLL);
    }
}

/// To the fair class, with all its settings as they were. A thread may have exited meanwhile.
fn hand_over(thread: i32) {
    let Ok(own) = class::get(thread) else { return };
    let other = match own & !libc::SCHED_RESET_ON_FORK {
        libc::SCHED_BATCH => libc::SCHED_OTHER,
        libc::SCHED_OTHER | libc::SCHED_IDLE | SCHED_EXT => libc::SCHED_BATCH,
        _ => return,
    };
    _ = class::set(thread, other, 0).and_then(|()| class::set(thread, own, 0));
}
