//! One self-contained page: the files in `web/`, and the data that they draw.
//! `web/types.d.ts` describes the data.

use std::io::Write;

use anyhow::Result;
use serde::Serialize;
use sjfcfs_common::stats::percentile;
use sjfcfs_policy::{Algorithm, NEVER, Nanos};

use crate::text::printable;
use sjfcfs_sim::report::{Outcome, Summary};
use sjfcfs_sim::sim::{Schedule, Slice, StopReason};
use sjfcfs_sim::workload::Workload;

const PAGE: &str = include_str!("../../web/page.html");
const STYLE: &str = include_str!("../../web/style.css");
const SCRIPTS: [&str; 4] = [
    include_str!("../../web/common.js"),
    include_str!("../../web/timeline.js"),
    include_str!("../../web/charts.js"),
    include_str!("../../web/main.js"),
];
const QUANTILES: usize = 500;
const MOST_PREDICTIONS: usize = 3000;

#[derive(Serialize)]
struct Run {
    summary: Summary,
    recorded: bool,
    key: Option<&'static str>,
    predictor: &'static str,
    until: Option<Nanos>,
    lanes: Vec<Vec<[u64; 7]>>,
    responses: Vec<Nanos>,
    predictions: Vec<[u64; 3]>,
}

#[derive(Serialize)]
struct Data<'a> {
    title: String,
    notes: &'a [String],
    endings: &'a [&'a str],
    tasks: Vec<String>,
    runs: Vec<Run>,
}

/// Gaps and lengths take fewer digits than times do.
fn pack(lane: Vec<&Slice>, with_keys: bool) -> Vec<[u64; 7]> {
    let mut last = 0;
    let pack = |slice: &Slice| {
        let gap = slice.start - std::mem::replace(&mut last, slice.end);
        let key = if with_keys { slice.key } else { 0 };
        [
            gap,
            slice.end - slice.start,
            slice.task as u64,
            slice.waited,
            key,
            slice.rescued.into(),
            slice.stop_reason as u64,
        ]
    };
    lane.into_iter().map(pack).collect()
}

fn run(workload: &Workload, schedule: &Schedule) -> Run {
    let mut responses: Vec<_> = schedule.burst_times.iter().map(|times| times.response()).collect();
    responses.sort_unstable();
    let steps = responses.len().min(QUANTILES);
    let sample = workload
        .bursts
        .iter()
        .zip(&schedule.burst_times)
        .step_by(responses.len().div_ceil(MOST_PREDICTIONS));
    let key = schedule.meaning_of_key();
    Run {
        summary: Outcome { workload, schedule }.summary(),
        recorded: schedule.algorithm.is_none(),
        key,
        predictor: match schedule.algorithm {
            Some(Algorithm::Sjf | Algorithm::Auto) => "as this policy predicted them",
            _ => "as sjf would have predicted them",
        },
        until: Some(schedule.slices_until).filter(|&until| until != NEVER),
        lanes: schedule.lanes().into_iter().map(|lane| pack(lane, key.is_some())).collect(),
        responses: (1..=steps)
            .map(|step| percentile(&responses, step as f64 / steps as f64))
            .collect(),
        predictions: sample
            .map(|(burst, times)| [times.estimate, burst.length, burst.task as u64])
            .collect(),
    }
}

pub fn write(
    out: &mut impl Write,
    title: &str,
    notes: &[String],
    workload: &Workload,
    schedules: &[Schedule],
) -> Result<()> {
    let data = Data {
        title: printable(title),
        notes,
        endings: &StopReason::WORDS,
        tasks: workload.names.iter().map(|name| printable(name)).collect(),
        runs: schedules.iter().map(|schedule| run(workload, schedule)).collect(),
    };
    // Without a `<`, no name can end the element that holds the data.
    let data = serde_json::to_string(&data)?.replace('<', "\\u003c");
    let page = PAGE.replace("/* style */", STYLE).replace("/* scripts */", &SCRIPTS.concat());
    let (before, after) = page.split_once("/* data */").expect("the page has a place for it");
    Ok(write!(out, "{before}{data}{after}")?)
}
