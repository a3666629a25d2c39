//! The tables of figures that go with the charts. Times are in the workload's unit.

use std::collections::HashMap;

use serde::{Deserialize, Serialize};
use ts_rs::TS;

use super::explain::with_unit;
use crate::report::{Outcome, Summary, TaskRow};
use crate::sim::Wait;
use crate::text::{abbreviate, number, precise_number, printable};
use crate::workload::Workload;

#[derive(Serialize, TS)]
pub struct Column {
    pub heading: &'static str,
    pub unit: Option<String>,
    pub meaning: &'static str,
    pub is_more_better: bool,
}

#[derive(Serialize, TS)]
pub struct Table {
    /// The first holds names, and the others numbers.
    pub columns: Vec<Column>,
    pub rows: Vec<Vec<String>>,
    /// By row, the number of its task or schedule.
    pub subjects: Vec<usize>,
    /// How many rows were left out.
    pub more: usize,
    /// A last row, which covers those too.
    pub means: Option<Vec<String>>,
}

impl Column {
    pub fn heading_with_unit(&self) -> String {
        self.unit.as_ref().map_or(self.heading.into(), |unit| format!("{} ({unit})", self.heading))
    }
}

impl Table {
    /// With their units, for a table that stands alone.
    pub fn headings(&self) -> Vec<String> {
        self.columns.iter().map(Column::heading_with_unit).collect()
    }
}

/// Of the rows of a table of tasks.
#[derive(Clone, Copy, Deserialize, PartialEq, TS)]
pub struct Order {
    pub column: usize,
    pub is_descending: bool,
}

/// One of the longest waits of a schedule.
#[derive(Serialize, TS)]
pub struct LongWait {
    pub task: usize,
    /// As in `P3 waited 15 ms from 2 ms`.
    pub text: String,
    /// A span of time that shows it, in nanoseconds.
    pub span: (u64, u64),
}

/// Which workloads a figure says something about.
#[derive(Clone, Copy)]
enum Shown {
    Always,
    /// Otherwise it would repeat another.
    IfTasksRecur,
    /// There are enough bursts for a tail.
    IfMany,
    IfDeadlines,
}

impl Shown {
    fn holds_for(self, workload: &Workload) -> bool {
        match self {
            Self::Always => true,
            Self::IfTasksRecur => workload.has_recurring_tasks(),
            Self::IfMany => workload.has_recurring_tasks() || workload.bursts.len() >= 100,
            Self::IfDeadlines => workload.has_deadlines(),
        }
    }
}

/// How to get a figure from its row.
enum Value<Row> {
    Millis(fn(&Row) -> f64),
    Number(fn(&Row) -> f64),
    Percent(fn(&Row) -> f64),
    /// Tasks in each of the workload's units.
    Rate(fn(&Row, &Workload) -> f64),
}

pub(super) struct Figure<Row = Summary> {
    heading: &'static str,
    meaning: &'static str,
    value: Value<Row>,
    shown: Shown,
    is_more_better: bool,
    /// A sweep has a plot of it.
    pub is_plotted: bool,
    /// What a row counts for in the mean.
    weight: fn(&Row) -> f64,
}

impl<Row> Figure<Row> {
    fn time(heading: &'static str, meaning: &'static str, millis: fn(&Row) -> f64) -> Self {
        Self { value: Value::Millis(millis), ..Self::number(heading, meaning, millis) }
    }

    fn number(heading: &'static str, meaning: &'static str, value: fn(&Row) -> f64) -> Self {
        let (value, shown) = (Value::Number(value), Shown::Always);
        Self {
            heading,
            meaning,
            value,
            shown,
            is_more_better: false,
            is_plotted: false,
            weight: |_| 1.0,
        }
    }

    fn only(self, shown: Shown) -> Self {
        Self { shown, ..self }
    }

    fn plotted(self) -> Self {
        Self { is_plotted: true, ..self }
    }

    /// More of it is better.
    fn higher(heading: &'static str, meaning: &'static str, value: Value<Row>) -> Self {
        Self { value, is_more_better: true, ..Self::number(heading, meaning, |_| 0.0) }
    }

    pub fn column(&self, workload: &Workload) -> Column {
        let unit = match self.value {
            Value::Millis(_) => Some(workload.unit_name().into()),
            Value::Number(_) => None,
            Value::Percent(_) => Some("%".into()),
            Value::Rate(_) => Some(format!("tasks/{}", workload.unit_name())),
        };
        Column {
            heading: self.heading,
            unit,
            meaning: self.meaning,
            is_more_better: self.is_more_better,
        }
    }

