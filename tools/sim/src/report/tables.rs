//! The tables that `sim` prints.

use std::io::Write;

use anyhow::Result;

use super::summary::{Outcome, Summary};
use crate::text::{abbreviate, number, precise_number, write_table};
use crate::workload::Workload;

const MOST_TASK_ROWS: usize = 100;
const MOST_MISSES: usize = 10;

fn words<const N: usize>(words: [&str; N], last: Option<&str>) -> Vec<String> {
    words.into_iter().chain(last).map(String::from).collect()
}

/// The headings, and a row for each of the first hundred tasks.
fn task_rows(outcome: Outcome) -> Vec<Vec<String>> {
    let has_deadlines = outcome.workload.has_deadlines();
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
    let mut rows = vec![words(headings, has_deadlines.then_some("missed"))];
    let time = |millis| number(outcome.workload.in_unit(millis));
    for task in outcome.tasks().take(MOST_TASK_ROWS) {
        let mut row =
            vec![abbreviate(task.name, 40), time(task.arrival_ms), task.bursts.to_string()];
        row.extend([task.cpu_ms, task.finish_ms, task.wait_ms, task.turnaround_ms].map(time));
        row.extend([task.response_ms, task.first_run_ms, task.longest_wait_ms].map(time));
        row.extend(task.missed.map(|missed| missed.to_string()));
        rows.push(row);
    }
    rows
}

pub fn write_tasks(out: &mut impl Write, outcome: Outcome) -> Result<()> {
    let Outcome { workload, schedule } = outcome;
    write_table(out, &task_rows(outcome))?;
    if let more @ 1.. = workload.names.len().saturating_sub(MOST_TASK_ROWS) {
        writeln!(out, "and {more} more, which --json lists")?;
    }
    let mut misses: Vec<_> = outcome.misses(0..workload.bursts.len()).collect();
    misses.sort_by_key(|&(_, deadline)| deadline);
    for (index, &(burst, deadline)) in misses.iter().take(MOST_MISSES).enumerate() {
        let name = abbreviate(&workload.names[workload.bursts[burst].task], 40);
        let [deadline, ended] =
            [deadline, schedule.burst_times[burst].ended].map(|time| workload.show(time));
        let gap = if index == 0 { "\n" } else { "" };
        writeln!(out, "{gap}{name} missed its deadline at {deadline}, and ended at {ended}.")?;
    }
    Ok(writeln!(out)?)
}

pub fn write_comparison(
    out: &mut impl Write,
    workload: &Workload,
    summaries: impl Iterator<Item = Summary>,
) -> Result<()> {
    let has_deadlines = workload.has_deadlines();
    let corner = format!("times in {}", workload.unit_name());
    let rate = format!("tasks/{}", workload.unit_name());
    let upper = [
        "",
        "mean",
        "mean",
        "mean",
        "p99",
        "worst",
        "mean",
        "",
        "mean",
        "longest",
        "CPU",
        "throughput",
    ];
    let lower = [
        &corner,
        "wait",
        "turnaround",
        "response",
        "response",
        "response",
        "slowdown",
        "switches",
        "first run",
        "wait",
        "busy %",
        &rate,
    ];
    let mut rows = vec![
        words(upper, has_deadlines.then_some("deadlines")),
        words(lower, has_deadlines.then_some("missed")),
    ];
    let time = |millis| number(workload.in_unit(millis));
    for s in summaries {
        let mut row = vec![s.label.clone()];
        row.extend([s.mean_wait_ms, s.mean_turnaround_ms, s.mean_response_ms].map(time));
        row.extend([s.response_ms.p99, s.response_ms.max].map(time));
        row.extend([number(s.mean_slowdown), s.switches.to_string()]);
        row.extend([s.mean_task_first_run_ms, s.longest_wait_ms].map(time));
        row.extend([number(s.utilisation()), precise_number(s.throughput(workload))]);
        row.extend(s.missed.map(|missed| missed.to_string()));
        rows.push(row);
    }
    Ok(write_table(out, &rows)?)
}
