//! One self-contained page: the files in `web/`, the charts, and the data of the timeline.
//! `web/types.d.ts` describes the data.

use std::io::Write;

use anyhow::Result;
use serde::Serialize;
use sjfcfs_policy::{Algorithm, NEVER, Nanos};
use sjfcfs_sim::chart::figures::{self, Table};
use sjfcfs_sim::chart::gantt::View;
use sjfcfs_sim::chart::{bursts, explain, palette, sheet, sweep};
use sjfcfs_sim::report::{Outcome, Summary};
use sjfcfs_sim::sim::{Schedule, Slice, StopReason};
use sjfcfs_sim::workload::Workload;

use super::WIDTH;
use crate::text::{millis, printable};

const PAGE: &str = include_str!("../../web/page.html");
const STYLE: &str = include_str!("../../web/style.css");
const SCRIPTS: [&str; 3] = [
    include_str!("../../web/common.js"),
    include_str!("../../web/timeline.js"),
    include_str!("../../web/main.js"),
];
const MOST_PREDICTIONS: usize = 3000;
/// A longer workload is for the timeline, which can zoom.
const MOST_BURSTS_TO_CHART: usize = 100;
const MOST_TASK_ROWS: usize = 30;

#[derive(Serialize)]
struct Run {
    summary: Summary,
    key: Option<&'static str>,
    reasons: Vec<String>,
    until: Option<Nanos>,
    lanes: Vec<Vec<[u64; 7]>>,
}

#[derive(Serialize)]
struct Chart<'a> {
    name: &'a str,
    svg: String,
    tasks: Table,
}

#[derive(Serialize)]
struct Predictions<'a> {
    name: &'a str,
    predictor: &'static str,
    svg: String,
}

#[derive(Serialize)]
struct Unit {
    name: &'static str,
    millis: f64,
}

#[derive(Serialize)]
struct Data<'a> {
    title: String,
    notes: &'a [String],
    endings: &'a [&'a str],
    tasks: Vec<String>,
    colours: &'a [(&'a str, &'a str)],
    unit: Unit,
    sweep: Option<String>,
    charts: Vec<Chart<'a>>,
    responses: String,
    predictions: Vec<Predictions<'a>>,
    runs: Vec<Run>,
}

/// Gaps and lengths take fewer digits than times do. Each known reason is added to `reasons`.
fn pack(lane: Vec<&Slice>, schedule: &Schedule, reasons: &mut Vec<String>) -> Vec<[u64; 7]> {
    let (mut last, has_keys) = (0, schedule.meaning_of_key().is_some());
    let pack = |slice: &Slice| {
        let gap = slice.start - std::mem::replace(&mut last, slice.end);
        let reason = explain::reason(schedule, slice).map_or(0, |reason| {
            if reasons.last() != Some(&reason) {
                reasons.push(reason);
            }
            reasons.len() - 1
        });
        [
            gap,
            slice.end - slice.start,
            slice.task as u64,
            slice.waited,
            if has_keys { slice.key } else { 0 },
            reason as u64,
            slice.stop_reason as u64,
        ]
    };
    lane.into_iter().map(pack).collect()
}

fn run(outcome @ Outcome { schedule, .. }: Outcome) -> Run {
    let mut reasons = vec![String::new()];
    Run {
        summary: outcome.summary(),
        key: schedule.meaning_of_key(),
        until: Some(schedule.slices_until).filter(|&until| until != NEVER),
        lanes: schedule
            .lanes()
            .into_iter()
            .map(|lane| pack(lane, schedule, &mut reasons))
            .collect(),
        reasons,
    }
}

fn chart<'a>(outcome: Outcome<'a>, view: &View) -> Chart<'a> {
    Chart {
        name: &outcome.schedule.name,
        svg: sheet::chart_with_legend(outcome, view).to_string(),
        tasks: figures::tasks(outcome, MOST_TASK_ROWS),
    }
}

fn predictions(outcome: Outcome<'_>) -> Predictions<'_> {
    Predictions {
        name: &outcome.schedule.name,
        predictor: match outcome.schedule.algorithm.is_some_and(Algorithm::uses_estimates) {
            true => "as this policy predicted them",
            false => "as sjf would have predicted them",
        },
        svg: bursts::predictions(outcome, MOST_PREDICTIONS, WIDTH / 2.0).to_string(),
    }
}

pub fn write(
    out: &mut impl Write,
    title: &str,
    notes: &[String],
    workload: &Workload,
    schedules: &[Schedule],
) -> Result<()> {
    let outcome = |schedule| Outcome { workload, schedule };
    let runs: Vec<_> = schedules.iter().map(outcome).map(run).collect();
    let summaries = runs.iter().map(|run| &run.summary);
    let drawn: Vec<_> =
        sheet::spread(schedules.len()).into_iter().map(|at| &schedules[at]).collect();
    let view = View::whole(&drawn, WIDTH);
    let charted = drawn.iter().filter(|_| workload.bursts.len() <= MOST_BURSTS_TO_CHART);
    let data = Data {
        title: printable(title),
        notes,
        endings: &StopReason::WORDS,
        tasks: workload.names.iter().map(|name| printable(name)).collect(),
        colours: &palette::TASKS,
        unit: Unit { name: workload.unit_name(), millis: millis(workload.unit) },
        sweep: sweep::draw(workload, schedules.iter().zip(summaries), WIDTH)
            .map(|svg| svg.to_string()),
        charts: charted.map(|schedule| chart(outcome(schedule), &view)).collect(),
        responses: bursts::responses(&drawn, WIDTH / 2.0).to_string(),
        predictions: drawn.iter().map(|schedule| predictions(outcome(schedule))).collect(),
        runs,
    };
    // Without a `<`, no name can end the element that holds the data.
    let data = serde_json::to_string(&data)?.replace('<', "\\u003c");
    let page = PAGE.replace("/* style */", STYLE).replace("/* scripts */", &SCRIPTS.concat());
    let (before, after) = page.split_once("/* data */").expect("the page has a place for it");
    Ok(write!(out, "{before}{data}{after}")?)
}
