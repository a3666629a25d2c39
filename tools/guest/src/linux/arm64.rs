//! An arm64 guest, with programs that are cross-compiled for it.

use std::os::unix::fs::symlink;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::{fmt, fs};

use anyhow::Result;

use super::apt::Apt;
use super::{Kernel, Machine};
use crate::tool::{self, root};

const TARGET: &str = "aarch64-unknown-linux-gnu";
/// What our programs are linked against, and what the guest needs to run them.
const PACKAGES: [&str; 5] =
    ["libc6-dev", "libgcc-12-dev", "libelf-dev", "zlib1g-dev", "busybox-static"];

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Architecture {
    Amd64,
    Arm64,
}

/// Debian's name for it.
impl fmt::Display for Architecture {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Amd64 => "amd64",
            Self::Arm64 => "arm64",
        })
    }
}

impl Machine {
    /// Two CPUs, with busybox and these programs of the workspace.
    pub fn arm64(kernel: &str, programs: &[&str]) -> Result<Self> {
        tool::run(Command::new(root().join("scripts/need")).arg("arm64"))?;
        let cache = tool::work_dir("arm64")?;
        let _alone = tool::lock(&cache)?;
        let sysroot = sysroot(&cache)?;
        let mut cargo = Command::new(root().join("scripts/cargo"));
        cargo.current_dir(root()).env("ARM64_SYSROOT", &sysroot);
        cargo.args(["--arm64", "build", "--quiet", "--locked", "--workspace"]);
        tool::run(cargo.args(programs.iter().flat_map(|name| ["--bin", name])))?;

        let built = |name: &&str| {
            Ok((format!("/bin/{name}"), tool::read(&cache.join(TARGET).join("debug").join(name))?))
        };
        Ok(Self {
            files: programs.iter().map(built).collect::<Result<_>>()?,
            tree: Some(sysroot),
            ..Self::empty(Kernel::of(Architecture::Arm64, kernel)?)
        })
    }
}

fn sysroot(cache: &Path) -> Result<PathBuf> {
    let sysroot = cache.join("sysroot");
    if !sysroot.exists() {
        let scratch = tempfile::tempdir_in(cache)?;
        let unpacked = scratch.path().join("sysroot");
        let apt = Apt::of(Architecture::Arm64, scratch.path(), "bookworm")?;
        for package in apt.download_all(&PACKAGES)? {
            tool::run(Command::new("dpkg-deb").arg("--extract").args([&package, &unpacked]))?;
        }
        make_links_relative(&unpacked)?;
        fs::rename(unpacked, &sysroot)?;
    }
    Ok(sysroot)
}

/// The linker would follow an absolute link out of the sysroot.
fn make_links_relative(top: &Path) -> Result<()> {
    let links =
        tool::run(Command::new("find").arg(top).args(["-lname", "/*", "-printf", "%P\\n"]))?;
    for name in links.lines() {
        let link = top.join(name);
        let up = PathBuf::from("../".repeat(name.matches('/').count()));
        let target = up.join(link.read_link()?.strip_prefix("/")?);
        fs::remove_file(&link)?;
        symlink(target, link)?;
    }
    Ok(())
}
