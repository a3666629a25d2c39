//! What was measured, and its table. These structs are the JSON.

use std::io::Write;

use anyhow::Result;
use serde::Serialize;
use sjfcfs_common::stats::median;

use super::jobs::Sizes;
use super::measurement::{Better, Measurement};
use super::scheduler::KERNEL;
use crate::text::write_table;

/// One figure over all runs.
#[derive(Serialize)]
pub struct Series {
    pub workload: String,
    pub scheduler: String,
    pub metric: &'static str,
    pub better: Better,
    pub median: f64,
    pub least: f64,
    pub most: f64,
    /// The median, over runs, of this value divided by the kernel's own scheduler's.
    pub ratio_to_kernel: Option<f64>,
    /// By run. One that failed has none.
    pub values: Vec<Option<f64>>,
}

#[derive(Serialize)]
pub struct Results {
    pub kernel: String,
    pub cpus: usize,
    pub runs: usize,
    pub seconds: f64,
    pub seed: u64,
    pub sizes: Sizes,
    pub series: Vec<Series>,
    /// What was left out, and what failed.
    pub notes: Vec<String>,
}

/// To about three significant digits.
pub fn format_value(value: f64) -> String {
    let places = [100.0, 10.0].iter().filter(|&&limit| value < limit).count();
    format!("{value:.places$}")
}

impl Results {
    pub fn add(
        &mut self,
        workload: &str,
        scheduler: &str,
        run: usize,
        measurements: Vec<Measurement>,
    ) {
        for Measurement { metric, better, value } in measurements {
            let is_it = |s: &Series| {
                s.workload == workload && s.scheduler == scheduler && s.metric == metric
            };
            let index = self.series.iter().position(is_it).unwrap_or_else(|| {
                let (workload, scheduler, values) =
                    (workload.into(), scheduler.into(), vec![None; self.runs]);
                let (median, least, most) = (value, value, value);
                self.series.push(Series {
                    workload,
                    scheduler,
                    metric,
                    better,
                    median,
                    least,
                    most,
                    ratio_to_kernel: None,
                    values,
                });
                self.series.len() - 1
            });
            let series = &mut self.series[index];
            series.values[run] = Some(value);
            series.median = median(series.values.iter().flatten().copied()).unwrap_or(value);
            (series.least, series.most) = (series.least.min(value), series.most.max(value));
        }
    }

    /// Works out the ratios, and puts the workloads in this order.
    pub fn finish(&mut self, workloads: &[&str]) {
        let ratio = |series: &Series| {
            let is_base = |s: &&Series| {
                s.workload == series.workload && s.metric == series.metric && s.scheduler == KERNEL
            };
            let pairs = series.values.iter().zip(&self.series.iter().find(is_base)?.values);
            median(pairs.filter_map(|(&ours, &base)| Some(ours? / base?)))
        };
        let ratios: Vec<_> = self.series.iter().map(ratio).collect();
        self.series
            .iter_mut()
            .zip(ratios)
            .for_each(|(series, ratio)| series.ratio_to_kernel = ratio);
        self.series
            .sort_by_key(|series| workloads.iter().position(|&name| name == series.workload));
    }

    /// For each workload, a row of metrics for each scheduler.
    pub fn by_workload(&self) -> impl Iterator<Item = Vec<&[Series]>> {
        let workloads = self.series.chunk_by(|a, b| a.workload == b.workload);
        workloads.map(|series| series.chunk_by(|a, b| a.scheduler == b.scheduler).collect())
    }

    pub fn caption(&self) -> String {
        let Self { kernel, cpus, runs, .. } = self;
        format!(
            "{kernel}, {cpus} CPUs. Median (least-most) of {runs} runs, and x its ratio to the kernel's scheduler"
        )
    }

    pub fn write_tables(&self, out: &mut impl Write) -> Result<()> {
        writeln!(out, "{}", self.caption())?;
        for rows in self.by_workload() {
            let metrics = rows[0].iter().map(|series| series.metric.to_string());
            let mut table =
                vec![[rows[0][0].workload.clone()].into_iter().chain(metrics).collect()];
            for row in rows {
                let cells = row.iter().map(|series| {
                    let [median, least, most] =
                        [series.median, series.least, series.most].map(format_value);
                    let ratio = series
                        .ratio_to_kernel
                        .map_or(String::new(), |ratio| format!(" x{ratio:.2}"));
                    format!("{median} ({least}-{most}){ratio}")
                });
                table.push([format!("  {}", row[0].scheduler)].into_iter().chain(cells).collect());
            }
            writeln!(out)?;
            write_table(out, &table)?;
        }
        Ok(self.notes.iter().try_for_each(|note| writeln!(out, "\n{note}"))?)
    }
}
