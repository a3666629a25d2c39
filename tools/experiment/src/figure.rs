//! The figure: a block of plots for each distribution and number of CPUs.

use anyhow::{Context, Result};
use sjfcfs_policy::MS;
use sjfcfs_sim::chart::Svg;
use sjfcfs_sim::chart::curves::{self, Curve, Dot, Panel, Style};

use crate::points::{OfSize, Point};
use crate::results::{Results, show};
use crate::sizes::Sizes;
use crate::theory;

/// The first six are in the order of [`Point::figures`].
const PLOTS: [(&str, &str); 7] = [
    ("mean", "Mean response (ms)"),
    ("p99", "p99 response (ms)"),
    ("p99.9", "p99.9 response (ms)"),
    ("slowdown", "Mean slowdown"),
    ("slowdown-p99", "p99 slowdown"),
    ("slowdown-p99.9", "p99.9 slowdown"),
    ("by-size", "Slowdown by size"),
];
const MEAN: Plot = Plot(0);
const BY_SIZE: Plot = Plot(6);
/// A theory's curve is drawn in so many steps.
const STEPS: u32 = 40;

#[derive(Clone, Copy, PartialEq)]
pub struct Plot(usize);

impl Plot {
    pub fn named(name: &str) -> Result<Vec<Self>> {
        let (name, names) = (name.to_lowercase(), PLOTS.map(|plot| plot.0));
        let plots: Vec<_> = (0..PLOTS.len())
            .filter(|&index| name == "all" || name == names[index])
            .map(Self)
            .collect();
        (!plots.is_empty())
            .then_some(plots)
            .with_context(|| format!("expected one of: {}", names.join(" ")))
    }
}

fn measured(plot: Plot, points: &[&Point], last_load: f64) -> Vec<Dot> {
    let by_size = |point: &&Point| {
        let dot = |&OfSize { size_ms, slowdown }| Dot::at(size_ms, slowdown);
        point.by_size.iter().map(dot).collect()
    };
    if plot == BY_SIZE {
        return points.iter().find(|point| point.load == last_load).map_or(Vec::new(), by_size);
    }
    let dot = |point: &&Point| {
        let figure = point.figures()[plot.0];
        let tooltip = format!("{}, load {}: {}", point.series, point.load, show(figure));
        Dot {
            interval: figure.interval,
            is_hollow: !point.settled,
            tooltip,
            ..Dot::at(point.load, figure.value)
        }
    };
    points.iter().map(dot).collect()
}

/// It spans what was measured.
fn predicted(plot: Plot, policy: &'static str, sizes: &Sizes, group: &[Point]) -> Vec<Dot> {
    let (first, last) = (&group[0], &group[group.len() - 1]);
    if plot == MEAN {
        let loads = (0..=STEPS)
            .map(|step| first.load + (last.load - first.load) * f64::from(step) / f64::from(STEPS));
        return loads
            .map(|load| Dot::at(load, theory::predict(policy, sizes, load).mean_response_ms))
            .collect();
    }
    let Some((least, most)) =
        last.by_size.first().zip(last.by_size.last()).filter(|_| plot == BY_SIZE)
    else {
        return Vec::new();
    };
    let all = sizes.atoms.iter().zip(theory::responses(policy, sizes, last.load));
    let dots = all.map(|(atom, response)| Dot::at(atom.0 / MS as f64, response / atom.0));
    let mut shown: Vec<_> = dots
        .filter(|dot| (least.size_ms * 0.999..=most.size_ms * 1.001).contains(&dot.x))
        .collect();
    // Under fcfs a tiny job's slowdown is vast, and would flatten the other curves.
    let at_load = group.iter().filter(|point| point.load == last.load);
    let greatest =
        at_load.flat_map(|point| &point.by_size).map(|each| each.slowdown).fold(0.0, f64::max);
    shown.retain(|dot| dot.y <= 2.0 * greatest);
    let stride = shown.len().div_ceil(5 * STEPS as usize).max(1);
    shown.into_iter().step_by(stride).collect()
}

pub fn draw(results: &Results) -> Svg {
    let plan = results.plan;
    let block = |group: &[Point]| {
        let (first, last_load) = (&group[0], group[group.len() - 1].load);
        let sizes = plan
            .sizes
            .iter()
            .find(|sizes| sizes.name == first.sizes)
            .filter(|_| results.has_theory(first.cpus));
        let panel = |&plot: &Plot| {
            let theories = sizes.into_iter().flat_map(|sizes| {
                theory::POLICIES.into_iter().enumerate().map(move |(index, policy)| Curve {
                    name: format!("{policy} in theory"),
                    style: Style::Theory(index),
                    dots: predicted(plot, policy, sizes, group),
                })
            });
            let series = plan.series.iter().enumerate().map(|(index, series)| {
                let points: Vec<_> =
                    group.iter().filter(|point| point.series == series.name).collect();
                Curve {
                    name: series.name.clone(),
                    style: Style::Measured(index),
                    dots: measured(plot, &points, last_load),
                }
            });
            let caption = if plot == BY_SIZE {
                format!("size (ms), at a load of {last_load}")
            } else {
                "load".into()
            };
            Panel {
                title: PLOTS[plot.0].1.into(),
                caption,
                is_logarithmic: plot == BY_SIZE,
                curves: series.chain(theories).collect(),
            }
        };
        (first.heading(), plan.plots.iter().map(panel).collect())
    };
    let intervals =
        (plan.seeds > 1).then(|| format!(" Bars are 95% intervals over {} seeds.", plan.seeds));
    let hollow = results
        .points
        .iter()
        .any(|point| !point.settled)
        .then_some(" A hollow point has not settled.");
    let note = format!(
        "Each run measures {} jobs.{}{}",
        plan.jobs,
        intervals.unwrap_or_default(),
        hollow.unwrap_or_default()
    );
    curves::draw(&results.groups().map(block).collect::<Vec<_>>(), &note)
}
