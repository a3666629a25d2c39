//! `sjfcfs check`.

use std::io::{Write, stdout};
use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::{Context, Result, ensure};
use clap::Args;
use sjfcfs_sim::exercise::check;
use sjfcfs_sim::flags::{Choice, SimFlags};

use super::input::{Source, read};

/// Errors exit with 1 or 2.
const WRONG: u8 = 3;

#[derive(Args)]
#[command(
    after_help = "--textbook is implied. Any order of ties is accepted. A wrong schedule exits with 3."
)]
pub struct Flags {
    #[command(flatten)]
    source: Source,
    /// The schedule to check, as in "A 0-2, B 2-5", or as rows of name, start and end. - is standard input
    #[arg(required_unless_present = "answer")]
    schedule: Option<PathBuf>,
    /// The schedule itself, in place of a file
    #[arg(long, value_name = "TEXT", conflicts_with = "schedule")]
    answer: Option<String>,
    #[command(flatten)]
    setup: SimFlags,
}

impl Flags {
    pub fn run(self) -> Result<ExitCode> {
        ensure!(
            self.schedule.as_ref() != Some(&self.source.file),
            "the workload and the schedule need a file each"
        );
        let (input, mut setups) = self.source.load(&self.setup.for_exercise(), Choice::All, 0)?;
        let setup = setups
            .pop()
            .filter(|_| setups.is_empty())
            .context("name one policy with --alg, and one value for each option")?;
        let verdict = match (&self.schedule, self.answer) {
            (Some(path), _) => read(path)
                .and_then(|bytes| check(&input.workload, setup, &bytes))
                .with_context(|| path.display().to_string())?,
            (None, text) => check(&input.workload, setup, text.unwrap_or_default().as_bytes())?,
        };
        writeln!(stdout(), "{}", verdict.explanation)?;
        Ok(verdict.wrong_at.map_or(ExitCode::SUCCESS, |_| WRONG.into()))
    }
}
