//! What `sim --json` prints.

use std::io::Write;

use anyhow::Result;
use serde::{Serialize, Serializer};

use super::summary::{Outcome, Summary};
use crate::sim::Schedule;
use crate::workload::Workload;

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

pub fn write(
    out: &mut impl Write,
    notes: &[String],
    workload: &Workload,
    recorded: Option<&Schedule>,
    schedules: &[Schedule],
) -> Result<()> {
    let details = |schedule| {
        let tasks = Outcome { workload, schedule };
        Details { summary: tasks.summary(), tasks }
    };
    let mut policies: Vec<_> = schedules.iter().map(details).collect();
    let only = if policies.len() == 1 { policies.pop() } else { None };
    let recorded = recorded.map(details);
    serde_json::to_writer(&mut *out, &Json { only, policies, recorded, notes })?;
    Ok(writeln!(out)?)
}
