//! `sjfcfs sim`.

use std::io::{BufWriter, Write, stdout};

use anyhow::Result;
use clap::Args;
use sjfcfs_policy::Algorithm;

use super::input::Source;
use sjfcfs_sim::flags::{Choice, SimFlags};
use sjfcfs_sim::report::{Outcome, gantt, json, tables};
use sjfcfs_sim::sim::simulate;

#[derive(Args)]
#[command(after_help = "The default is --alg sjf. A time D without a unit is in milliseconds.")]
pub struct Flags {
    #[command(flatten)]
    source: Source,
    #[command(flatten)]
    setup: SimFlags,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

impl Flags {
    pub fn run(self) -> Result<()> {
        let mut setups = self.setup.policies(Choice::One(Algorithm::Sjf))?;
        let mut input = self.source.load(0)?;
        setups.iter_mut().try_for_each(|setup| self.setup.configure(setup, &input))?;
        let guess = input.note_on_guesses(&setups);
        let caution = input.note_on_replay();
        input.notes.extend(guess.iter().chain(&caution).cloned());
        let workload = &input.workload;
        let schedules: Vec<_> =
            setups.iter().map(|setup| simulate(workload, setup, gantt::SLICES)).collect();

        let mut out = BufWriter::new(stdout().lock());
        if self.json {
            json::write(&mut out, &input.notes, workload, input.recorded.as_ref(), &schedules)?;
        } else {
            if let [schedule] = &schedules[..] {
                tables::write_tasks(&mut out, Outcome { workload, schedule })?;
                gantt::write(&mut out, Outcome { workload, schedule })?;
            }
            let marks = setups.iter().map(|setup| guess.is_some() && setup.estimates());
            let recorded = input.recorded.iter().zip([false]);
            let rows = recorded.chain(schedules.iter().zip(marks)).map(|(schedule, is_marked)| {
                let mut summary = Outcome { workload, schedule }.summary();
                summary.policy += if is_marked { " *" } else { "" };
                summary
            });
            tables::write_comparison(&mut out, rows)?;
            guess.map_or(Ok(()), |note| writeln!(out, "\n* {note}"))?;
            caution.map_or(Ok(()), |note| writeln!(out, "\n{note}"))?;
        }
        Ok(out.flush()?)
    }
}
