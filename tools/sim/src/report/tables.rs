//! The tables that `sim` prints.

use std::io::Write;

use anyhow::Result;

use super::summary::{Outcome, Summary};
use crate::text::{abbreviate, number, write_table};

const MOST_TASK_ROWS: usize = 100;

fn row(name: String, values: impl IntoIterator<Item = f64>) -> Vec<String> {
    [name].into_iter().chain(values.into_iter().map(number)).collect()
}

pub fn write_tasks(out: &mut impl Write, outcome: Outcome) -> Result<()> {
    let headings = [
        "task",
        "arrival",
        "bursts",
        "cpu",
        "finish",
        "wait",
        "turnaround",
        "response",
        "first run",
        "longest wait",
    ];
    let mut rows = vec![headings.map(String::from).to_vec()];
    for task in outcome.tasks().take(MOST_TASK_ROWS) {
        let times = [
            task.cpu_ms,
            task.finish_ms,
            task.wait_ms,
            task.turnaround_ms,
            task.response_ms,
            task.first_run_ms,
            task.longest_wait_ms,
        ];
        rows.push(row(
            abbreviate(task.name, 40),
            [task.arrival_ms, task.bursts as f64].into_iter().chain(times),
        ));
    }
    write_table(out, &rows)?;
    if let more @ 1.. = outcome.workload.names.len().saturating_sub(MOST_TASK_ROWS) {
        writeln!(out, "and {more} more, which --json lists")?;
    }
    Ok(writeln!(out)?)
}

pub fn write_comparison(
    out: &mut impl Write,
    summaries: impl Iterator<Item = Summary>,
) -> Result<()> {
    let headings = [
        ["", "mean", "mean", "mean", "p99", "worst", "mean", "", "mean", "longest"],
        [
            "times in ms",
            "wait",
            "turnaround",
            "response",
            "response",
            "response",
            "slowdown",
            "switches",
            "first run",
            "wait",
        ],
    ];
    let mut rows: Vec<_> = headings.iter().map(|line| line.map(String::from).to_vec()).collect();
    for s in summaries {
        let means = [s.mean_wait_ms, s.mean_turnaround_ms, s.mean_response_ms];
        let rest = [
            s.response_ms.p99,
            s.response_ms.max,
            s.mean_slowdown,
            s.switches as f64,
            s.mean_first_run_ms,
            s.longest_wait_ms,
        ];
        rows.push(row(s.policy, means.into_iter().chain(rest)));
    }
    Ok(write_table(out, &rows)?)
}
