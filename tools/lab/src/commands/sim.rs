//! `sjfcfs sim`.

use std::io::{BufWriter, Write, stdout};

use anyhow::{Result, bail, ensure};
use clap::Args;
use sjfcfs_policy::{Algorithm, Duration, NEVER};

use super::input::{Source, add_note_of};
use crate::text::log;
use sjfcfs_sim::flags::{Choice, ON_VALUES, SimFlags};
use sjfcfs_sim::report::{Outcome, csv, gantt, json, tables, trace};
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
    /// Leave the schedule out of the JSON
    #[arg(long, requires = "json")]
    no_schedule: bool,
    /// Print CSV, with these rows
    #[arg(long, value_name = "ROWS", value_enum, conflicts_with_all = ["json", "trace"])]
    csv: Option<csv::Rows>,
    /// Print each decision: what happened, the ready tasks with their keys, the choice and the reason
    #[arg(long)]
    trace: bool,
}

impl Flags {
    pub fn run(self) -> Result<()> {
        let lists_runs =
            (self.json && !self.no_schedule) || matches!(self.csv, Some(csv::Rows::Schedule));
        let recorded_slices = if lists_runs { MOST_SLICES } else { 0 };
        let (mut input, setups) = self.source.load(
            &self.setup.for_figures(),
            Choice::One(Algorithm::Sjf),
            recorded_slices,
        )?;
        ensure!(
            !self.trace || setups.iter().all(|setup| setup.platform == Platform::SingleQueue),
            "--trace is for the single queue: the model of Linux has no one ready set to show"
        );
        let ideal = setups.iter().find_map(|setup| setup.ideal);
        if let Some(ideal) =
            ideal.filter(|_| self.trace || matches!(self.csv, Some(csv::Rows::Schedule)))
        {
            bail!("{} has figures, and no runs or decisions to list", ideal.name());
        }
        let keep = Keep {
            slices: if lists_runs { MOST_SLICES / setups.len() } else { gantt::SLICES },
            decisions: if self.trace { MOST_DECISIONS / setups.len() } else { 0 },
        };
        let guess = input.note_on_guesses(&setups);
        let caution = input.note_on_replay();
        input.notes.extend(guess.iter().chain(&caution).cloned());
        let workload = &input.workload;
        let schedules: Vec<_> =
            setups.iter().map(|setup| simulate(workload, setup, keep)).collect::<Result<_>>()?;
        add_note_of(&schedules, &mut input.notes);

        let mut out = BufWriter::new(stdout().lock());
        if self.json {
            json::write(
                &mut out,
                &input.notes,
                workload,
                input.recorded.as_ref(),
                &schedules,
                lists_runs,
            )?;
        } else if let Some(rows) = self.csv {
            let all = input.recorded.iter().chain(&schedules);
            let cuts = all
                .clone()
                .filter(|schedule| lists_runs && schedule.slices_until != NEVER)
                .map(|schedule| {
                    format!(
                        "the runs of {} stop at {}",
                        schedule.name,
                        Duration(schedule.slices_until)
                    )
                });
            cuts.chain(guess).chain(caution).for_each(|note| log(format_args!("warning: {note}")));
            csv::write(
                &mut out,
                rows,
                &all.map(|schedule| Outcome { workload, schedule }).collect::<Vec<_>>(),
            )?;
        } else {
            for schedule in schedules.iter().filter(|_| self.trace) {
                trace::write(&mut out, Outcome { workload, schedule })?;
            }
            if let [schedule] = &schedules[..] {
                tables::write_tasks(&mut out, Outcome { workload, schedule })?;
                if ideal.is_none() {
                    gantt::write(&mut out, Outcome { workload, schedule })?;
                }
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
