//! Reading a file that may be a table or a recording.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use anyhow::{Context, Result, ensure};
use sjfcfs_policy::Nanos;

use crate::sim::Schedule;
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

impl Input {
    /// `-` is standard input. Prints the notes, and keeps at most so many recorded slices.
    pub fn load(path: &Path, most_slices: usize) -> Result<Self> {
        let input = read(path)
            .and_then(|bytes| Self::parse(&bytes, most_slices))
            .with_context(|| path.display().to_string())?;
        input.notes.iter().for_each(|note| text::log(format_args!("warning: {note}")));
        Ok(input)
    }

    fn parse(bytes: &[u8], most_slices: usize) -> Result<Self> {
        let mut notes = Vec::new();
        if trace::is_recording(bytes) {
            let Recording { workload, schedule, cpus, tick } =
                trace::read(bytes, most_slices, &mut notes)?;
            return Ok(Self { workload, recorded: Some(schedule), cpus, tick, notes });
        }
        let workload = table::read(bytes, &mut notes)?;
        Ok(Self { workload, recorded: None, cpus: 1, tick: None, notes })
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
