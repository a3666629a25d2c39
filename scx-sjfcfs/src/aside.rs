// SPDX-License-Identifier: GPL-2.0-only

//! Standing aside while `sjfcfs compare` tries other schedulers.
//!
//! The scheduler stays detached for as long as a file is locked. The kernel frees the lock however
//! its holder ends, so the scheduler always comes back, with its setting.

use std::fs::File;
use std::io::{Write, stdin, stdout};
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use sjfcfs_common::sched_ext;

use crate::control::{Request, ask};
use crate::host;
use crate::status::Status;

const LOCK: &str = "/run/scx_sjfcfs/root/aside";
pub const POLL: Duration = Duration::from_millis(100);
/// Attaching takes seconds under emulation.
const MOST_POLLS: u32 = 1200;

pub fn is_asked() -> bool {
    File::open(LOCK).is_ok_and(|file| file.try_lock_shared().is_err())
}

fn comes_true(mut condition: impl FnMut() -> bool) -> bool {
    (0..MOST_POLLS).any(|_| {
        std::thread::sleep(POLL);
        condition()
    })
}

/// Prints a line once the scheduler has detached. At the end of the input, it waits for it to be back.
pub fn run() -> Result<()> {
    host::require_root("detach the scheduler")?;
    let before: Status = ask(&Request::PublicStatus)?;
    let lock = File::create(LOCK).with_context(|| format!("cannot create {LOCK}"))?;
    lock.try_lock().ok().context("another comparison is running")?;
    ask::<Status>(&Request::StandAside)?;
    ensure!(comes_true(|| sched_ext::scheduler().is_none()), "the scheduler did not detach");
    writeln!(stdout(), "detached")?;
    std::io::copy(&mut stdin(), &mut std::io::sink())?;
    drop(lock);
    let is_back =
        || ask::<Status>(&Request::PublicStatus).is_ok_and(|status| status.pid == before.pid);
    ensure!(comes_true(is_back), "the scheduler has not attached again: see its log");
    Ok(())
}
