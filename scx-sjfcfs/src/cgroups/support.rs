// SPDX-License-Identifier: GPL-2.0-only

//! Which settings this kernel reports, and which cannot be honoured at all.

use std::path::PathBuf;

use scx_utils::compat;

use super::files;

/// Each setting, and the hook that reports a change in it.
const SETTINGS: [(&str, &str); 3] = [
    ("cpu.weight", "cgroup_set_weight"),
    ("cpu.max", "cgroup_set_bandwidth"),
    ("cpu.idle", "cgroup_set_idle"),
];

/// The kernel calls the hook only if its own copy of the weight changes, and the end of `cpu.idle`
/// resets the weight but not that copy. So every kernel's files must be watched.
const NEVER_REPORTED: &str = "a cpu.weight that is written again after cpu.idle";

pub struct Support {
    /// Why no cgroup is followed, if none is.
    off: Option<&'static str>,
    /// What only the files tell of.
    unreported: Vec<&'static str>,
    /// Where the files are, if they can be read.
    pub root: Option<PathBuf>,
    is_partial: bool,
}

impl Support {
    pub fn probe(is_wanted: bool, is_partial: bool) -> Self {
        let off = match (is_wanted, Self::has_hook("cgroup_init")) {
            (false, _) => Some("--no-cgroups"),
            (true, false) => Some("the kernel lacks CONFIG_EXT_GROUP_SCHED"),
            (true, true) => None,
        };
        let without_hook = SETTINGS.iter().filter(|(_, hook)| !Self::has_hook(hook));
        let mut unreported: Vec<_> = without_hook.map(|(name, _)| *name).collect();
        if unreported.is_empty() {
            unreported.push(NEVER_REPORTED);
        }
        let root = off.is_none().then(files::root).flatten();
        Self { off, unreported, root, is_partial }
    }

    pub fn has_hook(name: &str) -> bool {
        compat::struct_has_field("sched_ext_ops", name).unwrap_or(false)
    }

    pub fn is_on(&self) -> bool {
        self.off.is_none()
    }

    /// What is not honoured, each with its cause. `merged` counts the cgroups that have no group.
    pub fn not_honoured(&self, merged: u32) -> Vec<String> {
        if let Some(cause) = self.off {
            return vec![format!("{} ({cause})", SETTINGS.map(|(name, _)| name).join(", "))];
        }
        let mut lines = Vec::new();
        if self.root.is_none() {
            lines.push(format!(
                "{} (this kernel reports them only in the files of cgroup v2's cpu controller, which is not mounted here)",
                self.unreported.join(", ")
            ));
        }
        if merged > 0 {
            lines.push(format!(
                "the settings of {merged} cgroups (too many or too deep, so they count as part of their parents)"
            ));
        }
        if self.is_partial {
            lines.push(
                "a cpu.weight or cpu.max over tasks of both classes (with --partial it applies to each class apart)"
                    .into(),
            );
        }
        lines
    }
}