    pub fn value(&self, workload: &Workload, row: &Row) -> f64 {
        match self.value {
            Value::Millis(of) => workload.in_unit(of(row)),
            Value::Number(of) | Value::Percent(of) => of(row),
            Value::Rate(of) => of(row, workload),
        }
    }

    fn show(&self, value: f64) -> String {
        if let Value::Rate(_) = self.value { precise_number(value) } else { number(value) }
    }
}

const WAIT: &str = "All the time that a task was ready but not running";
const TURNAROUND: &str = "From a task's arrival until it finished";
const FIRST_RUN: &str =
    "From a task's arrival to first getting a CPU. Many textbooks call it response time";
const SLOWDOWN: &str = "A burst's response time over its length";
const SWITCHES: &str = "Times that a CPU started a task other than its last";
const MIGRATIONS: &str = "Times that a task ran on another CPU than its last";
const RESPONSE: &str = "From a wake-up to the end of that burst. A mean is over bursts";
const THROUGHPUT: &str = "The number of tasks, over the time at which the last one finished";
const LONGEST_WAIT: &str = "The longest wait for a CPU at a stretch, with the switch that ended it";
const BUSY: &str =
    "CPU utilisation: the share of the time, until the end, in which tasks made progress";
const MISSED: &str = "Bursts that ended after their deadlines";

pub(super) fn of_schedules(workload: &Workload) -> impl Iterator<Item = Figure> {
    let figures: [Figure; _] = [
        Figure::time("mean wait", WAIT, |s: &Summary| s.mean_wait_ms).plotted(),
        Figure::time("mean turnaround", TURNAROUND, |s: &Summary| s.mean_turnaround_ms).plotted(),
        Figure::time("mean first run", FIRST_RUN, |s: &Summary| s.mean_task_first_run_ms).plotted(),
        Figure::time("mean response", RESPONSE, |s: &Summary| s.mean_response_ms)
            .only(Shown::IfTasksRecur)
            .plotted(),
        Figure::time("p99 response", RESPONSE, |s: &Summary| s.response_ms.p99).only(Shown::IfMany),
        Figure::time("worst response", RESPONSE, |s: &Summary| s.response_ms.max)
            .only(Shown::IfMany),
        Figure::number("mean slowdown", SLOWDOWN, |s: &Summary| s.mean_slowdown).plotted(),
        Figure::time("longest wait", LONGEST_WAIT, |s: &Summary| s.longest_wait_ms).plotted(),
        Figure::number("missed", MISSED, |s: &Summary| s.missed.unwrap_or(0) as f64)
            .only(Shown::IfDeadlines)
            .plotted(),
        Figure::number("switches", SWITCHES, |s: &Summary| s.switches as f64).plotted(),
        Figure::higher("CPU busy", BUSY, Value::Percent(Summary::utilisation)),
        Figure::higher("throughput", THROUGHPUT, Value::Rate(Summary::throughput)),
    ];
    figures.into_iter().filter(|figure| figure.shown.holds_for(workload))
}

fn of_tasks<'a>(workload: &Workload) -> Vec<Figure<TaskRow<'a>>> {
    let figures = [
        Figure::time("arrival", "When it arrived", |t: &TaskRow| t.arrival_ms),
        Figure::number("bursts", "How many CPU bursts it has", |t: &TaskRow| t.bursts as f64)
            .only(Shown::IfTasksRecur),
        Figure::time("cpu", "The CPU time of all its bursts", |t: &TaskRow| t.cpu_ms),
        Figure::time(
            "finish",
            "When its last burst, and any I/O after that, ended",
            |t: &TaskRow| t.finish_ms,
        ),
        Figure::time("turnaround", TURNAROUND, |t: &TaskRow| t.turnaround_ms),
        Figure::time("wait", WAIT, |t: &TaskRow| t.wait_ms),
        Figure::time("first run", FIRST_RUN, |t: &TaskRow| t.first_run_ms),
        Figure {
            weight: |t: &TaskRow| t.bursts as f64,
            ..Figure::time("mean response", RESPONSE, |t: &TaskRow| t.response_ms)
        }
        .only(Shown::IfTasksRecur),
        Figure::time("longest wait", LONGEST_WAIT, |t: &TaskRow| t.longest_wait_ms),
        Figure::number("missed", MISSED, |t: &TaskRow| t.missed.unwrap_or(0) as f64)
            .only(Shown::IfDeadlines),
    ];
    figures.into_iter().filter(|figure| figure.shown.holds_for(workload)).collect()
}

