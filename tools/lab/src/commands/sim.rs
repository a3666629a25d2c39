//! `sjfcfs sim`.

use std::io::{BufWriter, Write, stdout};
use std::path::PathBuf;

use anyhow::Result;
use clap::Args;
use sjfcfs_policy::Algorithm;

use super::input::Input;
use super::sim_flags::{Choice, SimFlags};
use crate::report::{Outcome, gantt, json, tables};
use crate::sim::simulate;

#[derive(Args)]
#[command(after_help = "The default is --alg sjf. A time D without a unit is in milliseconds.")]
pub struct Flags {
    /// A table with the columns name, arrival and burst, or a recording. - is standard input
    file: PathBuf,
    #[command(flatten)]
    setup: SimFlags,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

impl Flags {
    pub fn run(self) -> Result<()> {
        let mut setups = self.setup.policies(Choice::One(Algorithm::Sjf))?;
        let input = Input::load(&self.file, 0)?;
        setups.iter_mut().try_for_each(|setup| self.setup.configure(setup, &input))?;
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
            let all = input.recorded.iter().chain(&schedules);
            tables::write_comparison(
                &mut out,
                all.map(|schedule| Outcome { workload, schedule }.summary()),
            )?;
        }
        Ok(out.flush()?)
    }
}
