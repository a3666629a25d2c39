//! The schedulers that are compared: attaching one, changing to another, and checking that it stayed.

use std::fs::File;
use std::io::{BufRead, BufReader, Read, Seek};
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};

use anyhow::{Context, Result, bail, ensure};
use sjfcfs_common::clock;
use sjfcfs_common::sched_ext::{self, State};
use sjfcfs_policy::{Algorithm, MS, SECOND, Settings};

use crate::host::find_program;
use crate::processes::{Signal, signal, stop_with_parent};

pub const KERNEL: &str = "kernel";
/// The kernel's scheduler again, in turns of its own.
pub const CONTROL: &str = "control";
pub const TOLD: &str = "told";
pub const USUAL: [&str; 11] = [
    KERNEL,
    "scx_bpfland",
    "scx_cake",
    "scx_cosmos",
    "scx_lavd",
    "scx_pandemonium",
    "sjf",
    "cfs",
    "eevdf",
    "auto",
    TOLD,
];

pub struct Scheduler {
    pub name: String,
    /// If it is one of ours.
    pub settings: Option<Settings>,
    /// Its loader, with any arguments.
    command: Option<(PathBuf, Vec<String>)>,
    /// Where ours keeps its table of programs while it is detached.
    programs_file: Option<PathBuf>,
}

impl Scheduler {
    /// `kernel`, `told`, a policy of ours with its options, or another loader with its arguments.
    pub fn named(name: &str) -> Result<Self> {
        let words: Vec<_> = name.split_whitespace().collect();
        let (&first, rest) = words.split_first().context("a scheduler's name is empty")?;
        let ours = first
            .parse()
            .ok()
            .map(|algorithm: Algorithm| Settings::new(algorithm).with(rest.iter().copied()));
        let settings = ours.transpose().map_err(|error| anyhow::anyhow!("{error}"))?;
        settings.map_or(Ok(()), Settings::check_on_linux)?;
        let owned = |words: &[&str]| words.iter().map(|word| word.to_string()).collect();
        let command = match settings {
            Some(_) => {
                Some((find_program("scx_sjfcfs")?, owned(&[&["--alg"], &words[..]].concat())))
            }
            None if name == KERNEL || name == TOLD => None,
            None => Some((find_program(first)?, owned(rest))),
        };
        let possible = command.is_none() || sched_ext::exists();
        ensure!(
            possible,
            "this kernel has no sched_ext; 'make bench' runs the benchmark in a guest that has"
        );
        Ok(Self { name: name.into(), settings, command, programs_file: None })
    }

    pub fn control() -> Self {
        Self { name: CONTROL.into(), settings: None, command: None, programs_file: None }
    }

    /// If it is one of ours, it then remembers programs from one turn to the next, as it would on a host that kept it.
    pub fn keep_programs_in(&mut self, file: &Path) {
        self.programs_file = self.settings.map(|_| file.into());
    }

    pub fn has_loader(&self) -> bool {
        self.command.is_some()
    }

    fn attach(&self) -> Result<Attached> {
        require_none_attached()?;
        let mut attached = Attached {
            name: self.name.clone(),
            is_ours: self.settings.is_some(),
            loader: None,
            guard: None,
            count: None,
        };
        if let Some((program, arguments)) = &self.command {
            attached.guard = if attached.is_ours { None } else { start_guard() };
            let log = tempfile::tempfile()?;
            let mut loader = Command::new(program);
            loader
                .args(arguments)
                .args(
                    self.programs_file.iter().flat_map(|file| [Path::new("--programs-file"), file]),
                )
                .stdin(Stdio::null())
                .stdout(log.try_clone()?)
                .stderr(log.try_clone()?);
            let (loader, log) =
                attached.loader.insert((stop_with_parent(&mut loader).spawn()?, log));
            let deadline = clock::now() + 300 * SECOND;
            while sched_ext::state() != State::Enabled {
                ensure!(
                    loader.try_wait()?.is_none() && clock::now() < deadline,
                    "it did not attach: {}",
                    log_tail(log)
                );
                clock::sleep_until(clock::now() + 50 * MS);
            }
            // A loader has more to set up after that.
            clock::sleep_until(clock::now() + 500 * MS);
        }
        attached.count = sched_ext::attachments();
        Ok(attached)
    }

