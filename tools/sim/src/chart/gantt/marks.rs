//! The symbols of a Gantt chart, and the legend that names them.

use std::ops::Range;

use super::View;
use crate::chart::palette::{self, IDLE, INK, MISS, MUTED, RULE, SWITCH, WAITING, WHITE};
use crate::chart::plot;
use crate::chart::svg::{Font, Svg};
use crate::sim::Schedule;
use crate::workload::Workload;

pub const WAITING_HEIGHT: f64 = 5.0;

/// An arrowhead with its tip at this point.
pub fn arrival(svg: &mut Svg, tip: (f64, f64)) {
    svg.shape(
        tip,
        "l-4.5-8h9z",
        format_args!(r#"fill="{INK}" stroke="{WHITE}" stroke-width="0.75""#),
    );
}

pub fn io(svg: &mut Svg, across: Range<f64>, middle: f64) {
    let width = across.end - across.start;
    let style = format!(r#"rx="3" fill="{WHITE}" stroke="{MUTED}" stroke-dasharray="3 2""#);
    svg.rect([across.start, middle - 6.5, width, 13.0], style);
    if width > 27.0 {
        svg.text((across.start + width / 2.0, middle), Font::SMALL.centred(), "I/O");
    }
}

pub fn deadline(svg: &mut Svg, middle: (f64, f64)) {
    let style = format!(r#"fill="{WHITE}" stroke="{INK}" stroke-width="1.3""#);
    svg.shape(middle, "m0-9v12l4 4l-4 4l-4-4l4-4", style);
}

pub fn miss(svg: &mut Svg, middle: (f64, f64)) {
    for (colour, width) in [(WHITE, 6), (MISS, 3)] {
        let style = format!(r#"stroke="{colour}" stroke-width="{width}" stroke-linecap="round""#);
        svg.shape(middle, "m-5-5l10 10m0-10l-10 10", style);
    }
}

fn sample_box(svg: &mut Svg, (x, y): (f64, f64), fill: &str, stroke: &str) {
    let style = format!(r#"fill="{fill}" stroke="{stroke}" stroke-width="0.75""#);
    svg.rect([x + 4.0, y - 6.5, 22.0, 13.0], style);
}

type Sample = fn(&mut Svg, (f64, f64));

/// It names only the symbols that charts of these schedules can have.
pub fn legend(workload: &Workload, schedules: &[&Schedule], view: &View) -> Svg {
    let mut slices = schedules.iter().flat_map(|schedule| &schedule.slices);
    let has_costs = slices.any(|slice| slice.start > slice.chosen_at);
    let has_io =
        workload.bursts.iter().any(|burst| burst.sleep > 0) || workload.has(|task| task.first_io);
    let (has_lanes, has_deadlines) = (view.has_task_lanes, workload.has_deadlines());
    let entries: [(bool, &str, Sample); _] = [
        (true, "arrives", |svg, (x, y)| arrival(svg, (x + 20.0, y + 4.0))),
        (true, "runs", |svg, at| sample_box(svg, at, palette::task(0).0, INK)),
        (has_lanes, "waits", |svg, (x, y)| {
            let area = [x + 4.0, y - WAITING_HEIGHT / 2.0, 22.0, WAITING_HEIGHT];
            svg.rect(area, format_args!(r#"fill="{WAITING}""#));
        }),
        (has_lanes && has_io, "I/O", |svg, (x, y)| io(svg, x + 4.0..x + 26.0, y)),
        (has_costs, "context switch", |svg, at| sample_box(svg, at, SWITCH, SWITCH)),
        (true, "idle", |svg, at| sample_box(svg, at, IDLE, RULE)),
        (has_lanes && has_deadlines, "deadline", |svg, (x, y)| deadline(svg, (x + 20.0, y - 1.0))),
        (has_lanes && has_deadlines, "missed", |svg, (x, y)| miss(svg, (x + 20.0, y))),
    ];
    let entries: Vec<_> = entries.into_iter().filter(|entry| entry.0).collect();
    let names: Vec<_> = entries.iter().map(|entry| entry.1).collect();
    plot::legend(&names, view.width, |svg, index, at| entries[index].2(svg, at))
}
