//! `sjfcfs experiment`.

use std::io::Write;
use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::{Context, Result, ensure};
use clap::Args;
use sjfcfs_common::signals::{INTERRUPTED, on_stop};
use sjfcfs_experiment::{Plan, Results};

use crate::progress::meter;
use crate::text::{check_writable, is_same_file, log, write_file};

#[derive(Args)]
#[command(
    after_help = "A list has commas between its items. docs/research.md has the method, and examples."
)]
pub struct Flags {
    /// A TOML file whose keys are the flags below. A flag overrides it
    file: Option<PathBuf>,
    #[command(flatten)]
    asked: sjfcfs_experiment::Flags,
    /// Write NAME.svg, NAME.csv and NAME.json
    #[arg(short, long, value_name = "NAME", default_value = "experiment")]
    output: PathBuf,
    /// How many runs to make at a time [default: one for each core]
    #[arg(long, value_name = "N")]
    threads: Option<NonZeroUsize>,
}

const ENDINGS: [&str; 3] = ["svg", "csv", "json"];

impl Flags {
    pub fn run(self) -> Result<ExitCode> {
        let read = |path: &PathBuf| {
            sjfcfs_experiment::Flags::read(path).with_context(|| path.display().to_string())
        };
        let plan = Plan::new(
            &self.asked.or(self.file.as_ref().map(read).transpose()?.unwrap_or_default()),
        )?;
        let has_ending =
            self.output.extension().is_some_and(|own| ENDINGS.iter().any(|ending| own == *ending));
        let name = if has_ending { self.output.with_extension("") } else { self.output };
        let paths = ENDINGS.map(|ending| name.with_added_extension(ending));
        for path in &paths {
            let is_input =
                plan.inputs().chain(self.file.as_deref()).any(|input| is_same_file(input, path));
            ensure!(!is_input, "{} is an input: name another output with -o", path.display());
            check_writable(path)?;
        }

        let threads = self.threads.map_or_else(std::thread::available_parallelism, Ok)?.get();
        on_stop(|| {})?;
        log(format_args!("{} points, {} jobs in all", plan.points(), plan.total_jobs()));
        let results = Results::measure(&plan, threads, meter("simulating", plan.total_jobs()));
        if results.finished_points() > 0 {
            let [svg, csv, json] = &paths;
            write_file(svg, |out| Ok(writeln!(out, "{}", results.figure())?))?;
            write_file(csv, |out| results.write_csv(out))?;
            write_file(json, |out| results.write_json(out))?;
        }
        results.write_text(&mut std::io::stdout().lock())?;
        Ok(if results.finished_points() < plan.points() {
            INTERRUPTED.into()
        } else {
            ExitCode::SUCCESS
        })
    }
}