    /// Puts this scheduler in charge in place of `current`. Attaching takes seconds under
    /// emulation, so one that is there stays, and one policy of ours changes to another live.
    pub fn replace(&self, current: Option<Attached>) -> Result<Attached> {
        match (current, &self.command) {
            (Some(current), _) if current.name == self.name => Ok(current),
            (Some(mut current), Some((program, arguments)))
                if current.is_ours && self.settings.is_some() =>
            {
                let output = Command::new(program).arg("set").args(arguments).output()?;
                let complaint = String::from_utf8_lossy(&output.stderr);
                ensure!(output.status.success(), "it could not be set: {}", complaint.trim());
                current.name.clone_from(&self.name);
                Ok(current)
            }
            (current, _) => {
                drop(current);
                self.attach()
            }
        }
    }
}

/// Our own loader has a guard against a hang as it detaches. This is one for another's.
fn start_guard() -> Option<Child> {
    let mut command = Command::new(find_program("scx_sjfcfs").ok()?);
    command.arg("guard").stdin(Stdio::piped()).stdout(Stdio::piped()).process_group(0);
    let mut guard = command.spawn().ok()?;
    BufReader::new(guard.stdout.as_mut()?).lines().next();
    Some(guard)
}

/// For 20 s at most.
pub fn await_detachment() {
    wait_while(|| sched_ext::state() != State::Disabled);
}

fn wait_while(mut condition: impl FnMut() -> bool) {
    let deadline = clock::now() + 20 * SECOND;
    while condition() && clock::now() < deadline {
        clock::sleep_until(clock::now() + 20 * MS);
    }
}

pub fn require_none_attached() -> Result<()> {
    if let Some(other) = sched_ext::scheduler() {
        bail!("{other} is attached: stop it first");
    }
    Ok(())
}

fn log_tail(mut log: &File) -> String {
    let mut bytes = Vec::new();
    _ = log.rewind().and_then(|()| log.read_to_end(&mut bytes));
    let text = String::from_utf8_lossy(&bytes);
    let lines: Vec<_> = text.trim().lines().collect();
    lines[lines.len().saturating_sub(3)..].join(" / ")
}

/// Dropping this detaches the scheduler.
pub struct Attached {
    name: String,
    is_ours: bool,
    /// With what it has printed.
    loader: Option<(Child, File)>,
    /// Of attachments, when this one was made.
    count: Option<u64>,
    guard: Option<Child>,
}

impl Attached {
    pub fn loader(&self) -> Option<u32> {
        self.loader.as_ref().map(|(loader, _)| loader.id())
    }

    /// Fails if it has been ejected, even if it has attached again.
    pub fn check(&self) -> Result<()> {
        let stayed = (sched_ext::state() == State::Enabled) == self.loader.is_some()
            && sched_ext::attachments() == self.count;
        let why =
            || self.loader.as_ref().map_or("another attached".into(), |(_, log)| log_tail(log));
        ensure!(stayed, "it did not stay in charge: {}", why());
        Ok(())
    }
}

impl Drop for Attached {
    fn drop(&mut self) {
        self.guard.iter_mut().for_each(|guard| guard.stdin = None);
        if let Some((loader, _)) = &mut self.loader {
            signal(loader, Signal::SIGINT);
            wait_while(|| matches!(loader.try_wait(), Ok(None)));
            _ = loader.kill();
            _ = loader.wait();
            await_detachment();
        }
        self.guard.iter_mut().for_each(|guard| _ = guard.wait());
    }
}
