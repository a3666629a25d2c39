//! The measure of work: CPU time in user mode, which leaves out what scheduling costs.

use std::collections::HashMap;
use std::fs;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use sjfcfs_policy::{MS, Nanos, US};

const CGROUPS: &str = "/sys/fs/cgroup";
/// The unit of `/proc/stat`.
const STAT_TICK: Nanos = 10 * MS;

pub struct Work {
    pub all: Nanos,
    /// By the kernel's id. Without cgroup v2 there are none.
    pub cgroups: HashMap<u64, Cgroup>,
}

pub struct Cgroup {
    /// From the root.
    pub path: PathBuf,
    pub time: Nanos,
    parent: Option<u64>,
}

impl Work {
    /// Since the host started. A cgroup's includes that of those below it.
    pub fn so_far() -> Result<Self> {
        let stat = fs::read_to_string("/proc/stat").context("cannot read /proc/stat")?;
        // After the word "cpu" come the times at nice 0 or below, and above it.
        let ticks = stat.split_whitespace().skip(1).take(2).map(str::parse::<u64>);
        let mut work =
            Self { all: ticks.sum::<Result<u64, _>>()? * STAT_TICK, cgroups: HashMap::new() };
        work.read_cgroup("/".into(), None);
        Ok(work)
    }

    fn read_cgroup(&mut self, path: PathBuf, parent: Option<u64>) -> Option<()> {
        let folder = Path::new(CGROUPS).join(path.strip_prefix("/").ok()?);
        let (stat, id) =
            (fs::read_to_string(folder.join("cpu.stat")).ok()?, folder.metadata().ok()?.ino());
        let micros: u64 =
            stat.lines().find_map(|line| line.strip_prefix("user_usec "))?.parse().ok()?;
        for entry in folder.read_dir().ok()?.flatten() {
            if entry.file_type().is_ok_and(|kind| kind.is_dir()) {
                self.read_cgroup(path.join(entry.file_name()), Some(id));
            }
        }
        self.cgroups.insert(id, Cgroup { path, time: micros * US, parent });
        Some(())
    }

    /// What has been done since then. A cgroup's is now that of its own tasks alone.
    pub fn since(mut self, before: &Self) -> Self {
        self.all = self.all.saturating_sub(before.all);
        for (id, cgroup) in &mut self.cgroups {
            cgroup.time =
                cgroup.time.saturating_sub(before.cgroups.get(id).map_or(0, |then| then.time));
        }
        let children = self.cgroups.values().filter_map(|child| Some((child.parent?, child.time)));
        for (id, time) in children.collect::<Vec<_>>() {
            self.cgroups
                .entry(id)
                .and_modify(|parent| parent.time = parent.time.saturating_sub(time));
        }
        self
    }
}

#[cfg(test)]
mod tests {
    use super::{Cgroup, Work};

    /// Each cgroup is the parent of the next.
    fn nested(times: &[u64]) -> Work {
        let cgroup = |(id, &time): (u64, &u64)| {
            (id, Cgroup { path: "/".into(), time, parent: id.checked_sub(1) })
        };
        Work { all: times[0], cgroups: (0..).zip(times).map(cgroup).collect() }
    }

    #[test]
    fn a_cgroup_has_only_what_its_own_tasks_have_done_since() {
        let work = nested(&[200, 90, 30]).since(&nested(&[100, 20]));
        assert_eq!((work.all, [0, 1, 2].map(|id| work.cgroups[&id].time)), (100, [30, 40, 30]));
    }
}
