//! Reading bytes that may be a table, a recording, a trace of Linux or a log of jobs.

use anyhow::Result;
use sjfcfs_policy::Nanos;

use crate::foreign;
use crate::recording::{self, Recording, linux_text};
use crate::sim::{Schedule, Setup};
use crate::workload::needs::Unread;
use crate::workload::{Workload, swf, table};

pub struct Input {
    pub workload: Workload,
    /// What really happened, if it is a recording.
    pub recorded: Option<Schedule>,
    /// What a table has that could not be used. A recording has `None`.
    pub unread: Option<Unread>,
    pub cpus: usize,
    pub tick: Option<Nanos>,
    /// What the user should know about it.
    pub notes: Vec<String>,
}

/// Whether a text has a format of its own, and so is no table.
pub(crate) fn is_trace_or_log(text: &str) -> bool {
    linux_text::is_trace(text) || swf::is_log(text)
}

impl Input {
    /// Keeps at most so many recorded slices.
    pub fn parse(
        bytes: impl AsRef<[u8]>,
        format: &table::Format,
        most_slices: usize,
    ) -> Result<Self> {
        let mut notes = Vec::new();
        if recording::is_recording(bytes.as_ref()) {
            let recording = recording::read(bytes.as_ref(), most_slices, &mut notes)?;
            return Ok(Self::of_recording(recording, format, notes));
        }
        foreign::refuse_bytes(bytes.as_ref())?;
        let text = table::decode(bytes.as_ref(), format.encoding, &mut notes)?;
        drop(bytes);
        if linux_text::is_trace(&text) {
            let recording = linux_text::read(&text, most_slices, &mut notes)?;
            return Ok(Self::of_recording(recording, format, notes));
        } else if swf::is_log(&text) {
            let mut workload = swf::read(&text, &mut notes)?;
            workload.unit = format.unit.unwrap_or(workload.unit);
            let cpus = swf::stated_cpus(&text).unwrap_or(1).max(1);
            return Ok(Self { cpus, notes, ..Self::of_workload(workload) });
        }
        foreign::refuse_text(&text)?;
        let table::Table { workload, unread } = table::read(text, format, &mut notes)?;
        Ok(Self { unread: Some(unread), notes, ..Self::of_workload(workload) })
    }

    pub fn of_workload(workload: Workload) -> Self {
        let unread = Some(Unread::default());
        Self { workload, recorded: None, unread, cpus: 1, tick: None, notes: Vec::new() }
    }

    fn of_recording(recording: Recording, format: &table::Format, notes: Vec<String>) -> Self {
        let Recording { mut workload, schedule, cpus, tick } = recording;
        workload.unit = format.unit.unwrap_or(workload.unit);
        Self { workload, recorded: Some(schedule), unread: None, cpus, tick, notes }
    }

    /// What to tell someone who expects a replay to predict what their service would do.
    pub fn note_on_replay(&self) -> Option<String> {
        let (woken, bursts) = (self.workload.dependencies.len(), self.workload.bursts.len());
        (self.recorded.is_some() && woken > 0).then(|| format!(
            "Tasks woke one another in {woken} of the {bursts} bursts. Under another policy their bursts \
             would have other lengths, so this replay can be far from the truth. \
             To find out on Linux, use 'sudo sjfcfs compare -- CMD'."
        ))
    }

    /// What to tell someone who expects these policies to give a textbook's figures.
    pub fn note_on_guesses(&self, setups: &[Setup]) -> Option<String> {
        let has_no_history =
            !self.workload.has_recurring_tasks() && !self.workload.has(|task| task.estimate);
        let guessing = setups.iter().filter(|setup| setup.estimates());
        let mut names: Vec<_> =
            guessing.map(|setup| setup.policy.settings.algorithm.name()).collect();
        names.dedup();
        let who = match &names[..] {
            [] => return None,
            [only] => format!("{only} has"),
            [others @ .., last] => format!("{} and {last} have", others.join(", ")),
        };
        has_no_history.then(|| format!(
            "Each task has one burst, so {who} nothing to predict from. For a textbook's answer, use --textbook."
        ))
    }
}
