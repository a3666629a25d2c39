//! Starting programs by fork and exec, without waiting for either.

use std::ffi::OsString;
use std::fs::File;
use std::os::unix::process::CommandExt;
use std::path::PathBuf;
use std::process::Command;

use anyhow::{Context, Result, ensure};
use libc::pid_t;
use sjfcfs_common::clock;
use sjfcfs_policy::Nanos;

use crate::contention::{Collector, ProcessGroup};

/// A program with one input.
pub struct Invocation {
    pub program: PathBuf,
    pub options: &'static [&'static str],
    /// A file, or for a stand-in its CPU time.
    pub input: OsString,
}

/// Dropping this kills the programs that are still running.
pub struct Launcher {
    processes: ProcessGroup,
    output: File,
}

impl Launcher {
    /// With the means to wait for its programs.
    pub fn new() -> Result<(Self, Collector)> {
        let mut processes = ProcessGroup::default();
        // It keeps the group in being while no program runs.
        processes.spawn(|| {
            loop {
                std::thread::park();
            }
        })?;
        let collector = processes.collector().context("the group has no leader")?;
        let output = File::options().write(true).open("/dev/null")?;
        Ok((Self { processes, output }, collector))
    }

    /// `Command::spawn` would wait until the child had been scheduled, and so delay the next.
    pub fn start(&mut self, invocation: &Invocation) -> Result<pid_t> {
        let mut command = Command::new(&invocation.program);
        command.args(invocation.options).arg(&invocation.input).env_clear();
        command.stdout(self.output.try_clone()?);
        self.processes.spawn(|| Err(command.exec()))
    }

    /// Runs it alone. Returns the CPU time that it took, with that of starting it.
    pub fn cpu_time_of(&mut self, invocation: &Invocation, collector: &Collector) -> Result<Nanos> {
        let before = clock::thread_cpu_time();
        self.start(invocation)?;
        let ended = collector.next()?;
        ensure!(ended.succeeded, "{} failed", invocation.program.display());
        Ok(ended.cpu_time + clock::thread_cpu_time() - before)
    }

    pub fn kill_all(&self) {
        self.processes.kill();
    }
}
