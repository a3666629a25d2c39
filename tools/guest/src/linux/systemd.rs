//! A guest whose first process is Debian 12's systemd, and that has dpkg.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::Result;

use super::Machine;
use super::apt::Apt;
use crate::tool;

/// The last four are what our own package needs.
const PACKAGES: [&str; 7] =
    ["systemd", "dpkg", "libc-bin", "libelf1", "libgcc-s1", "init-system-helpers", "perl-base"];
/// It runs the usual first process, and so the job, once the system is up.
const JOB_UNIT: &str = "[Unit]\nRequires=multi-user.target\nAfter=multi-user.target\n\
                        [Service]\nExecStart=/init\n";
const BOOT_OPTIONS: &str = " rdinit=/lib/systemd/systemd systemd.unit=job.service \
                            systemd.show_status=no systemd.getty_auto=no";

impl Machine {
    pub fn boot_with_systemd(&mut self) -> Result<()> {
        self.tree = Some(tree()?);
        self.boot_options += BOOT_OPTIONS;
        // Without an id, systemd takes this for a first boot, and enables every unit.
        for (path, text) in [
            ("/etc/systemd/system/job.service", JOB_UNIT),
            ("/etc/machine-id", "00000000000000000000000000000001\n"),
            ("/etc/os-release", "ID=debian\n"),
            ("/etc/passwd", "root:x:0:0::/:/bin/sh\n"),
            ("/etc/group", "root:x:0:\n"),
        ] {
            self.files.push((path.into(), text.into()));
        }
        Ok(())
    }
}

fn tree() -> Result<PathBuf> {
    let cache = tool::work_dir("systemd")?;
    let _alone = tool::lock(&cache)?;
    let tree = cache.join(PACKAGES.join("+"));
    if !tree.exists() {
        let scratch = tempfile::tempdir_in(&cache)?;
        let unpacked = scratch.path().join("tree");
        unpack(&Apt::new(scratch.path(), "bookworm")?.download_all(&PACKAGES)?, &unpacked)?;
        fs::rename(unpacked, &tree)?;
    }
    Ok(tree)
}

/// None of the packages' scripts is run, so this needs no root. dpkg is told that they are installed.
fn unpack(packages: &[PathBuf], tree: &Path) -> Result<()> {
    let (database, mut status) = (tree.join("var/lib/dpkg"), String::new());
    fs::create_dir_all(&database)?;
    for package in packages {
        tool::run(Command::new("dpkg-deb").arg("--extract").args([package, tree]))?;
        let fields = tool::run(Command::new("dpkg-deb").arg("--field").arg(package))?;
        status += &format!("{fields}Status: install ok installed\n\n");
    }
    Ok(fs::write(database.join("status"), status)?)
}
