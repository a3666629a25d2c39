//! What was measured, and its table. These structs are the JSON.

use std::io::Write;

use anyhow::Result;
use serde::{Deserialize, Serialize};
use sjfcfs_common::stats::median;
use sjfcfs_sim::text::{abbreviate, printable, write_table};

use crate::ratio::PairedRatio;
use crate::scheduler::KERNEL;
use crate::{Better, Measurement, host};

/// A workload with more metrics is printed as several tables.
const MOST_COLUMNS: usize = 3;

/// One figure over all runs.
#[derive(Deserialize, Serialize)]
pub struct Series {
    pub workload: String,
    pub scheduler: String,
    pub metric: String,
    pub better: Better,
    pub median: f64,
    pub least: f64,
    pub most: f64,
    /// The median, over runs, of this value divided by the kernel's own scheduler's.
    pub ratio_to_kernel: Option<f64>,
    /// The same ratios, as a mean with its confidence interval.
    pub paired_ratio: Option<PairedRatio>,
    /// By run. One that failed has none.
    pub values: Vec<Option<f64>>,
}

#[derive(Deserialize, Serialize)]
pub struct Results {
    pub kernel: String,
    pub cpus: usize,
    pub runs: usize,
    pub seconds: f64,
    pub seed: u64,
    pub sizes: String,
    pub series: Vec<Series>,
    /// What was left out, and what failed.
    pub notes: Vec<String>,
}

/// To about three significant digits.
pub fn format_value(value: f64) -> String {
    let limits = [100.0, 10.0, 0.1, 0.01, 0.001].into_iter();
    let places =
        limits.filter(|&limit| value.abs() < limit && (limit > 1.0 || value != 0.0)).count();
    format!("{value:.places$}")
}

impl Results {
    /// None yet, on this host.
    pub fn of_runs(runs: usize) -> Self {
        Self {
            kernel: host::kernel_name(),
            cpus: std::thread::available_parallelism().map_or(1, usize::from),
            runs,
            seconds: 0.0,
            seed: 0,
            sizes: String::new(),
            series: Vec::new(),
            notes: Vec::new(),
        }
    }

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
                    paired_ratio: None,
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

    /// A series' value beside the kernel's own scheduler's, for each run that has both.
    fn pairs(&self, series: &Series) -> Vec<(f64, f64)> {
        let is_base = |s: &&Series| {
            s.workload == series.workload && s.metric == series.metric && s.scheduler == KERNEL
        };
        let bases = self.series.iter().find(is_base).into_iter().flat_map(|base| &base.values);
        series.values.iter().zip(bases).filter_map(|(value, base)| value.zip(*base)).collect()
    }

    /// Works out the ratios, and puts the workloads and their rows in this order.
    pub fn finish(&mut self, workloads: &[impl AsRef<str>], rows: &[String]) {
        // The work may have been interrupted.
        let made =
            self.series.iter().filter_map(|series| series.values.iter().rposition(Option::is_some));
        self.runs = made.max().map_or(0, |last| last + 1);
        self.series.iter_mut().for_each(|series| series.values.truncate(self.runs));
        for index in 0..self.series.len() {
            let pairs = self.pairs(&self.series[index]);
            let series = &mut self.series[index];
            series.ratio_to_kernel = median(pairs.iter().map(|(value, base)| value / base));
            series.paired_ratio = PairedRatio::of(&pairs);
        }
        self.series.sort_by_key(|series| {
            let workload = workloads.iter().position(|name| name.as_ref() == series.workload);
            (workload, rows.iter().position(|row| *row == series.scheduler))
        });
    }

    /// For each workload, a row of metrics for each scheduler.
    pub fn by_workload(&self) -> impl Iterator<Item = Vec<&[Series]>> {
        let workloads = self.series.chunk_by(|a, b| a.workload == b.workload);
        workloads.map(|series| series.chunk_by(|a, b| a.scheduler == b.scheduler).collect())
    }

    /// The same for each metric of each workload.
    pub fn by_metric(&self) -> Vec<Vec<&[Series]>> {
        let like = |base: &Series| {
            let all = self.series.iter();
            let like = all.filter(|s| s.workload == base.workload && s.metric == base.metric);
            like.map(std::slice::from_ref).collect()
        };
        self.series.iter().filter(|series| series.scheduler == KERNEL).map(like).collect()
    }

    pub fn write_tables(&self, out: &mut impl Write) -> Result<()> {
        let Self { kernel, cpus, runs, .. } = self;
        writeln!(
            out,
            "{kernel}, {cpus} CPUs. Median (least-most) of {runs} runs, and x its ratio to the kernel's scheduler:"
        )?;
        writeln!(
            out,
            "the geometric mean of the ratios in each run [with its 95% confidence interval]"
        )?;
        for rows in self.by_workload() {
            // A turn that was cut short may lack a figure that others have.
            let mut metrics = Vec::new();
            for series in rows.iter().flat_map(|row| *row) {
                if !metrics.contains(&&series.metric) {
                    metrics.push(&series.metric);
                }
            }
            for columns in
                metrics.chunks(metrics.len().div_ceil(metrics.len().div_ceil(MOST_COLUMNS)))
            {
                let names = columns.iter().map(|metric| abbreviate(metric, 40));
                let mut table =
                    vec![[printable(&rows[0][0].workload)].into_iter().chain(names).collect()];
                for row in &rows {
                    let cell = |metric: &&String| {
                        row.iter()
                            .find(|series| series.metric == **metric)
                            .map_or("-".into(), Series::cell)
                    };
                    let name = format!("  {}", printable(&row[0].scheduler));
                    table.push([name].into_iter().chain(columns.iter().map(cell)).collect());
                }
                writeln!(out)?;
                write_table(out, &table)?;
            }
        }
        Ok(self.notes.iter().try_for_each(|note| writeln!(out, "\n{note}"))?)
    }
}

impl Series {
    fn cell(&self) -> String {
        let [median, least, most] = [self.median, self.least, self.most].map(format_value);
        let ratio = self.paired_ratio.filter(|_| self.scheduler != KERNEL);
        let ratio = ratio.map_or(String::new(), |ratio| format!(" {ratio}"));
        format!("{median} ({least}-{most}){ratio}")
    }
}
