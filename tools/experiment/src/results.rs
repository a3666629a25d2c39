//! The points of an experiment as a table, as CSV and as JSON.

use std::io::Write;

use anyhow::Result;
use serde_json::json;
use sjfcfs_sim::chart::Svg;
use sjfcfs_sim::report::csv::write_rows;
use sjfcfs_sim::text::{precise_number, printable, write_table};

use crate::figure;
use crate::plan::Plan;
use crate::points::{self, Estimate, Point, SETTLED};
use crate::theory::{self, Prediction};

const FIGURES: [&str; 6] = ["mean", "p99", "p99.9", "slowdown", "slowdown p99", "slowdown p99.9"];

pub struct Results<'a> {
    pub(crate) plan: &'a Plan,
    pub(crate) points: Vec<Point>,
}

impl Point {
    /// In the order of [`FIGURES`].
    pub(crate) fn figures(&self) -> [Estimate; 6] {
        let (response, slowdown) = (self.response_ms, self.slowdown);
        [response.mean, response.p99, response.p999, slowdown.mean, slowdown.p99, slowdown.p999]
    }

    pub(crate) fn heading(&self) -> String {
        format!(
            "{} on {} CPU{}",
            printable(&self.sizes),
            self.cpus,
            if self.cpus == 1 { "" } else { "s" }
        )
    }
}

/// The value to about three digits, and its margin to the same place.
pub(crate) fn show(estimate: Estimate) -> String {
    let places =
        if estimate.value > 0.0 { (2.0 - estimate.value.log10().floor()) as usize } else { 0 };
    let margin = estimate.margin().map_or(String::new(), |margin| format!(" ± {margin:.places$}"));
    format!("{:.places$}{margin}", estimate.value)
}

impl<'a> Results<'a> {
    /// Tells `progress` how many of the plan's jobs are done.
    pub fn measure(plan: &'a Plan, threads: usize, progress: impl FnMut(u64)) -> Self {
        Self { plan, points: points::measure(plan, threads, progress) }
    }

    pub fn finished_points(&self) -> usize {
        self.points.len()
    }

    /// The points of each distribution and number of CPUs.
    pub(crate) fn groups(&self) -> impl Iterator<Item = &[Point]> {
        self.points.chunk_by(|a, b| a.sizes == b.sizes && a.cpus == b.cpus)
    }

    pub(crate) fn has_theory(&self, cpus: usize) -> bool {
        cpus == 1 && self.plan.batch == 1.0
    }

    fn theory(&self) -> Vec<Prediction> {
        let all = self.plan.sizes.iter().filter(|_| self.has_theory(self.plan.cpus[0]));
        let loaded = all.flat_map(|sizes| self.plan.loads.iter().map(move |&load| (sizes, load)));
        loaded
            .flat_map(|(sizes, load)| {
                theory::POLICIES.map(|policy| theory::predict(policy, sizes, load))
            })
            .collect()
    }

    fn notes(&self) -> Vec<String> {
        let (unsettled, all) =
            (self.points.iter().filter(|point| !point.settled).count(), self.plan.points());
        let too_short = (unsettled > 0).then(|| {
            format!(
                "The runs of {unsettled} of the points are too short to have settled: their mean response is not known to within {}%, or is still drifting. Raise --jobs.",
                100.0 * SETTLED
            )
        });
        let stopped = (self.points.len() < all)
            .then(|| format!("It was stopped after {} of the {all} points.", self.points.len()));
        too_short.into_iter().chain(stopped).chain(self.plan.notes.clone()).collect()
    }

    pub fn figure(&self) -> Svg {
        figure::draw(self)
    }

    pub fn write_text(&self, out: &mut impl Write) -> Result<()> {
        let theory = self.theory();
        for group in self.groups() {
            writeln!(out, "{}. Times are in ms.\n", group[0].heading())?;
            let headings =
                ["policy", "load"].into_iter().chain(FIGURES).chain(["longest wait", "jobs/s"]);
            let mut rows = vec![headings.map(String::from).collect::<Vec<_>>()];
            for at_load in group.chunk_by(|a, b| a.load == b.load) {
                let Point { sizes, cpus, load, .. } = &at_load[0];
                let plain = |value| show(Estimate { value, interval: None });
                for point in at_load {
                    let name = format!("{}{}", point.series, if point.settled { "" } else { " *" });
                    let figures = point
                        .figures()
                        .map(show)
                        .into_iter()
                        .chain([point.longest_wait_ms, point.jobs_per_second].map(plain));
                    rows.push([name, load.to_string()].into_iter().chain(figures).collect());
                }
                let predicted = theory
                    .iter()
                    .filter(|each| *cpus == 1 && each.sizes == *sizes && each.load == *load);
                rows.extend(predicted.map(|each| {
                    vec![
                        format!("{} in theory", each.policy),
                        load.to_string(),
                        plain(each.mean_response_ms),
                    ]
                }));
            }
            write_table(out, &rows)?;
            writeln!(out)?;
        }
        let mark = if self.points.iter().all(|point| point.settled) { "" } else { "* " };
        Ok(self
            .notes()
            .iter()
            .zip([mark].into_iter().chain(std::iter::repeat("")))
            .try_for_each(|(note, mark)| writeln!(out, "{mark}{note}"))?)
    }

    pub fn write_csv(&self, out: impl Write) -> Result<()> {
        let with_margins = FIGURES.iter().flat_map(|name| {
            let name = if name.starts_with("slowdown") {
                name.to_string()
            } else {
                format!("response {name} (ms)")
            };
            [name.clone(), format!("± {name}")]
        });
        let [first, last] = [
            &["sizes", "CPUs", "policy", "load"][..],
            &["longest wait (ms)", "jobs per second", "settled"],
        ]
        .map(|names| names.iter().map(|name| name.to_string()));
        let row = |point: &Point| {
            let first = [
                point.sizes.clone(),
                point.cpus.to_string(),
                point.series.clone(),
                point.load.to_string(),
            ];
            let figures = point.figures().map(|each| {
                [precise_number(each.value), each.margin().map(precise_number).unwrap_or_default()]
            });
            let last = [
                precise_number(point.longest_wait_ms),
                precise_number(point.jobs_per_second),
                (if point.settled { "yes" } else { "no" }).into(),
            ];
            [&first[..], figures.as_flattened(), &last].concat()
        };
        write_rows(
            out,
            [first.chain(with_margins).chain(last).collect()]
                .into_iter()
                .chain(self.points.iter().map(row)),
        )
    }

    pub fn write_json(&self, mut out: impl Write) -> Result<()> {
        let Plan { programs, batch, jobs, warm_up, seeds, first_seed, .. } = self.plan;
        let all = json!({
            "jobs": jobs, "warm_up": warm_up, "seeds": seeds, "seed": first_seed, "programs": programs, "batch": batch,
            "points": self.points, "theory": self.theory(), "notes": self.notes(),
        });
        Ok(writeln!(out, "{all:#}")?)
    }
}
