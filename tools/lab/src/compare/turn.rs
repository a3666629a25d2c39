//! One turn: running the command, or just waiting, and measuring what happens meanwhile.

use std::ffi::OsString;
use std::fmt;
use std::fs::File;
use std::io::{Read, Seek, SeekFrom};
use std::os::unix::process::CommandExt;
use std::process::{Command, ExitStatus, Stdio};
use std::sync::mpsc::{self, Receiver, Sender};
use std::time::Duration;

use anyhow::{Context, Result, bail, ensure};
use sjfcfs_common::clock;
use sjfcfs_policy::{Nanos, SECOND};

use super::Metric;
use super::waits::{LAUNCHER, Meter, Waits};
use crate::bench::Measurement;
use crate::os;
use crate::text::{abbreviate, millis};

/// Patterns are matched in so much of the end of the output.
const MOST_OUTPUT: i64 = 16 << 20;
/// A command that has been told to stop is killed after this.
const GRACE: Duration = Duration::from_secs(5);

/// By Ctrl-C or SIGTERM.
#[derive(Debug)]
pub struct Interrupted;

impl fmt::Display for Interrupted {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("it was interrupted")
    }
}

enum Event {
    Interrupt,
    Started(u32),
    /// With the time that it took.
    Ended(std::io::Result<(ExitStatus, Nanos)>),
}

pub struct Trial {
    command: Vec<OsString>,
    duration: Option<Nanos>,
    metrics: Vec<Metric>,
    meter: Meter,
    sender: Sender<Event>,
    events: Receiver<Event>,
}

fn figures(waits: Option<Waits>) -> Vec<Measurement> {
    let of = |Waits { p99, longest }| {
        [("p99_wait_ms", p99), ("longest_wait_ms", longest)]
            .map(|(name, time)| Measurement::low(name, millis(time)))
    };
    waits.into_iter().flat_map(of).collect()
}

fn end_of(mut output: &File) -> Result<String> {
    let mut bytes = Vec::new();
    output.seek(SeekFrom::End(-MOST_OUTPUT)).or_else(|_| output.seek(SeekFrom::Start(0)))?;
    output.take(MOST_OUTPUT as u64).read_to_end(&mut bytes)?;
    Ok(String::from_utf8_lossy(&bytes).into())
}

impl Trial {
    /// The headings of what [`Self::take_turn`] measures.
    pub const SUBJECTS: [&str; 3] = ["the command", "other tasks", "all tasks"];

    pub fn new(
        command: Vec<OsString>,
        duration: Option<Nanos>,
        metrics: Vec<Metric>,
    ) -> Result<Self> {
        let (sender, events) = mpsc::channel();
        let interrupts = sender.clone();
        ctrlc::set_handler(move || _ = interrupts.send(Event::Interrupt))?;
        Ok(Self { command, duration, metrics, meter: Meter::attach()?, sender, events })
    }

    /// Fails with [`Interrupted`] if that has happened between turns.
    pub fn check(&self) -> Result<()> {
        ensure!(self.events.try_recv().is_err(), Interrupted);
        Ok(())
    }

    pub fn take_turn(&mut self) -> Result<Vec<(&'static str, Vec<Measurement>)>> {
        let [of_command, of_others, of_all] = Self::SUBJECTS;
        self.check()?;
        self.meter.begin()?;
        if self.command.is_empty() {
            ensure!(self.next_event(self.limit()).is_none(), Interrupted);
            let [all, _] = self.meter.read()?;
            return Ok(vec![(of_all, figures(all))]);
        }
        let output = tempfile::tempfile()?;
        let ended = self.run_command(&output)?;
        let ([others, own], output) = (self.meter.read()?, end_of(&output)?);
        if let Some((status, _)) = ended.filter(|(status, _)| !status.success()) {
            let last: Vec<_> = output.trim().lines().rev().take(5).collect();
            let lines = last.iter().rev().map(|line| format!("\n  {}", abbreviate(line, 200)));
            bail!("the command failed ({status}){}", lines.collect::<String>());
        }
        let elapsed = ended.map(|(_, time)| time as f64 / SECOND as f64);
        let mut own: Vec<_> = (elapsed.map(|time| Measurement::low("elapsed_s", time)).into_iter())
            .chain(figures(own))
            .collect();
        for metric in &self.metrics {
            own.push(metric.read(&output)?);
        }
        Ok(vec![(of_command, own), (of_others, figures(others))])
    }

    fn limit(&self) -> Duration {
        self.duration.map_or(Duration::MAX, Duration::from_nanos)
    }

    fn next_event(&self, within: Duration) -> Option<Event> {
        self.events.recv_timeout(within).ok()
    }

    /// `None` if it was stopped at the end of the duration.
    fn run_command(&self, output: &File) -> Result<Option<(ExitStatus, Nanos)>> {
        self.launch(output)?;
        let (mut group, mut was_interrupted, mut was_stopped) = (None, false, false);
        loop {
            let within = if was_stopped { GRACE } else { self.limit() };
            let is_to_stop = match self.next_event(within) {
                Some(Event::Ended(ended)) => {
                    // Its children may not have heeded the first signal.
                    group
                        .filter(|_| was_stopped)
                        .inspect(|&id| os::signal_group(id, libc::SIGKILL));
                    ensure!(!was_interrupted, Interrupted);
                    let ended =
                        ended.with_context(|| format!("cannot run {:?}", self.command[0]))?;
                    return Ok(Some(ended).filter(|_| !was_stopped));
                }
                Some(Event::Started(id)) => {
                    group = Some(id);
                    was_interrupted
                }
                Some(Event::Interrupt) => {
                    was_interrupted = true;
                    true
                }
                None => true,
            };
            if let Some(id) = group.filter(|_| is_to_stop) {
                os::signal_group(id, if was_stopped { libc::SIGKILL } else { libc::SIGTERM });
                was_stopped = true;
            }
        }
    }

    /// From a thread of its own, by whose name the meter knows the command's tasks.
    fn launch(&self, output: &File) -> Result<()> {
        let (mut command, events) = (Command::new(&self.command[0]), self.sender.clone());
        command.args(&self.command[1..]).stdin(Stdio::null()).process_group(0);
        command.stdout(output.try_clone()?).stderr(output.try_clone()?);
        std::thread::Builder::new().name(LAUNCHER.into()).spawn(move || {
            let began = clock::now();
            let ended = os::stop_with_parent(&mut command).spawn().and_then(|mut child| {
                _ = events.send(Event::Started(child.id()));
                Ok((child.wait()?, clock::now() - began))
            });
            _ = events.send(Event::Ended(ended));
        })?;
        Ok(())
    }
}
