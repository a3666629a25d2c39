//! Ending the processes that a measurement has started.

use std::collections::{HashMap, HashSet};
use std::fs;
use std::process::Child;
use std::time::{Duration, Instant};

pub use nix::sys::signal::Signal;
use nix::sys::signal::kill;
use nix::unistd::Pid;
pub use sjfcfs_common::child::stop_with_parent;
use sjfcfs_common::sched_ext::GUARD_NAME;

/// Unless it has been collected, after which its id may be another's.
pub fn signal(child: &mut Child, signal: Signal) {
    if let Ok(None) = child.try_wait() {
        _ = kill(Pid::from_raw(child.id() as i32), signal);
    }
}

/// From now on a process whose parent exits stays our descendant.
pub fn adopt_orphans() -> nix::Result<()> {
    nix::sys::prctl::set_child_subreaper(true)
}

/// `None` if it has ended, or is a scheduler's guard, which ends by itself once that is safe.
fn parent_of(process: i32) -> Option<i32> {
    let status =
        String::from_utf8_lossy(&fs::read(format!("/proc/{process}/status")).ok()?).into_owned();
    let field = |name| status.lines().find_map(|line| line.strip_prefix(name)).map(str::trim);
    let has_ended = field("State:")?.starts_with('Z') && field("Threads:")? == "1";
    field("PPid:")?.parse().ok().filter(|_| !has_ended && field("Name:") != Some(GUARD_NAME))
}

fn descendants() -> Vec<i32> {
    let entries = fs::read_dir("/proc").into_iter().flatten().flatten();
    let mut children = HashMap::<i32, Vec<i32>>::new();
    for process in entries.filter_map(|entry| entry.file_name().to_str()?.parse().ok()) {
        parent_of(process).inspect(|&parent| children.entry(parent).or_default().push(process));
    }
    let (mut found, mut parents) = (Vec::new(), vec![std::process::id() as i32]);
    while let Some(parent) = parents.pop() {
        let own = children.remove(&parent).unwrap_or_default();
        found.extend(&own);
        parents.extend(own);
    }
    found
}

/// Tells each of our descendants to stop, and kills those that are left after `grace`. Returns when all have ended.
pub fn end_descendants(grace: Duration) {
    let (began, mut told) = (Instant::now(), HashSet::new());
    while let left = descendants()
        && !left.is_empty()
    {
        for process in left {
            if began.elapsed() >= grace {
                _ = kill(Pid::from_raw(process), Signal::SIGKILL);
            } else if told.insert(process) {
                _ = kill(Pid::from_raw(process), Signal::SIGTERM);
            }
        }
        std::thread::sleep(Duration::from_millis(20));
    }
}
