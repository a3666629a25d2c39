//! `sjfcfs report`.

use std::path::PathBuf;

use anyhow::{Result, bail, ensure};
use clap::Args;
use sjfcfs_policy::{Duration, NEVER};

use super::input::{Source, add_note_of};
use crate::report::{page, perfetto, picture};
use crate::text::{is_same_file, log, write_file};
use sjfcfs_sim::flags::{Choice, ON_VALUES, SimFlags};
use sjfcfs_sim::sim::{Keep, Schedule, simulate};

/// Shared among the schedules. It keeps a page below about 50 MB.
const MOST_SLICES: usize = 1_500_000;
/// Shared likewise. A run after these is shown without a reason.
const MOST_DECISIONS: usize = 60_000;

#[derive(Args)]
#[command(after_help = format!("The default is --alg fitting. {ON_VALUES}"))]
pub struct Flags {
    #[command(flatten)]
    source: Source,
    /// The page to write, or a picture if the name ends in .svg
    #[arg(short, long, value_name = "FILE", required_unless_present = "perfetto")]
    output: Option<PathBuf>,
    /// Write a trace for ui.perfetto.dev: to TRACE, or else to -o in place of the page
    #[arg(long, value_name = "TRACE")]
    perfetto: Option<Option<PathBuf>>,
    #[command(flatten)]
    setup: SimFlags,
}

impl Flags {
    pub fn run(self) -> Result<()> {
        let (page, trace) = match (self.output, self.perfetto) {
            (None, Some(None)) => bail!("name the trace, after --perfetto or with -o"),
            (output, Some(None)) => (None, output),
            (output, trace) => (output, trace.flatten()),
        };
        for output in page.iter().chain(&trace) {
            ensure!(
                !is_same_file(output, &self.source.file),
                "{} is the input: name another output",
                output.display()
            );
        }
        ensure!(page != trace, "the page and the trace need a name each");

        let (mut input, setups) =
            self.source.load(&self.setup, Choice::Fitting, MOST_SLICES / 7)?;
        let most = MOST_SLICES / (setups.len() + 1);
        input
            .notes
            .extend(input.note_on_guesses(&setups).into_iter().chain(input.note_on_replay()));
        let decisions = if page.is_some() { MOST_DECISIONS / setups.len() } else { 0 };
        let keep = Keep { slices: most, decisions };
        let simulated = setups.iter().map(|setup| simulate(&input.workload, setup, keep));
        let schedules: Vec<_> =
            input.recorded.take().into_iter().map(Ok).chain(simulated).collect::<Result<_>>()?;
        add_note_of(&schedules, &mut input.notes);
        for Schedule { name, slices_until, .. } in
            schedules.iter().filter(|s| s.slices_until != NEVER)
        {
            let note = format!(
                "the timeline of {name} stops at {}, after {most} runs. The figures cover it all",
                Duration(*slices_until)
            );
            log(format_args!("warning: {note}"));
            input.notes.push(note);
        }
        if let Some(path) = page {
            let title = self.source.file.file_name().unwrap_or_default().to_string_lossy();
            let is_picture = path.extension().is_some_and(|kind| kind.eq_ignore_ascii_case("svg"));
            write_file(&path, |out| match is_picture {
                true => picture::write(out, &title, &input.workload, &schedules),
                false => page::write(out, &title, &input.notes, &input.workload, &schedules),
            })?;
        }
        trace.map_or(Ok(()), |path| {
            write_file(&path, |out| perfetto::write(out, &input.workload, &schedules))
        })
    }
}
