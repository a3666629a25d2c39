//! A program that uses as much CPU time as it is told to. It is a copy of this executable, so to
//! a scheduler each one is a program that has never run before.

use std::path::PathBuf;
use std::process::Command;

use anyhow::{Context, Result};
use sjfcfs_policy::Nanos;
use tempfile::TempDir;

use super::{load, programs, shared_clock};

/// Either comes first, and is followed by the CPU time in ns.
const OPTION: &str = "--stand-in";
const OPTION_ON_SHARED_CLOCK: &str = "--stand-in-on-shared-clock";

/// Dropping this removes the copy.
pub struct StandIn(TempDir);

impl StandIn {
    pub fn new() -> Result<Self> {
        let stand_in = Self(tempfile::tempdir()?);
        std::fs::copy("/proc/self/exe", stand_in.path())
            .with_context(|| format!("cannot write {}", stand_in.path().display()))?;
        Ok(stand_in)
    }

    pub fn path(&self) -> PathBuf {
        self.0.path().join("stand-in")
    }

    /// What comes before the CPU time on its command line.
    pub fn options() -> &'static [&'static str] {
        if shared_clock::is_assumed() { &[OPTION_ON_SHARED_CLOCK] } else { &[OPTION] }
    }

    /// Runs it to its end.
    pub fn run(&self, cpu_time: Nanos) -> Result<()> {
        let mut command = Command::new(self.path());
        programs::output_of(command.args(Self::options()).arg(cpu_time.to_string())).map(drop)
    }
}

/// If this process was started as a stand-in, does its work and returns true. The time that it
/// took to start is part of that work.
pub fn act_if_asked() -> bool {
    let mut arguments = std::env::args_os().skip(1);
    let (Some(option), Some(cpu_time)) = (arguments.next(), arguments.next()) else { return false };
    let Some(cpu_time) = cpu_time.to_str().and_then(|text| text.parse().ok()) else { return false };
    match option.to_str() {
        Some(OPTION) => {}
        Some(OPTION_ON_SHARED_CLOCK) => shared_clock::assume(),
        _ => return false,
    }
    load::spin_until(cpu_time);
    true
}
