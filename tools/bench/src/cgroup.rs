//! cgroups that last as long as a workload does.

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use anyhow::{Context, Result, ensure};

const ROOT: &str = "/sys/fs/cgroup";

/// How many have been made. It is locked while another is.
fn made() -> MutexGuard<'static, usize> {
    static MADE: Mutex<usize> = Mutex::new(0);
    MADE.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Each of ours has a name that begins so.
fn prefix() -> String {
    format!("sjfcfs-{}-", std::process::id())
}

/// Whether the root offers its children the cpu controller.
pub fn is_cpu_enabled() -> bool {
    has_cpu(ROOT.as_ref(), "cgroup.subtree_control")
}

/// For a process that is about to exit. A thread that tries to make one then waits for ever.
pub fn forbid_more() {
    std::mem::forget(made());
}

/// Their processes must have ended.
pub fn remove_all(was_cpu_enabled: bool) {
    fn remove_below(folder: &Path) {
        for entry in folder.read_dir().into_iter().flatten().flatten() {
            if entry.file_name().to_string_lossy().starts_with(&prefix()) {
                remove_below(&entry.path());
                _ = fs::remove_dir(entry.path());
            }
        }
    }
    remove_below(ROOT.as_ref());
    if !was_cpu_enabled {
        _ = write(ROOT.as_ref(), "cgroup.subtree_control", "-cpu");
    }
}

/// Fails unless cgroup v2 has the cpu controller.
pub fn check() -> Result<()> {
    ensure!(
        has_cpu(ROOT.as_ref(), "cgroup.controllers"),
        "{ROOT} is not cgroup v2 with the cpu controller"
    );
    Ok(())
}

fn has_cpu(folder: &Path, file: &str) -> bool {
    let names = fs::read_to_string(folder.join(file)).unwrap_or_default();
    names.split_whitespace().any(|name| name == "cpu")
}

pub fn write(folder: &Path, file: &str, value: &str) -> Result<()> {
    let path = folder.join(file);
    fs::write(&path, value).with_context(|| format!("cannot write {value} to {}", path.display()))
}

/// Dropping this removes them, so their processes must have ended.
#[derive(Default)]
pub struct Cgroups {
    made: Vec<PathBuf>,
    /// The root did not offer its children the cpu controller before.
    enabled_root: bool,
}

impl Cgroups {
    /// A new cgroup with the cpu controller, below `parent` or else the root.
    pub fn make(&mut self, parent: Option<&Path>) -> Result<PathBuf> {
        let mut made = made();
        *made += 1;
        let above = parent.unwrap_or(ROOT.as_ref());
        if !has_cpu(above, "cgroup.subtree_control") {
            write(above, "cgroup.subtree_control", "+cpu")?;
            self.enabled_root |= parent.is_none();
        }
        let folder = above.join(format!("{}{made}", prefix()));
        fs::create_dir(&folder).with_context(|| format!("cannot create {}", folder.display()))?;
        self.made.push(folder.clone());
        Ok(folder)
    }

    /// The leaves of a tree in which each level has so many children to a parent.
    pub fn make_tree(&mut self, children: &[usize]) -> Result<Vec<PathBuf>> {
        let mut level = vec![None];
        for &count in children {
            let parents = level.iter().flat_map(|parent| std::iter::repeat_n(parent, count));
            let made =
                parents.map(|parent: &Option<PathBuf>| self.make(parent.as_deref()).map(Some));
            level = made.collect::<Result<_>>()?;
        }
        Ok(level.into_iter().flatten().collect())
    }
}

impl Drop for Cgroups {
    fn drop(&mut self) {
        self.made.iter().rev().for_each(|folder| _ = fs::remove_dir(folder));
        if self.enabled_root {
            _ = write(ROOT.as_ref(), "cgroup.subtree_control", "-cpu");
        }
    }
}
