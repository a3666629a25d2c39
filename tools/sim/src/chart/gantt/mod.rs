//! A Gantt chart: a lane for each CPU with the times of its boundaries, as textbooks draw
//! it, and below those a lane for each task.
//!
//! What is too thin to see is merged, so the size of a chart follows its width and not
//! the length of its schedule.

mod canvas;
mod cpus;
mod marks;
mod tasks;

use std::ops::Range;

use canvas::Canvas;
pub use marks::legend;
use sjfcfs_policy::Nanos;

use super::svg::Svg;
use crate::report::Outcome;
use crate::sim::Schedule;

/// What to show of a schedule, and how.
#[derive(Clone)]
pub struct View {
    pub width: f64,
    /// It must not be empty.
    pub span: Range<Nanos>,
    pub has_task_lanes: bool,
    /// The other tasks are faded.
    pub highlight: Option<usize>,
    pub moment: Option<Moment>,
    /// A page explains the runs, and finds them by `data-slice`. Otherwise they have tooltips.
    pub is_live: bool,
}

/// A point on the way through a schedule. What comes after it is hidden.
#[derive(Clone, Copy)]
pub struct Moment {
    /// Where the cursor stands.
    pub now: Nanos,
    /// How far the chart is drawn.
    pub until: Nanos,
    /// How many decisions have been taken.
    pub decisions: usize,
}

impl View {
    /// All of these schedules, on one scale.
    pub fn whole(schedules: &[&Schedule], width: f64) -> Self {
        let end = schedules.iter().map(|schedule| schedule.end).max().unwrap_or(0);
        let span = 0..end.max(1);
        Self { width, span, has_task_lanes: true, highlight: None, moment: None, is_live: false }
    }
}

pub fn draw(outcome: Outcome, view: &View) -> Svg {
    let mut canvas = Canvas::new(outcome, view);
    canvas.draw_arrivals();
    let has_boundaries = canvas.draw_cpus();
    if view.has_task_lanes {
        canvas.draw_tasks();
    }
    if view.has_task_lanes || !has_boundaries {
        canvas.draw_axis();
    }
    canvas.draw_cursor();
    canvas.finish()
}
