//! Checking a student's schedule. The simulator follows it wherever there is a tie, so the two differ
//! only where the student is wrong.

use std::io::Write;

use anyhow::{Result, ensure};
use sjfcfs_policy::{NEVER, Nanos};

use super::{KEEP, answer};
use crate::report::{Outcome, trace};
use crate::sim::{Platform, Run, Setup, simulate};
use crate::text::{abbreviate, number};
use crate::workload::{Workload, table};

pub struct Verdict {
    /// `None` if the schedule is right.
    pub wrong_at: Option<Nanos>,
    pub explanation: String,
}

fn task_at(runs: &[Run], time: Nanos) -> Option<usize> {
    Run::next(runs, time).filter(|run| run.start <= time).map(|run| run.task)
}

fn first_difference(a: &[Run], b: &[Run]) -> Option<Nanos> {
    let edges = a.iter().chain(b).flat_map(|run| [run.start, run.end]);
    edges.filter(|&time| task_at(a, time) != task_at(b, time)).min()
}

/// Why a task cannot run at this time under any policy, if it cannot.
fn absence(Outcome { workload, schedule }: Outcome, task: usize, time: Nanos) -> Option<String> {
    let bursts = &schedule.burst_times[workload.tasks().nth(task)?];
    Some(match bursts.iter().position(|burst| burst.ended > time) {
        None => format!("has had all of its CPU time by {}", workload.show(bursts.last()?.ended)),
        Some(next) if bursts[next].woke <= time => return None,
        Some(0) => format!("does not arrive until {}", workload.show(bursts[0].woke)),
        Some(next) => format!("is asleep until {}", workload.show(bursts[next].woke)),
    })
}

fn explain(outcome: Outcome, given: &[Run], right: &[Run], time: Nanos) -> Result<String> {
    let Outcome { workload, schedule } = outcome;
    let (name, at) = (|task: usize| abbreviate(&workload.names[task], 40), workload.show(time));
    let (yours, its) = (task_at(given, time), task_at(right, time));
    let mut out = Vec::new();
    let lead = if time > 0 { format!("Right until {at}. There") } else { "At 0".into() };
    let did = match yours {
        Some(task) => format!("you run {}", name(task)),
        None if Run::next(given, time).is_none() => "your schedule ends".into(),
        None => "you leave the CPU idle".into(),
    };
    let does = its.map_or("nothing runs".into(), |task| name(task) + " runs");
    writeln!(out, "{lead} {did}, but under {} {does}.", schedule.name)?;
    if let Some((task, why)) = yours.and_then(|task| Some((task, absence(outcome, task, time)?))) {
        writeln!(out, "{} {why}.", name(task))?;
    }
    if let Some(decision) = schedule.decisions.iter().rfind(|decision| decision.time <= time) {
        if let Some(task) = its.filter(|_| decision.time < time) {
            writeln!(
                out,
                "Nothing at {at} takes the CPU from {}. The last decision was:",
                name(task)
            )?;
        }
        writeln!(out)?;
        trace::write_decision(&mut out, outcome, decision)?;
    }
    Ok(String::from_utf8(out)?.trim_end().into())
}

/// `bytes` is the student's schedule, for one CPU.
pub fn check(workload: &Workload, setup: Setup, bytes: &[u8]) -> Result<Verdict> {
    ensure!(
        setup.cpus == 1 && setup.platform == Platform::SingleQueue,
        "only a schedule for one CPU and the single queue can be checked"
    );
    let guide = answer::read(&table::decode(bytes, None, &mut Vec::new())?, workload)?;
    let setup = Setup { guide, ..setup };
    let schedule = &simulate(workload, &setup, KEEP);
    ensure!(
        schedule.decisions_until == NEVER,
        "the workload takes more than the limit of {} decisions",
        KEEP.decisions
    );
    let runs = schedule.lanes()[0]
        .iter()
        .map(|slice| Run { task: slice.task, start: slice.start, end: slice.end })
        .collect();
    let (right, outcome) = (answer::joined(runs), Outcome { workload, schedule });
    let wrong_at = first_difference(&setup.guide, &right);
    let explanation = match wrong_at {
        Some(time) => explain(outcome, &setup.guide, &right, time)?,
        None => {
            let summary = outcome.summary();
            let [wait, turnaround] = [summary.mean_wait_ms, summary.mean_turnaround_ms]
                .map(|ms| number(workload.in_unit(ms)));
            format!(
                "Right under {}. The mean wait is {wait}, and the mean turnaround {turnaround}.",
                schedule.name
            )
        }
    };
    Ok(Verdict { wrong_at, explanation })
}
