//! Facts about this host.

use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use nix::unistd::{SysconfVar, geteuid, sysconf};

pub fn is_root() -> bool {
    geteuid().is_root()
}

pub fn require_root(action: &str) -> Result<()> {
    ensure!(is_root(), "only root can {action}: run it with sudo");
    Ok(())
}

pub fn online_cpus() -> u32 {
    sysconf(SysconfVar::_NPROCESSORS_ONLN).ok().flatten().unwrap_or(1) as u32
}

/// Such as `Linux 6.18.15`.
pub fn kernel_name() -> String {
    let release = nix::sys::utsname::uname().map(|names| names.release().display().to_string());
    format!("Linux {}", release.unwrap_or_default())
}

/// Looks beside this program, and then on the `PATH`.
pub fn find_program(name: &str) -> Result<PathBuf> {
    let beside = std::env::current_exe().ok().and_then(|me| Some(me.parent()?.to_path_buf()));
    let path = std::env::var_os("PATH").unwrap_or_default();
    let folders = beside.into_iter().chain(std::env::split_paths(&path));
    let found = folders.map(|folder| folder.join(name)).find(|program| program.is_file());
    found.with_context(|| format!("{name} is not installed"))
}
