//! Marking the figures in an answer, and finding a schedule that has them.

use anyhow::{Result, bail};
use clap::ValueEnum;
use sjfcfs_policy::{MS, NEVER, Nanos};

use super::answer::{Claim, Figure};
use super::check::{Mistake, simulate_whole};
use crate::report::{Outcome, TaskRow};
use crate::sim::{Run, Schedule, Setup, TieRule};
use crate::text::{abbreviate, number};
use crate::workload::Workload;

/// The most orders of ties that are tried.
const MOST_SCHEDULES: usize = 20_000;

/// In milliseconds.
fn value(figure: Figure, task: &TaskRow) -> f64 {
    match figure {
        Figure::Finish => task.finish_ms,
        Figure::Turnaround => task.turnaround_ms,
        Figure::Wait => task.wait_ms,
        Figure::FirstRun => task.first_run_ms,
    }
}

/// The claims that do not hold, each with the right value in milliseconds.
fn wrong_claims<'a>(
    claims: &'a [Claim],
    tasks: &'a [TaskRow],
) -> impl Iterator<Item = (&'a Claim, f64)> {
    let right = |claim: &Claim| match claim.task {
        Some(task) => value(claim.figure, &tasks[task]),
        None => {
            tasks.iter().map(|task| value(claim.figure, task)).sum::<f64>() / tasks.len() as f64
        }
    };
    claims
        .iter()
        .map(move |claim| (claim, right(claim)))
        .filter(|(claim, right)| !claim.agrees_with(right * MS as f64))
}

/// A figure that is given for some tasks, and not for this one.
fn omission(claims: &[Claim], workload: &Workload) -> Option<(Figure, usize)> {
    claims.iter().filter(|claim| claim.task.is_some()).find_map(|&Claim { figure, .. }| {
        let is_given =
            |task| claims.iter().any(|claim| (claim.task, claim.figure) == (Some(task), figure));
        Some((figure, (0..workload.names.len()).find(|&task| !is_given(task))?))
    })
}

/// `right` is in milliseconds.
fn correction(
    Outcome { workload, schedule }: Outcome,
    tasks: &[TaskRow],
    claim: &Claim,
    right: f64,
) -> String {
    let show = |millis| number(workload.in_unit(millis));
    let (figure, given) = (claim.figure.name(), workload.show(claim.value));
    let error = format!("as {given}, but under {} it is {}.", schedule.name, show(right));
    let Some(task) = claim.task else { return format!("You give the mean {figure} {error}") };
    let name = abbreviate(&workload.names[task], 40);
    let TaskRow { arrival_ms, cpu_ms, finish_ms, .. } = tasks[task];
    let [arrival, cpu, finish] = [arrival_ms, cpu_ms, finish_ms].map(show);
    format!(
        "You give the {figure} of {name} {error}\n\
        {name} arrives at {arrival}, needs {cpu} of CPU time, and finishes at {finish}."
    )
}

pub(super) fn first_mistake(outcome: Outcome, claims: &[Claim]) -> Option<Mistake> {
    let tasks: Vec<_> = outcome.tasks().collect();
    let ends = |claim: &Claim| claim.task.map_or(f64::MAX, |task| tasks[task].finish_ms);
    let first = wrong_claims(claims, &tasks).min_by(|a, b| ends(a.0).total_cmp(&ends(b.0)));
    let explanation = match first {
        Some((claim, right)) => correction(outcome, &tasks, claim, right),
        None => {
            let (figure, task) = omission(claims, outcome.workload)?;
            let name = abbreviate(&outcome.workload.names[task], 40);
            format!("You give no {} for {name}.", figure.name())
        }
    };
    Some(Mistake { time: None, explanation })
}

/// Any schedule that is the same as this one until after then breaks a claim too.
fn doomed_after(outcome: Outcome, claims: &[Claim]) -> Option<Nanos> {
    let tasks: Vec<_> = outcome.tasks().collect();
    let time = |(claim, right): (&Claim, f64)| {
        let Some(task) = claim.task.map(|task| &tasks[task]) else { return NEVER };
        // Each figure is the time of an event, less something that no schedule changes.
        let event = if claim.figure == Figure::FirstRun {
            task.arrival_ms + task.first_run_ms
        } else {
            task.finish_ms
        };
        let claimed = event + (claim.value as f64 / MS as f64 - right);
        (event.min(claimed) * MS as f64).ceil() as Nanos
    };
    wrong_claims(claims, &tasks).map(time).min()
}

/// The guides that follow a schedule to one of its ties, from this time to that, and then break it another way.
fn branches(
    schedule: &Schedule,
    setup: &Setup,
    times: std::ops::RangeInclusive<Nanos>,
) -> Vec<Vec<Run>> {
    let mut guides = Vec::new();
    for decision in schedule.decisions.iter().filter(|decision| times.contains(&decision.time)) {
        let (now, ready) =
            (decision.time, decision.ready.iter().skip(1).map(|candidate| candidate.task));
        let rivals = if setup.policy.settings.algorithm.is_random() {
            ready.collect()
        } else {
            decision.ties.clone()
        };
        let before = schedule.slices.iter().filter(|slice| slice.chosen_at < now);
        let before = before.map(|slice| Run {
            task: slice.task,
            start: slice.chosen_at,
            end: slice.end.min(now),
        });
        let last = |task| Run { task, start: now, end: now + 1 };
        guides.extend(
            rivals.into_iter().map(|task| before.clone().chain([last(task)]).collect::<Vec<_>>()),
        );
    }
    guides
}

/// A schedule with some order of ties in which the claims hold, if there is one.
pub(super) fn search(
    workload: &Workload,
    setup: &Setup,
    claims: &[Claim],
) -> Result<Option<Schedule>> {
    // Most students follow a rule, and there may be too many other orders to reach theirs.
    for &rule in TieRule::value_variants() {
        let mut setup = setup.clone();
        setup.conventions.ties.get_or_insert(rule);
        let schedule = simulate_whole(workload, &setup)?;
        if doomed_after(Outcome { workload, schedule: &schedule }, claims).is_none() {
            return Ok(Some(schedule));
        }
    }
    let (mut setup, mut guides) = (setup.clone(), vec![Vec::new()]);
    for _ in 0..MOST_SCHEDULES {
        let Some(guide) = guides.pop() else { return Ok(None) };
        let from = guide.last().map_or(0, |run: &Run| run.end);
        setup.guide = guide;
        let schedule = simulate_whole(workload, &setup)?;
        match doomed_after(Outcome { workload, schedule: &schedule }, claims) {
            Some(until) => guides.extend(branches(&schedule, &setup, from..=until)),
            None => return Ok(Some(schedule)),
        }
    }
    bail!(
        "the ties allow too many schedules to try them all: give the schedule too, or state a rule with --ties"
    )
}
