//! `sjfcfs sim`.

use std::io::{BufWriter, Write, stdout};

use anyhow::{Result, ensure};
use clap::Args;
use sjfcfs_policy::Algorithm;

use super::input::Source;
use sjfcfs_sim::flags::{Choice, ON_VALUES, SimFlags};
use sjfcfs_sim::report::{Outcome, gantt, json, tables, trace};
use sjfcfs_sim::sim::{Keep, Platform, simulate};

/// Each is shared among the schedules.
const MOST_SLICES: usize = 1_000_000;
const MOST_DECISIONS: usize = 100_000;

#[derive(Args)]
#[command(after_help = format!("The default is --alg sjf. {ON_VALUES}"))]
pub struct Flags {
    #[command(flatten)]
    source: Source,
    #[command(flatten)]
    setup: SimFlags,
    /// Print JSON
    #[arg(long)]
    json: bool,
    /// Print each decision: what happened, the ready tasks with their keys, the choice and the reason
    #[arg(long)]
    trace: bool,
}

impl Flags {
    pub fn run(self) -> Result<()> {
        let recorded_slices = if self.json { MOST_SLICES } else { 0 };
        let (mut input, setups) =
            self.source.load(&self.setup, Choice::One(Algorithm::Sjf), recorded_slices)?;
        ensure!(
            !self.trace || setups.iter().all(|setup| setup.platform == Platform::SingleQueue),
            "--trace is for the single queue: the model of Linux has no one ready set to show"
        );
        let keep = Keep {
            slices: if self.json { MOST_SLICES / setups.len() } else { gantt::SLICES },
            decisions: if self.trace { MOST_DECISIONS / setups.len() } else { 0 },
        };
        let guess = input.note_on_guesses(&setups);
        let caution = input.note_on_replay();
        input.notes.extend(guess.iter().chain(&caution).cloned());
        let workload = &input.workload;
        let schedules: Vec<_> =
            setups.iter().map(|setup| simulate(workload, setup, keep)).collect();

        let mut out = BufWriter::new(stdout().lock());
        if self.json {
            json::write(&mut out, &input.notes, workload, input.recorded.as_ref(), &schedules)?;
        } else {
            for schedule in schedules.iter().filter(|_| self.trace) {
                trace::write(&mut out, Outcome { workload, schedule })?;
            }
            if let [schedule] = &schedules[..] {
                tables::write_tasks(&mut out, Outcome { workload, schedule })?;
                gantt::write(&mut out, Outcome { workload, schedule })?;
            }
            let marks = setups.iter().map(|setup| guess.is_some() && setup.estimates());
            let recorded = input.recorded.iter().zip([false]);
            let rows = recorded.chain(schedules.iter().zip(marks)).map(|(schedule, is_marked)| {
                let mut summary = Outcome { workload, schedule }.summary();
                summary.label += if is_marked { " *" } else { "" };
                summary
            });
            tables::write_comparison(&mut out, workload, rows)?;
            guess.map_or(Ok(()), |note| writeln!(out, "\n* {note}"))?;
            caution.map_or(Ok(()), |note| writeln!(out, "\n{note}"))?;
        }
        Ok(out.flush()?)
    }
}