fn columns<Row>(
    first: [&'static str; 2],
    figures: &[Figure<Row>],
    workload: &Workload,
) -> Vec<Column> {
    let first = Column { heading: first[0], unit: None, meaning: first[1], is_more_better: false };
    [first].into_iter().chain(figures.iter().map(|figure| figure.column(workload))).collect()
}

fn row<Row>(name: &str, figures: &[Figure<Row>], workload: &Workload, of: &Row) -> Vec<String> {
    let cells = figures.iter().map(|figure| figure.show(figure.value(workload, of)));
    [printable(name)].into_iter().chain(cells).collect()
}

/// A row for each schedule.
pub fn comparison<'a>(workload: &Workload, summaries: impl Iterator<Item = &'a Summary>) -> Table {
    let summaries: Vec<_> = summaries.collect();
    let migrations = Figure::number("migrations", MIGRATIONS, |s: &Summary| s.migrations as f64);
    let migrations = summaries.iter().any(|summary| summary.cpus > 1).then_some(migrations);
    let figures: Vec<_> = of_schedules(workload).chain(migrations).collect();
    let rows: Vec<_> = summaries
        .into_iter()
        .map(|summary| row(&summary.label, &figures, workload, summary))
        .collect();
    let columns = columns(["policy", "The policy, with its options"], &figures, workload);
    Table { columns, subjects: (0..rows.len()).collect(), rows, more: 0, means: None }
}

/// One at a time, since there may be millions.
pub fn task_rows(outcome: Outcome) -> impl Iterator<Item = Vec<String>> {
    let figures = of_tasks(outcome.workload);
    outcome.tasks().map(move |task| row(task.name, &figures, outcome.workload, &task))
}

/// The first `most` tasks in this order. Equals keep the order of the table.
pub fn first_tasks(outcome: Outcome, order: Option<Order>, most: usize) -> Vec<usize> {
    let (workload, names) = (outcome.workload, &outcome.workload.names);
    let mut tasks: Vec<_> = (0..names.len()).collect();
    if let Some(Order { column, is_descending }) = order {
        let figures = of_tasks(workload);
        let figure = column.checked_sub(1).and_then(|index| figures.get(index));
        let values: Option<Vec<_>> = figure
            .map(|figure| outcome.tasks().map(|task| figure.value(workload, &task)).collect());
        let compare = |a: &usize, b: &usize| {
            let (&first, &second) = if is_descending { (b, a) } else { (a, b) };
            let by_name = || names[first].cmp(&names[second]);
            values
                .as_ref()
                .map_or_else(by_name, |values| values[first].total_cmp(&values[second]))
                .then(a.cmp(b))
        };
        if most < tasks.len() {
            tasks.select_nth_unstable_by(most, compare);
            tasks.truncate(most);
        }
        tasks.sort_unstable_by(compare);
    }
    tasks.truncate(most);
    tasks
}

/// A row for each of these tasks.
pub fn of_these_tasks(outcome: Outcome, subjects: Vec<usize>) -> Table {
    let (workload, figures) = (outcome.workload, of_tasks(outcome.workload));
    let places: HashMap<_, _> =
        subjects.iter().enumerate().map(|(place, &task)| (task, place)).collect();
    let (mut rows, mut sums) = (vec![Vec::new(); subjects.len()], vec![[0.0; 2]; figures.len()]);
    for (index, task) in outcome.tasks().enumerate() {
        for ([sum, weights], figure) in sums.iter_mut().zip(&figures) {
            let weight = (figure.weight)(&task);
            (*sum, *weights) = (*sum + weight * figure.value(workload, &task), *weights + weight);
        }
        if let Some(&place) = places.get(&index) {
            rows[place] = row(task.name, &figures, workload, &task);
        }
    }
    let means = sums.iter().map(|[sum, weights]| number(sum / weights));
    let means = Some(["mean".into()].into_iter().chain(means).collect());
    let columns = columns(["task", "Its name in the table"], &figures, workload);
    Table { columns, more: workload.names.len() - rows.len(), rows, subjects, means }
}

/// A row for each of the first `most` tasks.
pub fn tasks(outcome: Outcome, order: Option<Order>, most: usize) -> Table {
    of_these_tasks(outcome, first_tasks(outcome, order, most))
}

pub fn longest_waits(Outcome { workload, schedule }: Outcome) -> Vec<LongWait> {
    let describe = |&Wait { task, start, length }: &Wait| {
        let [from, lasted] = [start, length].map(|time| with_unit(workload, time));
        let text = format!("{} waited {lasted} from {from}", abbreviate(&workload.names[task], 40));
        let margin = length.div_ceil(4);
        LongWait {
            task,
            text,
            span: (start.saturating_sub(margin), (start + length + margin).min(schedule.end)),
        }
    };
    schedule.worst_waits.iter().map(describe).collect()
}
