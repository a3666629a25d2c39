//! Logs of batch jobs, in the Standard Workload Format of the Parallel Workloads Archive.

use anyhow::{Context, Result, ensure};
use sjfcfs_common::duration::parse_time;
use sjfcfs_policy::{Nanos, SECOND};

use super::model::{Attributes, Burst, Workload, check_tasks};

const FIELDS: usize = 18;
/// The fields that we use, counted from 0. Times are in seconds, and -1 is unknown.
const SUBMITTED: usize = 1;
const RAN: usize = 3;
const PROCESSORS: usize = 4;
const REQUESTED_PROCESSORS: usize = 7;
const REQUESTED_TIME: usize = 8;
const STATUS: usize = 10;
/// A job that has completed or failed. The others were cancelled, or are parts of a job that has its own line.
const USABLE: [&str; 3] = ["1", "0", "-1"];

fn lines(text: &str) -> impl Iterator<Item = (usize, &str)> {
    (1..)
        .zip(text.lines().map(str::trim))
        .filter(|(_, line)| !line.is_empty() && !line.starts_with(';'))
}

pub fn is_log(text: &str) -> bool {
    lines(text).next().is_some_and(|(_, line)| {
        let mut fields = line.split_whitespace();
        fields.clone().count() == FIELDS && fields.all(|field| field.parse::<f64>().is_ok())
    })
}

/// As in `; MaxProcs: 128`.
pub fn stated_cpus(text: &str) -> Option<usize> {
    let header =
        || text.lines().take(200).filter_map(|line| line.trim().strip_prefix(';')?.split_once(':'));
    let value = |key| header().find(|(name, _)| name.trim() == key)?.1.trim().parse().ok();
    value("MaxProcs").or_else(|| value("MaxNodes"))
}

struct Job<'a> {
    name: &'a str,
    arrival: Nanos,
    length: Nanos,
    estimate: Option<Nanos>,
    processors: usize,
}

fn job(line: &str) -> Option<Job<'_>> {
    let fields: [&str; FIELDS] = line.split_whitespace().collect::<Vec<_>>().try_into().ok()?;
    let time = |field: usize| Some(parse_time(fields[field], SECOND).ok()?.nanos);
    let count = |field: usize| fields[field].parse().ok().filter(|&count| count > 0);
    USABLE.contains(&fields[STATUS]).then_some(Job {
        name: fields[0],
        arrival: time(SUBMITTED)?,
        length: time(RAN).filter(|&time| time > 0)?,
        estimate: time(REQUESTED_TIME).filter(|&time| time > 0),
        processors: count(PROCESSORS).or(count(REQUESTED_PROCESSORS)).unwrap_or(1),
    })
}

/// A job becomes a task for each of its processors. Adds to `notes` what was skipped.
pub fn read(text: &str, notes: &mut Vec<String>) -> Result<Workload> {
    let (mut names, mut bursts, mut attributes) = (Vec::new(), Vec::new(), Vec::new());
    let (mut skipped, mut parallel) = (Vec::new(), 0);
    for (number, line) in lines(text) {
        let Some(Job { name, arrival, length, estimate, processors }) = job(line) else {
            skipped.push(number);
            continue;
        };
        check_tasks(names.len().saturating_add(processors))
            .with_context(|| format!("line {number}"))?;
        parallel += usize::from(processors > 1);
        for part in 1..=processors {
            bursts.push(Burst { task: names.len(), arrival, length, sleep: 0 });
            names.push(if processors > 1 { format!("{name}.{part}") } else { name.into() });
            attributes.push(Attributes { estimate, ..Attributes::default() });
        }
    }
    ensure!(!bursts.is_empty(), "every job in this log was cancelled, or has no run time");
    if let Some(first) = skipped.first() {
        notes.push(format!(
            "jobs that were cancelled, or lack a time, were skipped: {}, from line {first} on",
            skipped.len()
        ));
    }
    if parallel > 0 {
        notes.push(format!("a job on several processors is a task for each, and those need not run together. This log has {parallel}"));
    }
    let workload = Workload { attributes, unit: SECOND, ..Workload::new(names, bursts)? };
    ensure!(
        workload.cpu_time() < Nanos::MAX / 2,
        "it has more than the limit of 292 years of CPU time: split it"
    );
    Ok(workload)
}
