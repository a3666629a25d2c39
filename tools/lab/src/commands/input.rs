//! Reading a file that may be a table or a recording.

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use clap::Args;
use sjfcfs_sim::flags::{Choice, SimFlags};
use sjfcfs_sim::input::Input;
use sjfcfs_sim::sim::{Schedule, Setup};

use crate::text;
use sjfcfs_sim::workload::{MAX_FILE_BYTES, table};

#[derive(Args)]
pub struct Source {
    /// A table with the columns name, arrival and burst; a JSON list; or a recording. - is standard input
    pub file: PathBuf,
    #[command(flatten)]
    format: table::Format,
}

impl Source {
    /// The input, with at most so many recorded slices, and how to simulate it. Prints the notes.
    pub fn load(
        &self,
        flags: &SimFlags,
        default: Choice,
        most_slices: usize,
    ) -> Result<(Input, Vec<Setup>)> {
        let mut input = read(&self.file)
            .and_then(|bytes| Input::parse(bytes, &self.format, most_slices))
            .with_context(|| self.file.display().to_string())?;
        let setups = flags.setups(default, &mut input)?;
        input.notes.iter().for_each(|note| text::log(format_args!("warning: {note}")));
        Ok((input, setups))
    }
}

/// Prints what the simulations have to say, as `load` does for the input.
pub fn add_note_of(schedules: &[Schedule], notes: &mut Vec<String>) {
    if let Some(note) = schedules.iter().find_map(|schedule| schedule.note) {
        text::log(format_args!("warning: {note}"));
        notes.push(note.into());
    }
}

pub fn read(path: &Path) -> Result<Vec<u8>> {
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
