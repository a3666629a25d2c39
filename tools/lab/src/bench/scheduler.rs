//! The schedulers that are compared: attaching one, changing to another, and checking that it stayed.

use std::fs::File;
use std::io::{Read, Seek};
use std::path::Path;
use std::process::{Child, Command, Stdio};

use anyhow::{Context, Result, bail, ensure};
use sjfcfs_common::clock;
use sjfcfs_policy::{Algorithm, MS, SECOND, Settings};

use crate::os;

pub const KERNEL: &str = "kernel";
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
/// It goes up each time a scheduler attaches.
const ATTACHMENTS: &str = "/sys/kernel/sched_ext/enable_seq";

pub struct Scheduler {
    pub name: String,
    /// If it is one of ours.
    pub settings: Option<Settings>,
    /// Its loader, with any arguments.
    command: Option<(std::path::PathBuf, Vec<String>)>,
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
                Some((os::find_program("scx_sjfcfs")?, owned(&[&["--alg"], &words[..]].concat())))
            }
            None if name == KERNEL || name == TOLD => None,
            None => Some((os::find_program(first)?, owned(rest))),
        };
        let possible = command.is_none() || Path::new(ATTACHMENTS).exists();
        ensure!(
            possible,
            "this kernel has no sched_ext; 'make bench' runs the benchmark in a guest that has"
        );
        Ok(Self { name: name.into(), settings, command })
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
            count: None,
        };
        if let Some((program, arguments)) = &self.command {
            let log = tempfile::tempfile()?;
            let mut loader = Command::new(program);
            loader
                .args(arguments)
                .stdin(Stdio::null())
                .stdout(log.try_clone()?)
                .stderr(log.try_clone()?);
            let (loader, log) =
                attached.loader.insert((os::stop_with_parent(&mut loader).spawn()?, log));
            let deadline = clock::now() + 300 * SECOND;
            while os::attached_scheduler().is_none() {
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
        attached.count = os::read_line(ATTACHMENTS);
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

pub fn require_none_attached() -> Result<()> {
    if let Some(other) = os::attached_scheduler() {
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
    count: Option<String>,
}

impl Attached {
    pub fn loader(&self) -> Option<u32> {
        self.loader.as_ref().map(|(loader, _)| loader.id())
    }

    /// Fails if it has been ejected, even if it has attached again.
    pub fn check(&self) -> Result<()> {
        let stayed = os::attached_scheduler().is_some() == self.loader.is_some()
            && os::read_line(ATTACHMENTS) == self.count;
        let why =
            || self.loader.as_ref().map_or("another attached".into(), |(_, log)| log_tail(log));
        ensure!(stayed, "it did not stay in charge: {}", why());
        Ok(())
    }
}

impl Drop for Attached {
    fn drop(&mut self) {
        let Some((loader, _)) = &mut self.loader else { return };
        os::signal(loader, libc::SIGINT);
        let deadline = clock::now() + 20 * SECOND;
        let is_leaving = || {
            os::read_line("/sys/kernel/sched_ext/state").is_some_and(|state| state != "disabled")
        };
        while (matches!(loader.try_wait(), Ok(None)) || is_leaving()) && clock::now() < deadline {
            clock::sleep_until(clock::now() + 20 * MS);
        }
        _ = loader.kill();
        _ = loader.wait();
    }
}
