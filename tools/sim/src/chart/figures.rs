//! The tables of figures that go with the charts. Times are in the workload's unit.

use serde::Serialize;

use crate::report::{Outcome, Summary, TaskRow};
use crate::text::{number, printable};
use crate::workload::Workload;

#[derive(Serialize)]
pub struct Column {
    pub heading: &'static str,
    pub meaning: &'static str,
    pub is_more_better: bool,
}

#[derive(Serialize)]
pub struct Table {
    /// The first holds names, and the others numbers.
    pub columns: Vec<Column>,
    pub rows: Vec<Vec<String>>,
    /// How many rows were left out.
    pub more: usize,
    /// A last row, which covers those too.
    pub means: Option<Vec<String>>,
}

/// Which workloads a figure says something about.
#[derive(Clone, Copy)]
enum Shown {
    Always,
    /// Otherwise it would repeat another.
    IfTasksRecur,
    IfDeadlines,
}

pub(super) fn has_deadlines(workload: &Workload) -> bool {
    workload.has(|task| task.deadline.or(task.period))
}

impl Shown {
    fn holds_for(self, workload: &Workload) -> bool {
        match self {
            Self::Always => true,
            Self::IfTasksRecur => workload.bursts.len() > workload.names.len(),
            Self::IfDeadlines => has_deadlines(workload),
        }
    }
}

/// How to get a figure from its row.
enum Value<Row> {
    Millis(fn(&Row) -> f64),
    Number(fn(&Row) -> f64),
}

pub(super) struct Figure<Row = Summary> {
    heading: &'static str,
    meaning: &'static str,
    value: Value<Row>,
    shown: Shown,
    is_more_better: bool,
    /// A sweep has a plot of it.
    pub is_plotted: bool,
}

impl<Row> Figure<Row> {
    fn time(heading: &'static str, meaning: &'static str, millis: fn(&Row) -> f64) -> Self {
        Self { value: Value::Millis(millis), ..Self::number(heading, meaning, millis) }
    }

    fn number(heading: &'static str, meaning: &'static str, value: fn(&Row) -> f64) -> Self {
        let (value, shown) = (Value::Number(value), Shown::Always);
        Self { heading, meaning, value, shown, is_more_better: false, is_plotted: false }
    }

    fn only(self, shown: Shown) -> Self {
        Self { shown, ..self }
    }

    fn plotted(self) -> Self {
        Self { is_plotted: true, ..self }
    }

    fn column(&self) -> Column {
        Column { heading: self.heading, meaning: self.meaning, is_more_better: self.is_more_better }
    }

    pub fn value(&self, workload: &Workload, row: &Row) -> f64 {
        match self.value {
            Value::Millis(of) => workload.in_unit(of(row)),
            Value::Number(of) => of(row),
        }
    }

    pub fn heading_with_unit(&self, workload: &Workload) -> String {
        match self.value {
            Value::Millis(_) => format!("{} ({})", self.heading, workload.unit_name()),
            Value::Number(_) => self.heading.into(),
        }
    }
}

const WAIT: &str = "All the time that a task was ready but not running";
const TURNAROUND: &str = "From a task's arrival to the end of its last burst";
const FIRST_RUN: &str =
    "From its arrival to first getting a CPU. Many textbooks call it response time";
const MEAN_FIRST_RUN: &str =
    "From a burst's wake-up to first getting a CPU. Many textbooks call it response time";
const SLOWDOWN: &str = "A burst's response time over its length";
const SWITCHES: &str = "Times that a CPU started a task other than its last";
const RESPONSE: &str = "From a wake-up to the end of that burst";
const LONGEST_WAIT: &str = "The longest wait for a CPU at a stretch";
const BUSY: &str =
    "CPU utilisation: the share of the time, until the end, in which tasks made progress";
const MISSED: &str = "Bursts that ended after their deadlines";

fn utilisation(summary: &Summary) -> f64 {
    summary.cpu_busy_percent.iter().sum::<f64>() / summary.cpus as f64
}

