// SPDX-License-Identifier: GPL-2.0-only

//! Reading the cgroup file system.

use std::ffi::OsString;
use std::fs;
use std::os::unix::ffi::OsStringExt;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use crate::skeleton::types::cgroup_files;
use crate::text::text_of;

/// The files that [`Settings::read`] depends on.
pub const NAMES: [&str; 5] =
    ["cpu.weight", "cpu.weight.nice", "cpu.idle", "cpu.max", "cpu.max.burst"];

/// One cgroup's CPU settings. Times are in microseconds.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Settings {
    id: u64,
    weight: u32,
    is_idle: bool,
    /// `None` is no limit.
    quota: Option<u64>,
    period: u64,
    burst: u64,
}

impl Settings {
    /// `None` if the cgroup has gone, or has no cpu controller of its own.
    pub fn read(folder: &Path) -> Option<Self> {
        let text = |name| fs::read_to_string(folder.join(name)).unwrap_or_default();
        let (weight, limit) = (text("cpu.weight").trim().parse().ok()?, text("cpu.max"));
        let mut limit = limit.split_whitespace().map(|word| word.parse().ok());
        Some(Self {
            // A cgroup's id is its folder's inode number.
            id: folder.metadata().ok()?.ino(),
            weight,
            is_idle: text("cpu.idle").trim() == "1",
            quota: limit.next().flatten(),
            period: limit.next().flatten().unwrap_or(0),
            burst: text("cpu.max.burst").trim().parse().unwrap_or(0),
        })
    }
}

impl From<Settings> for cgroup_files {
    fn from(settings: Settings) -> Self {
        Self {
            id: settings.id,
            period_us: settings.period,
            quota_us: settings.quota.unwrap_or(u64::MAX),
            burst_us: settings.burst,
            weight: settings.weight,
            is_idle: settings.is_idle.into(),
        }
    }
}

/// Where the whole of cgroup v2 is mounted, if it is.
pub fn hierarchy() -> Option<PathBuf> {
    // Every cgroup but the root has this file. In a container, the top of the mount has it too.
    let is_root = |folder: &PathBuf| !folder.join("cgroup.type").exists();
    fs::read("/proc/self/mounts").ok()?.split(|&byte| byte == b'\n').filter_map(mount).find(is_root)
}

/// The same, if it has the cpu controller.
pub fn root() -> Option<PathBuf> {
    hierarchy().filter(|root| {
        let controllers = fs::read_to_string(root.join("cgroup.controllers")).unwrap_or_default();
        controllers.split_whitespace().any(|name| name == "cpu")
    })
}

/// Every cgroup's id and path.
pub fn paths_by_id() -> Vec<(u64, String)> {
    let (Some(root), mut all) = (root(), Vec::new()) else { return Vec::new() };
    for_each_below(&root, |folder| {
        if let (Ok(found), Ok(path)) = (folder.metadata(), folder.strip_prefix(&root)) {
            all.push((found.ino(), format!("/{}", text_of(path.as_os_str().as_encoded_bytes()))));
        }
    });
    all
}

/// The mount point on a line of `/proc/self/mounts`, if it is one of cgroup v2.
fn mount(line: &[u8]) -> Option<PathBuf> {
    let mut fields = line.split(|&byte| byte == b' ').skip(1);
    let (point, kind) = (fields.next()?, fields.next()?);
    // A backslash begins three octal digits.
    let mut parts = point.split(|&byte| byte == b'\\');
    let mut path = parts.next()?.to_vec();
    for part in parts {
        let (digits, rest) = part.split_at_checked(3)?;
        path.push(u8::from_str_radix(str::from_utf8(digits).ok()?, 8).ok()?);
        path.extend(rest);
    }
    (kind == b"cgroup2").then(|| OsString::from_vec(path).into())
}

/// Visits a cgroup and all below it. Each is visited before its children are listed.
pub fn for_each_below(top: &Path, mut visit: impl FnMut(&Path)) {
    let mut folders = vec![top.to_path_buf()];
    while let Some(folder) = folders.pop() {
        visit(&folder);
        let entries = folder.read_dir().into_iter().flatten().flatten();
        let children = entries.filter(|entry| entry.file_type().is_ok_and(|kind| kind.is_dir()));
        folders.extend(children.map(|child| child.path()));
    }
}

#[cfg(test)]
mod tests {
    use super::mount;

    #[test]
    fn a_mount_point_is_unescaped() {
        assert_eq!(mount(br"none /a\040b\134 cgroup2 rw 0 0").unwrap().to_str(), Some(r"/a b\"));
        assert_eq!(mount(b"cgroup2 /sys/fs/cgroup/cpu cgroup rw,cpu 0 0"), None);
    }
}
