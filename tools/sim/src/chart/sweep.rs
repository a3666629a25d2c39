//! How the figures change as one option is swept over a range.

use super::axis::Axis;
use super::figures::{self, Figure};
use super::plot::{Plot, series_legend};
use super::svg::Svg;
use crate::report::Summary;
use crate::sim::{Schedule, Sweep};
use crate::text::number;
use crate::workload::Workload;

const LEAST_PLOT_WIDTH: f64 = 290.0;

/// One policy's summaries, in order of the swept value.
struct Series<'a> {
    name: &'a str,
    points: Vec<(f64, &'a Summary)>,
}

fn series_of<'a>(flag: &str, swept: &[(&'a Sweep, &'a Summary)]) -> Vec<Series<'a>> {
    let mut all: Vec<Series> = Vec::new();
    for &(sweep, summary) in swept.iter().filter(|(sweep, _)| sweep.flag == flag) {
        match all.iter_mut().find(|series| series.name == sweep.series) {
            Some(series) => series.points.push((sweep.value, summary)),
            None => all.push(Series { name: &sweep.series, points: vec![(sweep.value, summary)] }),
        }
    }
    all.iter_mut().for_each(|series| series.points.sort_by(|a, b| a.0.total_cmp(&b.0)));
    all
}

fn plot(workload: &Workload, figure: &Figure, flag: &str, all: &[Series], width: f64) -> Svg {
    let value = |summary| figure.value(workload, summary);
    let points = || all.iter().flat_map(|series| &series.points);
    let low = points().map(|point| point.0).fold(f64::MAX, f64::min);
    let high = points().map(|point| point.0).fold(0.0, f64::max);
    let across =
        Axis::linear(low, high, Plot::gaps_across(width) * if high < 100.0 { 1.9 } else { 1.0 });
    let up = Axis::from_zero(points().map(|point| value(point.1)).fold(0.0, f64::max));
    let title = figure.column(workload).heading_with_unit();
    let is_time = points().any(|point| point.1.sweep.as_ref().is_some_and(|sweep| sweep.is_time));
    let caption = if is_time { format!("{flag} ({})", workload.unit_name()) } else { flag.into() };
    let mut plot = Plot::new(width, (&title, up), (&caption, across));
    for (index, Series { name, points }) in all.iter().enumerate() {
        plot.line(index, name, points.iter().map(|&(x, summary)| (x, value(summary))));
        for &(x, summary) in points {
            let y = value(summary);
            plot.marker(index, (x, y), &format!("{name}, {flag} {}: {}", number(x), number(y)));
        }
    }
    plot.svg
}

/// A plot for each figure and each option that was swept. `None` if none was.
pub fn draw<'a>(
    workload: &Workload,
    results: impl Iterator<Item = (&'a Schedule, &'a Summary)>,
    width: f64,
) -> Option<Svg> {
    let swept: Vec<_> = results
        .filter_map(|(schedule, summary)| Some((schedule.sweep.as_ref()?, summary)))
        .collect();
    let mut flags: Vec<_> = swept.iter().map(|(sweep, _)| sweep.flag).collect();
    flags.sort_unstable();
    flags.dedup();
    let mut svg = Svg::new("The figures against the value that was swept", width);
    let columns = (width / LEAST_PLOT_WIDTH).clamp(1.0, 3.0) as usize;
    let plot_width = width / columns as f64;
    let figures: Vec<_> = figures::of_schedules(workload).filter(|each| each.is_plotted).collect();
    for flag in flags {
        let all = series_of(flag, &swept);
        let names: Vec<_> = all.iter().map(|series| series.name).collect();
        svg.append(&series_legend(&names, width, true));
        for row in figures.chunks(columns) {
            let top = svg.height;
            for (column, figure) in row.iter().enumerate() {
                let plot = plot(workload, figure, flag, &all, plot_width);
                svg.place((column as f64 * plot_width, top), &plot);
            }
        }
    }
    (!swept.is_empty()).then_some(svg)
}
