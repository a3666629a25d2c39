//! How the user is looking at the results, and the view of the charts that follows.

use std::ops::Range;

use serde::Deserialize;
use sjfcfs_policy::Nanos;
use sjfcfs_sim::chart::figures::Order;
use sjfcfs_sim::chart::gantt::View;
use sjfcfs_sim::chart::sheet;
use ts_rs::TS;

use crate::scenario::Results;
use crate::steps::Step;

const LEAST_SPAN: Nanos = 100;

#[derive(Clone, Copy, Deserialize, PartialEq, TS)]
#[serde(rename_all = "snake_case")]
pub enum Mode {
    Charts,
    Steps,
    Quiz,
}

#[derive(Deserialize, TS)]
pub struct Look {
    pub mode: Mode,
    pub width: f64,
    /// In nanoseconds, if it is zoomed in.
    span: Option<(f64, f64)>,
    has_task_lanes: bool,
    highlight: Option<usize>,
    /// Of the tables of tasks.
    pub order: Option<Order>,
    /// Which schedules have charts, if the user has chosen.
    charted: Option<Vec<usize>>,
    /// The one that is stepped through.
    schedule: usize,
    pub step: usize,
    /// The quiz's steps so far, each with the task that was picked.
    pub answers: Vec<(usize, usize)>,
}

impl Look {
    pub fn schedule(&self, results: &Results) -> usize {
        self.schedule.min(results.entries.len() - 1)
    }

    pub fn charted(&self, results: &Results) -> Vec<usize> {
        let count = results.entries.len();
        match (self.mode, &self.charted) {
            (Mode::Charts, Some(chosen)) => (0..count).filter(|at| chosen.contains(at)).collect(),
            (Mode::Charts, None) => sheet::spread(count),
            _ => vec![self.schedule(results)],
        }
    }

    /// The zoom, within the whole and moved if need be to show the step.
    fn span(&self, end: Nanos, step: Option<&Step>) -> Range<Nanos> {
        let Some((from, to)) = self.span else {
            return step.and_then(|step| step.surroundings.clone()).unwrap_or(0..end);
        };
        let length = ((to - from) as Nanos).max(LEAST_SPAN).min(end);
        let mut from = from as Nanos;
        if let Some(now) = step.map(|step| step.moment.now)
            && !(from..from.saturating_add(length)).contains(&now)
        {
            from = now.saturating_sub(length / 8);
        }
        let from = from.min(end - length);
        from..from + length
    }

    pub fn view(&self, results: &Results, step: Option<&Step>) -> View {
        let whole = View::whole(&results.schedules().collect::<Vec<_>>(), self.width);
        View {
            span: self.span(whole.span.end, step),
            has_task_lanes: self.has_task_lanes,
            highlight: self.highlight.filter(|&task| task < results.workload.names.len()),
            moment: step.map(|step| step.moment),
            is_live: true,
            ..whole
        }
    }
}
