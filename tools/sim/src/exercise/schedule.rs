//! Finding and explaining the first wrong step of a student's schedule.

use std::io::Write;

use anyhow::Result;
use sjfcfs_policy::Nanos;

use super::answer::joined;
use super::check::Mistake;
use crate::report::{Outcome, trace};
use crate::sim::Run;
use crate::text::abbreviate;

fn task_at(runs: &[Run], time: Nanos) -> Option<usize> {
    Run::next(runs, time).filter(|run| run.start <= time).map(|run| run.task)
}

fn first_difference(a: &[Run], b: &[Run]) -> Option<Nanos> {
    let edges = a.iter().chain(b).flat_map(|run| [run.start, run.end]);
    edges.filter(|&time| task_at(a, time) != task_at(b, time)).min()
}

/// Why a task cannot run at this time under any policy, if it cannot.
fn absence(outcome: Outcome, task: usize, time: Nanos) -> Option<String> {
    let (workload, range) = (outcome.workload, outcome.workload.tasks().nth(task)?);
    let bursts = &outcome.schedule.burst_times[range.clone()];
    Some(match bursts.iter().position(|burst| burst.ended > time) {
        None => format!("has had all of its CPU time by {}", workload.show(bursts.last()?.ended)),
        Some(next) if bursts[next].woke <= time => return None,
        Some(0) if outcome.arrival(range.start) > time => {
            format!("does not arrive until {}", workload.show(outcome.arrival(range.start)))
        }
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
    let does = match its {
        Some(task) => name(task) + " runs",
        None => match schedule
            .slices
            .iter()
            .find(|slice| (slice.chosen_at..slice.start).contains(&time))
        {
            Some(slice) => format!("the CPU is switching to {}", name(slice.task)),
            None => "nothing runs".into(),
        },
    };
    writeln!(out, "{lead} {did}, but under {} {does}.", schedule.name)?;
    if let Some((task, why)) = yours.and_then(|task| Some((task, absence(outcome, task, time)?))) {
        writeln!(out, "{} {why}.", name(task))?;
    }
    if let Some(decision) = schedule.decisions.iter().rfind(|decision| decision.time <= time) {
        if let Some(task) = its.filter(|&task| {
            decision.time < time && time > 0 && task_at(right, time - 1) == Some(task)
        }) {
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

/// `outcome` is the right schedule, on one CPU.
pub(super) fn first_mistake(outcome: Outcome, given: &[Run]) -> Result<Option<Mistake>> {
    let lane = outcome.schedule.lanes().swap_remove(0);
    let right = joined(
        lane.iter()
            .map(|slice| Run { task: slice.task, start: slice.start, end: slice.end })
            .collect(),
    );
    let mistake = |time| {
        Ok(Mistake { time: Some(time), explanation: explain(outcome, given, &right, time)? })
    };
    first_difference(given, &right).map(mistake).transpose()
}
