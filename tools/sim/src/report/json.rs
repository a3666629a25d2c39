//! What `sim --json` prints.

use std::io::Write;

use anyhow::Result;
use serde::{Serialize, Serializer};
use serde_json::json;
use sjfcfs_policy::NEVER;

use super::summary::{Outcome, Summary};
use crate::sim::{Decision, Schedule, Slice, StopReason};
use crate::text::millis;
use crate::workload::Workload;

#[derive(Serialize)]
struct Details<'a> {
    #[serde(flatten)]
    summary: Summary,
    #[serde(serialize_with = "task_rows")]
    tasks: Outcome<'a>,
    #[serde(serialize_with = "runs", skip_serializing_if = "Option::is_none")]
    schedule: Option<Outcome<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    schedule_until_ms: Option<f64>,
    #[serde(serialize_with = "misses", skip_serializing_if = "has_no_deadlines")]
    misses: Outcome<'a>,
    #[serde(serialize_with = "decisions", skip_serializing_if = "has_no_decisions")]
    decisions: Outcome<'a>,
    #[serde(skip_serializing_if = "Option::is_none")]
    decisions_until_ms: Option<f64>,
}

/// One at a time, since there may be millions.
fn task_rows<S: Serializer>(outcome: &Outcome, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_seq(outcome.tasks())
}

fn runs<S: Serializer>(outcome: &Option<Outcome>, serializer: S) -> Result<S::Ok, S::Error> {
    let Some(Outcome { workload, schedule }) = outcome else { return serializer.serialize_none() };
    let run = |slice: &Slice| {
        json!({
            "task": workload.names[slice.task],
            "cpu": slice.cpu,
            "chosen_ms": millis(slice.chosen_at),
            "start_ms": millis(slice.start),
            "end_ms": millis(slice.end),
            "estimate_ms": millis(schedule.burst_times[schedule.burst_of(slice, workload)].estimate),
            "then": StopReason::WORDS[slice.stop_reason as usize],
        })
    };
    serializer.collect_seq(schedule.slices.iter().filter(|slice| slice.end > slice.start).map(run))
}

fn has_no_deadlines(outcome: &Outcome) -> bool {
    !outcome.workload.has_deadlines()
}

fn misses<S: Serializer>(outcome: &Outcome, serializer: S) -> Result<S::Ok, S::Error> {
    let Outcome { workload, schedule } = outcome;
    serializer.collect_seq(outcome.misses(0..workload.bursts.len()).map(|(burst, deadline)| {
        json!({
            "task": workload.names[workload.bursts[burst].task],
            "deadline_ms": millis(deadline),
            "end_ms": millis(schedule.burst_times[burst].ended),
        })
    }))
}

fn has_no_decisions(outcome: &Outcome) -> bool {
    outcome.schedule.decisions.is_empty()
}

fn decisions<S: Serializer>(outcome: &Outcome, serializer: S) -> Result<S::Ok, S::Error> {
    let name = |task: usize| &outcome.workload.names[task];
    let decision = |decision: &Decision| {
        let ready = decision
            .ready
            .iter()
            .map(|each| json!({"task": name(each.task), "key": each.key, "working": each.working}));
        json!({
            "time_ms": millis(decision.time),
            "cpu": decision.cpu,
            "events": decision.events,
            "key_name": outcome.schedule.key_name,
            "ready": ready.collect::<Vec<_>>(),
            "more_ready": decision.more_ready,
            "chosen": decision.chosen.map(name),
            "ties": decision.ties.iter().copied().map(name).collect::<Vec<_>>(),
            "reason": decision.reason,
        })
    };
    serializer.collect_seq(outcome.schedule.decisions.iter().map(decision))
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

pub fn write(
    out: &mut impl Write,
    notes: &[String],
    workload: &Workload,
    recorded: Option<&Schedule>,
    schedules: &[Schedule],
    lists_runs: bool,
) -> Result<()> {
    let details = |schedule| {
        let tasks = Outcome { workload, schedule };
        let cut = |until| (until != NEVER).then(|| millis(until));
        Details {
            summary: tasks.summary(),
            tasks,
            schedule: lists_runs.then_some(tasks),
            schedule_until_ms: cut(tasks.schedule.slices_until).filter(|_| lists_runs),
            misses: tasks,
            decisions: tasks,
            decisions_until_ms: cut(tasks.schedule.decisions_until)
                .filter(|_| !has_no_decisions(&tasks)),
        }
    };
    let mut policies: Vec<_> = schedules.iter().map(details).collect();
    let only = if policies.len() == 1 { policies.pop() } else { None };
    let recorded = recorded.map(details);
    serde_json::to_writer(&mut *out, &Json { only, policies, recorded, notes })?;
    Ok(writeln!(out)?)
}
