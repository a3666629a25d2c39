//! One turn: running the command, or just waiting, and measuring what happens meanwhile.

use std::ffi::OsString;
use std::fmt;
use std::fs::File;
use std::io::{Read, Seek, SeekFrom};
use std::sync::mpsc::{self, Receiver, Sender};
use std::time::Duration;

use anyhow::{Context, Result, bail, ensure};
use sjfcfs_common::{clock, signals};
use sjfcfs_measure::Measurement;
use sjfcfs_policy::{Nanos, SECOND};

use super::Metric;
use super::figures::{ALL, COMMAND, OTHERS, figures, heading_of_cgroup};
use super::keeper::{self, Ending, Outcome};
use super::waits::Meter;
use super::work::Work;
use crate::text::abbreviate;

/// Patterns are matched in so much of the end of the output.
const MOST_OUTPUT: i64 = 16 << 20;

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
    Ended(serde_json::Result<Outcome>),
}

pub struct Trial {
    command: Vec<OsString>,
    duration: Option<Nanos>,
    metrics: Vec<Metric>,
    meter: Meter,
    sender: Sender<Event>,
    events: Receiver<Event>,
}

fn end_of(mut output: &File) -> Result<String> {
    let mut bytes = Vec::new();
    output.seek(SeekFrom::End(-MOST_OUTPUT)).or_else(|_| output.seek(SeekFrom::Start(0)))?;
    output.take(MOST_OUTPUT as u64).read_to_end(&mut bytes)?;
    Ok(String::from_utf8_lossy(&bytes).into())
}

impl Trial {
    pub fn new(
        command: Vec<OsString>,
        duration: Option<Nanos>,
        metrics: Vec<Metric>,
    ) -> Result<Self> {
        let (sender, events) = mpsc::channel();
        let interrupts = sender.clone();
        signals::on_stop(move || _ = interrupts.send(Event::Interrupt))?;
        Ok(Self { command, duration, metrics, meter: Meter::attach()?, sender, events })
    }

    /// Fails with [`Interrupted`] if that has happened between turns.
    pub fn check(&self) -> Result<()> {
        ensure!(self.events.try_recv().is_err(), Interrupted);
        Ok(())
    }

    /// Each set of figures has its heading.
    pub fn take_turn(&mut self) -> Result<Vec<(String, Vec<Measurement>)>> {
        self.check()?;
        let output = tempfile::tempfile()?;
        self.meter.begin()?;
        let (before, began) = (Work::so_far()?, clock::now());
        let outcome = match self.command.is_empty() {
            true => self.wait().map(|()| None)?,
            false => Some(self.run_command(&output)?),
        };
        let (length, work) = (clock::now() - began, Work::so_far()?.since(&before));
        let waits = self.meter.read()?;

        let mut all = match outcome {
            None => vec![(ALL.into(), figures(&waits.others, work.all, length))],
            Some(Outcome { ending, user_time }) => {
                let own = self.with_results(
                    figures(&waits.command, user_time, length),
                    ending,
                    &end_of(&output)?,
                )?;
                let others = figures(&waits.others, work.all.saturating_sub(user_time), length);
                vec![(COMMAND.into(), own), (OTHERS.into(), others)]
            }
        };
        all.extend(waits.cgroups.iter().filter_map(|(id, waits)| {
            let cgroup = work.cgroups.get(id)?;
            Some((heading_of_cgroup(&cgroup.path), figures(waits, cgroup.time, length)))
        }));
        Ok(all)
    }

    /// Adds the time that the command took, and the figures in its output.
    fn with_results(
        &self,
        mut figures: Vec<Measurement>,
        ending: Option<Ending>,
        output: &str,
    ) -> Result<Vec<Measurement>> {
        match ending {
            None => {}
            Some(Ending::Succeeded { elapsed }) => {
                figures.insert(0, Measurement::low("elapsed_s", elapsed as f64 / SECOND as f64));
            }
            Some(Ending::NotStarted { error }) => {
                bail!("cannot run {:?}: {error}", self.command[0])
            }
            Some(Ending::Failed { status }) => {
                let last: Vec<_> = output.trim().lines().rev().take(5).collect();
                let lines = last.iter().rev().map(|line| format!("\n  {}", abbreviate(line, 200)));
                bail!("the command failed ({status}){}", lines.collect::<String>());
            }
        }
        for metric in &self.metrics {
            figures.push(metric.read(output)?);
        }
        Ok(figures)
    }

    fn wait(&self) -> Result<()> {
        let duration = self.duration.context("there is neither a command nor a duration")?;
        ensure!(self.events.recv_timeout(Duration::from_nanos(duration)).is_err(), Interrupted);
        Ok(())
    }

    fn run_command(&self, output: &File) -> Result<Outcome> {
        let mut keeper = keeper::start(&self.command, self.duration, output)?;
        let (printed, events) =
            (keeper.stdout.take().context("it has no output")?, self.sender.clone());
        std::thread::spawn(move || events.send(Event::Ended(serde_json::from_reader(printed))));
        let event = self.events.recv()?;
        // Waiting closes its input.
        keeper.wait()?;
        match event {
            Event::Interrupt => bail!(Interrupted),
            Event::Ended(outcome) => {
                outcome.ok().context("the process that ran the command was killed")
            }
        }
    }
}
