//! Reading a file that may be a table or a recording.

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use clap::Args;
use sjfcfs_policy::Nanos;

use crate::sim::{Schedule, Setup};
use crate::text;
use crate::trace::{self, Recording};
use crate::workload::{MAX_FILE_BYTES, Workload, table};

pub struct Input {
    pub workload: Workload,
    /// What really happened, if it is a recording.
    pub recorded: Option<Schedule>,
    pub cpus: usize,
    pub tick: Option<Nanos>,
    /// What the user should know about it.
    pub notes: Vec<String>,
}

#[derive(Args)]
pub struct Source {
    /// A table with the columns name, arrival and burst; a JSON list; or a recording. - is standard input
    pub file: PathBuf,
    #[command(flatten)]
    format: table::Format,
}

impl Source {
    /// Prints the notes, and keeps at most so many recorded slices.
    pub fn load(&self, most_slices: usize) -> Result<Input> {
        let input = read(&self.file)
            .and_then(|bytes| self.parse(&bytes, most_slices))
            .with_context(|| self.file.display().to_string())?;
        input.notes.iter().for_each(|note| text::log(format_args!("warning: {note}")));
        Ok(input)
    }

    fn parse(&self, bytes: &[u8], most_slices: usize) -> Result<Input> {
        let mut notes = Vec::new();
        if trace::is_recording(bytes) {
            let Recording { workload, schedule, cpus, tick } =
                trace::read(bytes, most_slices, &mut notes)?;
            return Ok(Input { workload, recorded: Some(schedule), cpus, tick, notes });
        }
        let workload = table::read(bytes, &self.format, &mut notes)?;
        Ok(Input { workload, recorded: None, cpus: 1, tick: None, notes })
    }
}

impl Input {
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
        let has_no_history = self.workload.bursts.len() == self.workload.names.len();
        let note = "Each task has one burst, so sjf and auto have nothing to predict from. \
                    For a textbook's answer, add --textbook.";
        (has_no_history && setups.iter().any(Setup::estimates)).then(|| note.into())
    }
}

fn read(path: &Path) -> Result<Vec<u8>> {
    let file = File::open(if path == "-" { Path::new("/dev/stdin") } else { path })?;
    let fits = |size| {
        ensure!(
            size <= MAX_FILE_BYTES,
            "it is larger than the limit of {} MiB",
            MAX_FILE_BYTES >> 20
        );
        Ok(())
    };
    let size = file.metadata()?.len();
    fits(size)?;
    let mut bytes = Vec::with_capacity(size as usize);
    fits(file.take(MAX_FILE_BYTES + 1).read_to_end(&mut bytes)? as u64)?;
    Ok(bytes)
}
