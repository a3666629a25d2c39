//! `sjfcfs sim`.

use std::io::{BufWriter, Write, stdout};
use std::path::PathBuf;

use anyhow::Result;
use clap::Args;
use serde::{Serialize, Serializer};
use sjfcfs_policy::Algorithm;

use crate::gantt;
use crate::input::Input;
use crate::schedule::Schedule;
use crate::setup::{self, Choice};
use crate::simulator::simulate;
use crate::summary::{Outcome, Summary};
use crate::text::{brief, number, write_table};

const MOST_TASK_ROWS: usize = 100;

#[derive(Args)]
#[command(after_help = "The default is --alg sjf. A time D without a unit is in milliseconds.")]
pub struct Flags {
    /// A table with the columns name, arrival and burst, or a recording. - is standard input
    file: PathBuf,
    #[command(flatten)]
    setup: setup::Flags,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

#[derive(Serialize)]
struct Details<'a> {
    #[serde(flatten)]
    summary: Summary,
    #[serde(serialize_with = "task_rows")]
    tasks: Outcome<'a>,
}

/// One at a time, since there may be millions.
fn task_rows<S: Serializer>(outcome: &Outcome, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_seq(outcome.tasks())
}

#[derive(Serialize)]
struct Json<'a> {
    #[serde(flatten)]
    only: Option<Details<'a>>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    policies: Vec<Details<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    recorded: Option<Details<'a>>,
    notes: &'a [String],
}

impl Flags {
    pub fn run(self) -> Result<()> {
        let mut setups = self.setup.policies(Choice::One(Algorithm::Sjf))?;
        let input = Input::load(&self.file, 0)?;
        setups.iter_mut().try_for_each(|setup| self.setup.fit(setup, &input))?;
        let workload = &input.workload;
        let schedules: Vec<_> =
            setups.iter().map(|setup| simulate(workload, setup, gantt::SLICES)).collect();

        let mut out = BufWriter::new(stdout().lock());
        if self.json {
            write_json(&mut out, &input, &schedules)?;
        } else {
            if let [schedule] = &schedules[..] {
                write_tasks(&mut out, Outcome { workload, schedule })?;
                gantt::write(&mut out, Outcome { workload, schedule })?;
            }
            let all = input.recorded.iter().chain(&schedules);
            write_comparison(
                &mut out,
                all.map(|schedule| Outcome { workload, schedule }.summary()),
            )?;
        }
        Ok(out.flush()?)
    }
}

fn write_json(out: &mut impl Write, input: &Input, schedules: &[Schedule]) -> Result<()> {
    let details = |schedule| {
        let tasks = Outcome { workload: &input.workload, schedule };
        Details { summary: tasks.summary(), tasks }
    };
    let mut policies: Vec<_> = schedules.iter().map(details).collect();
    let only = if policies.len() == 1 { policies.pop() } else { None };
    let recorded = input.recorded.as_ref().map(details);
    serde_json::to_writer(&mut *out, &Json { only, policies, recorded, notes: &input.notes })?;
    Ok(writeln!(out)?)
}

fn row(name: String, values: impl IntoIterator<Item = f64>) -> Vec<String> {
    [name].into_iter().chain(values.into_iter().map(number)).collect()
}

fn write_tasks(out: &mut impl Write, outcome: Outcome) -> Result<()> {
    let headings = ["task", "arrival", "bursts", "cpu", "finish", "wait", "turnaround", "response"];
    let mut rows = vec![headings.map(String::from).to_vec()];
    for task in outcome.tasks().take(MOST_TASK_ROWS) {
        let times =
            [task.cpu_ms, task.finish_ms, task.wait_ms, task.turnaround_ms, task.response_ms];
        rows.push(row(
            brief(task.name, 40),
            [task.arrival_ms, task.bursts as f64].into_iter().chain(times),
        ));
    }
    write_table(out, &rows)?;
    if let more @ 1.. = outcome.workload.names.len().saturating_sub(MOST_TASK_ROWS) {
        writeln!(out, "and {more} more, which --json lists")?;
    }
    Ok(writeln!(out)?)
}

fn write_comparison(out: &mut impl Write, summaries: impl Iterator<Item = Summary>) -> Result<()> {
    let headings = [
        ["", "mean", "mean", "mean", "p99", "worst", "mean", ""],
        [
            "times in ms",
            "wait",
            "turnaround",
            "response",
            "response",
            "response",
            "slowdown",
            "switches",
        ],
    ];
    let mut rows: Vec<_> = headings.iter().map(|line| line.map(String::from).to_vec()).collect();
    for s in summaries {
        let means = [s.mean_wait_ms, s.mean_turnaround_ms, s.mean_response_ms];
        let rest = [s.response_ms.p99, s.response_ms.max, s.mean_slowdown, s.switches as f64];
        rows.push(row(s.policy, means.into_iter().chain(rest)));
    }
    Ok(write_table(out, &rows)?)
}
