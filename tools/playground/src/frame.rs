//! All that the page shows at one time.

use serde::Serialize;
use sjfcfs_policy::Nanos;
use sjfcfs_sim::chart::figures::{self, LongWait, Table};
use sjfcfs_sim::chart::{bursts, gantt, palette, sweep};
use sjfcfs_sim::report::Outcome;
use ts_rs::TS;

use crate::scenario::{Entry, Problem, Results, Simulation};
use crate::steps::{self, Step};
use crate::view::{Look, Mode};

/// Fewer bursts have no distribution to speak of.
const LEAST_BURSTS_TO_PLOT: usize = 12;
const MOST_PREDICTIONS: usize = 300;
/// From this width on, the two plots of bursts stand side by side.
const TWO_COLUMNS: f64 = 720.0;

#[derive(Serialize, TS)]
pub struct Frame<'a> {
    problems: &'a [Problem],
    shown: Option<Shown<'a>>,
}

#[derive(Serialize, TS)]
pub struct Shown<'a> {
    notes: &'a [String],
    unit: &'static str,
    colours: Vec<&'static str>,
    tasks: usize,
    bursts: usize,
    span: (Nanos, Nanos),
    end: Nanos,
    comparison: Table,
    legend: String,
    charts: Vec<Chart<'a>>,
    plots: Option<&'a Plots>,
    step: Option<Step>,
}

#[derive(Serialize, TS)]
struct Chart<'a> {
    schedule: usize,
    name: &'a str,
    run: Option<usize>,
    svg: String,
    tasks: Option<&'a Table>,
    waits: Vec<LongWait>,
}

#[derive(Serialize, TS)]
pub struct Plots {
    /// The width and the schedules that they were drawn for.
    #[serde(skip)]
    key: (f64, Vec<usize>),
    sweep: Option<String>,
    responses: Option<String>,
    /// With the name of the schedule.
    predictions: Option<(String, String)>,
}

fn plots(results: &Results, (width, charted): (f64, Vec<usize>)) -> Plots {
    let Results { workload, entries, .. } = results;
    let pairs = entries.iter().map(|entry| (&entry.schedule, &entry.summary));
    let half = if width >= TWO_COLUMNS { (width / 2.0 - 12.0).floor() } else { width };
    let schedules: Vec<_> = charted.iter().map(|&index| &entries[index].schedule).collect();
    let has_many = workload.bursts.len() >= LEAST_BURSTS_TO_PLOT && !schedules.is_empty();
    let predicts = |entry: &&Entry| {
        workload.has_recurring_tasks()
            && entry.origin.as_ref().is_some_and(|(_, setup)| setup.estimates())
    };
    let predictor = charted.iter().map(|&index| &entries[index]).find(predicts);
    Plots {
        sweep: sweep::draw(workload, pairs, width).map(|svg| svg.to_string()),
        responses: has_many.then(|| bursts::responses(&schedules, half).to_string()),
        predictions: predictor.map(|Entry { schedule, .. }| {
            let svg = bursts::predictions(Outcome { workload, schedule }, MOST_PREDICTIONS, half);
            (schedule.name.clone(), svg.to_string())
        }),
        key: (width, charted),
    }
}

pub fn frame<'a>(simulation: &'a mut Simulation, look: &Look) -> Frame<'a> {
    let Simulation { problems, results, plots: last_plots, .. } = simulation;
    let Some(results) = results else { return Frame { problems, shown: None } };
    let step = steps::at(results, look);
    let charted = look.charted(results);
    charted
        .iter()
        .filter(|_| look.mode == Mode::Charts)
        .for_each(|&index| results.sort_tasks(index, look.order));
    let results = &*results;
    let (workload, view) = (&results.workload, look.view(results, step.as_ref()));
    let key = (look.width, charted.clone());
    last_plots.take_if(|plots| plots.key != key);
    let plots = (look.mode == Mode::Charts)
        .then(|| &*last_plots.get_or_insert_with(|| plots(results, key)));
    let chart = |index: usize| {
        let entry @ Entry { schedule, origin, .. } = &results.entries[index];
        Chart {
            schedule: index,
            name: &schedule.name,
            run: origin.as_ref().map(|(run, _)| *run),
            svg: gantt::draw(Outcome { workload, schedule }, &view).to_string(),
            tasks: entry.tasks(),
            waits: figures::longest_waits(Outcome { workload, schedule }),
        }
    };
    let schedules: Vec<_> = results.schedules().collect();
    let shown = Shown {
        notes: &results.notes,
        unit: workload.unit_name(),
        colours: palette::TASKS.iter().map(|(fill, _)| *fill).collect(),
        tasks: workload.names.len(),
        bursts: workload.bursts.len(),
        span: (view.span.start, view.span.end),
        end: schedules.iter().map(|schedule| schedule.end).max().unwrap_or(0),
        comparison: figures::comparison(
            workload,
            results.entries.iter().map(|entry| &entry.summary),
        ),
        legend: gantt::legend(workload, &schedules, &view).to_string(),
        charts: charted.into_iter().map(chart).collect(),
        plots,
        step,
    };
    Frame { problems, shown: Some(shown) }
}
