// SPDX-License-Identifier: GPL-2.0-only

//! Noticing changes in cgroups' files, since the kernel does not report all of them.

use std::collections::{HashMap, HashSet};
use std::io::{ErrorKind, Result};
use std::path::{Path, PathBuf};
use std::time::Duration;

use inotify::{EventMask, Inotify, WatchDescriptor, WatchMask};

use super::files;
use crate::log::log;

/// How often every cgroup is read, if they cannot be watched.
const POLL: Duration = Duration::from_secs(1);

/// Whose settings may have changed.
#[derive(PartialEq, Eq, Hash)]
pub enum Change {
    Cgroup(PathBuf),
    /// A cgroup and all below it.
    Tree(PathBuf),
}

struct Watcher {
    inotify: Inotify,
    root: PathBuf,
    folders: HashMap<WatchDescriptor, PathBuf>,
}

/// Calls `report` from a new thread, for every change made after this returns.
pub fn start(root: PathBuf, report: impl Fn(Change) + Send + 'static) {
    let watcher = Watcher::new(&root);
    std::thread::spawn(move || {
        let Err(error) = watcher.and_then(|mut watcher| watcher.run(&report));
        log(format_args!(
            "cannot watch cgroups ({error}), so their files are read every second. \
             Raising fs.inotify.max_user_watches or max_user_instances may mend that"
        ));
        loop {
            report(Change::Tree(root.clone()));
            std::thread::sleep(POLL);
        }
    });
}

impl Watcher {
    fn new(root: &Path) -> Result<Self> {
        let mut watcher =
            Self { inotify: Inotify::init()?, root: root.into(), folders: HashMap::new() };
        watcher.watch_below(root)?;
        Ok(watcher)
    }

    fn watch_below(&mut self, top: &Path) -> Result<()> {
        let mask = WatchMask::MODIFY | WatchMask::CREATE | WatchMask::DELETE | WatchMask::ONLYDIR;
        let mut result = Ok(());
        files::for_each_below(top, |folder| match self.inotify.watches().add(folder, mask) {
            Ok(watch) => _ = self.folders.insert(watch, folder.into()),
            Err(error) if error.kind() == ErrorKind::NotFound => {}
            Err(error) => result = Err(error),
        });
        result
    }

    /// The kernel does not always drop the watch on a cgroup that has been removed.
    fn forget(&mut self, is_gone: impl Fn(&Path) -> bool) {
        for (watch, _) in self.folders.extract_if(|_, folder| is_gone(folder)) {
            _ = self.inotify.watches().remove(watch);
        }
    }

    fn run(&mut self, report: impl Fn(Change)) -> Result<std::convert::Infallible> {
        let mut buffer = vec![0; 1 << 14];
        loop {
            let events = match self.inotify.read_events_blocking(&mut buffer) {
                Err(error) if error.kind() == ErrorKind::Interrupted => continue,
                events => events?,
            };
            let mut changes = HashSet::new();
            for event in events {
                if event.mask.contains(EventMask::Q_OVERFLOW) {
                    self.forget(|_| true);
                    self.watch_below(&self.root.clone())?;
                    changes.insert(Change::Tree(self.root.clone()));
                }
                let (Some(folder), Some(name)) = (self.folders.get(&event.wd), event.name) else {
                    continue;
                };
                let path = folder.join(name);
                if event.mask.contains(EventMask::CREATE | EventMask::ISDIR) {
                    self.watch_below(&path)?;
                    changes.insert(Change::Tree(path));
                } else if event.mask.contains(EventMask::DELETE | EventMask::ISDIR) {
                    self.forget(|folder| folder.as_os_str() == path.as_os_str());
                } else if files::NAMES.iter().any(|&file| name == file) {
                    changes.insert(Change::Cgroup(folder.clone()));
                }
            }
            changes.into_iter().for_each(&report);
        }
    }
}
