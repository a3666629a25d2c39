//! Plots over all of a workload's bursts: their response times, and how well they were predicted.

use sjfcfs_common::stats::percentile;
use sjfcfs_policy::Nanos;

use super::axis::Axis;
use super::explain::with_unit;
use super::palette::{self, INK, MUTED};
use super::plot::{Plot, series_legend};
use super::svg::{Px, Svg, escape};
use crate::report::Outcome;
use crate::sim::Schedule;

const QUANTILES: usize = 250;

/// Evenly spaced, and ending with the greatest.
fn response_quantiles(schedule: &Schedule) -> Vec<Nanos> {
    let mut times: Vec<_> = schedule.burst_times.iter().map(|times| times.response()).collect();
    times.sort_unstable();
    match times.len() <= QUANTILES {
        true => times,
        false => (1..=QUANTILES).map(|n| percentile(&times, n as f64 / QUANTILES as f64)).collect(),
    }
}

/// The cumulative distribution of each schedule's response times.
pub fn responses(schedules: &[&Schedule], width: f64) -> Svg {
    let quantiles: Vec<_> = schedules.iter().map(|each| response_quantiles(each)).collect();
    let across = Axis::of_times(quantiles.iter().flatten().copied(), Plot::gaps_across(width));
    let up = ("bursts done (%)", Axis::from_zero(100.0));
    let mut plot = Plot::new(width, up, ("response time", across));
    for (series, (schedule, times)) in schedules.iter().zip(&quantiles).enumerate() {
        let share = |done: usize| 100.0 * done as f64 / times.len() as f64;
        let steps = times
            .iter()
            .enumerate()
            .flat_map(|(done, &time)| [(time as f64, share(done)), (time as f64, share(done + 1))]);
        plot.line(series, &schedule.name, steps);
    }
    let names: Vec<_> = schedules.iter().map(|schedule| &*schedule.name).collect();
    plot.svg.append(&series_legend(&names, width, false));
    plot.svg
}

/// Each burst's predicted length against its real one, for an even sample of at most so many.
pub fn predictions(Outcome { workload, schedule }: Outcome, most: usize, width: f64) -> Svg {
    let bursts = workload.bursts.iter().zip(&schedule.burst_times);
    let sample: Vec<_> = bursts.step_by(workload.bursts.len().div_ceil(most)).collect();
    let times = || sample.iter().flat_map(|(burst, times)| [burst.length, times.estimate]);
    let across = Axis::of_times(times(), Plot::gaps_across(width));
    let ends = [times().min(), times().max()].map(|time| time.unwrap_or(0) as f64);
    let caption = match sample.len() == workload.bursts.len() {
        true => "actual length".into(),
        false => format!("actual length, of {} in {} bursts", sample.len(), workload.bursts.len()),
    };
    let up = ("predicted length", Axis::of_times(times(), 7.0));
    let mut plot = Plot::new(width, up, (&caption, across));
    let [from, to] = ends.map(|time| plot.point((time, time)));
    plot.svg.line(from, to, MUTED);
    let radius = if sample.len() > 300 { 2.5 } else { 4.0 };
    plot.svg.markup(format_args!(r#"<g stroke="{INK}" stroke-width="0.4" fill-opacity="0.85">"#));
    for (burst, times) in &sample {
        let (x, y) = plot.point((burst.length as f64, times.estimate as f64));
        let (x, y, (fill, _)) = (Px(x), Px(y), palette::task(burst.task));
        let name = escape(&workload.names[burst.task]);
        let [predicted, ran] = [times.estimate, burst.length].map(|time| with_unit(workload, time));
        plot.svg.markup(format_args!(
            r#"<circle cx="{x}" cy="{y}" r="{radius}" fill="{fill}"><title>{name}: predicted {predicted}, ran {ran}</title></circle>"#
        ));
    }
    plot.svg.markup("</g>");
    plot.svg
}