pub(super) fn of_schedules(workload: &Workload) -> impl Iterator<Item = Figure> {
    let figures: [Figure; _] = [
        Figure::time("mean wait", WAIT, |s: &Summary| s.mean_wait_ms).plotted(),
        Figure::time("mean turnaround", TURNAROUND, |s: &Summary| s.mean_turnaround_ms).plotted(),
        Figure::time("mean first run", MEAN_FIRST_RUN, |s: &Summary| s.mean_first_run_ms).plotted(),
        Figure::time("mean response", RESPONSE, |s: &Summary| s.mean_response_ms)
            .only(Shown::IfTasksRecur)
            .plotted(),
        Figure::time("p99 response", RESPONSE, |s: &Summary| s.response_ms.p99)
            .only(Shown::IfTasksRecur),
        Figure::number("mean slowdown", SLOWDOWN, |s: &Summary| s.mean_slowdown).plotted(),
        Figure::time("longest wait", LONGEST_WAIT, |s: &Summary| s.longest_wait_ms).plotted(),
        Figure::number("missed", MISSED, |s: &Summary| s.missed.unwrap_or(0) as f64)
            .only(Shown::IfDeadlines)
            .plotted(),
        Figure::number("switches", SWITCHES, |s: &Summary| s.switches as f64).plotted(),
        Figure { is_more_better: true, ..Figure::number("CPU busy (%)", BUSY, utilisation) },
    ];
    figures.into_iter().filter(|figure| figure.shown.holds_for(workload))
}

fn of_tasks<'a>(workload: &Workload) -> Vec<Figure<TaskRow<'a>>> {
    let figures = [
        Figure::time("arrival", "When it first became ready", |t: &TaskRow| t.arrival_ms),
        Figure::number("bursts", "How many CPU bursts it has", |t: &TaskRow| t.bursts as f64)
            .only(Shown::IfTasksRecur),
        Figure::time("cpu", "The CPU time of all its bursts", |t: &TaskRow| t.cpu_ms),
        Figure::time("finish", "When its last burst ended", |t: &TaskRow| t.finish_ms),
        Figure::time("turnaround", TURNAROUND, |t: &TaskRow| t.turnaround_ms),
        Figure::time("wait", WAIT, |t: &TaskRow| t.wait_ms),
        Figure::time("first run", FIRST_RUN, |t: &TaskRow| t.first_run_ms),
        Figure::time("response", RESPONSE, |t: &TaskRow| t.response_ms).only(Shown::IfTasksRecur),
        Figure::time("longest wait", LONGEST_WAIT, |t: &TaskRow| t.longest_wait_ms),
        Figure::number("missed", MISSED, |t: &TaskRow| t.missed.unwrap_or(0) as f64)
            .only(Shown::IfDeadlines),
    ];
    figures.into_iter().filter(|figure| figure.shown.holds_for(workload)).collect()
}

fn columns<Row>(
    heading: &'static str,
    meaning: &'static str,
    figures: &[Figure<Row>],
) -> Vec<Column> {
    let first = Column { heading, meaning, is_more_better: false };
    [first].into_iter().chain(figures.iter().map(Figure::column)).collect()
}

fn row(name: &str, values: impl Iterator<Item = f64>) -> Vec<String> {
    [printable(name)].into_iter().chain(values.map(number)).collect()
}

/// A row for each schedule.
pub fn comparison<'a>(workload: &Workload, summaries: impl Iterator<Item = &'a Summary>) -> Table {
    let figures: Vec<_> = of_schedules(workload).collect();
    let rows = summaries.map(|summary| {
        row(&summary.label, figures.iter().map(|figure| figure.value(workload, summary)))
    });
    let columns = columns("policy", "The policy, with its options", &figures);
    Table { columns, rows: rows.collect(), more: 0, means: None }
}

/// A row for each of the first `most` tasks.
pub fn tasks(outcome: Outcome, most: usize) -> Table {
    let (workload, count) = (outcome.workload, outcome.workload.names.len());
    let figures = of_tasks(workload);
    let (mut rows, mut sums) = (Vec::new(), vec![0.0; figures.len()]);
    for task in outcome.tasks() {
        let values = figures.iter().map(|figure| figure.value(workload, &task));
        sums.iter_mut().zip(values.clone()).for_each(|(sum, value)| *sum += value);
        if rows.len() < most {
            rows.push(row(task.name, values));
        }
    }
    let means = Some(row("mean", sums.iter().map(|sum| sum / count as f64)));
    let columns = columns("task", "Its name in the table", &figures);
    Table { columns, more: count - rows.len(), rows, means }
}
