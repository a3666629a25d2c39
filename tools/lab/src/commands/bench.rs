//! `sjfcfs bench`.

use std::io::Write;
use std::path::PathBuf;
use std::sync::{Arc, Mutex};

use anyhow::{Result, bail, ensure};
use clap::Args;
use sjfcfs_bench::workloads::{self, Conditions, Workload, row_names};
use sjfcfs_bench::{Sizes, on_interrupt, runner, scaling, shared_clock, summary};
use sjfcfs_measure::scheduler::{self, Scheduler};
use sjfcfs_measure::{Results, chart, host};
use sjfcfs_policy::SECOND;

use crate::text::{check_writable, log, write_file};

const QUICK: [&str; 6] =
    ["recurring-85", "fresh-85", "stress-cpu", "stress-switch", "hackbench", "wakeup"];

#[derive(Args)]
pub struct Flags {
    /// A few workloads, twice and briefly: some minutes in place of hours
    #[arg(long)]
    quick: bool,
    /// How often each scheduler gets each workload [default: 5]
    #[arg(long, value_name = "N", value_parser = 1..=1000)]
    runs: Option<i64>,
    /// The length of a stream of jobs. Other workloads last from a quarter of it to all of it [default: 10]
    #[arg(long, value_name = "N", value_parser = 1..=3600)]
    seconds: Option<i64>,
    /// Only these workloads, such as recurring,fresh-85,stress,redis,contention-long
    #[arg(long, value_name = "NAMES", value_delimiter = ',')]
    only: Vec<String>,
    /// kernel, told, a policy of ours, or a sched_ext loader; each may have options
    /// [default: kernel,scx_bpfland,scx_cake,scx_cosmos,scx_lavd,scx_pandemonium,sjf,cfs,eevdf,auto,told]
    #[arg(long, value_name = "NAMES", value_delimiter = ',')]
    schedulers: Vec<String>,
    /// The distribution of job sizes
    #[arg(long, default_value = "pareto")]
    sizes: Sizes,
    /// The first run's seed. Each further run has the next
    #[arg(long, default_value_t = 1000)]
    seed: u32,
    /// For emulated CPUs that share one instruction clock: busy loops let the next CPU run,
    /// and the streams of programs run stand-ins that count CPU time
    #[arg(long)]
    shared_clock: bool,
    /// Also write every figure as JSON
    #[arg(long, value_name = "FILE")]
    json: Option<PathBuf>,
    /// Also draw the main figures as SVG
    #[arg(long, value_name = "FILE")]
    chart: Option<PathBuf>,
    /// Measure the simulator instead, which needs no root
    #[arg(long, conflicts_with_all = ["quick", "runs", "seconds", "only", "schedulers", "json", "chart"])]
    simulator: bool,
    /// Print the names of the workloads that it would run, installed or not
    #[arg(long, conflicts_with_all = ["simulator", "json", "chart"])]
    list: bool,
    /// Measure nothing: print the main figures in these files of --json as one table
    #[arg(long, value_name = "FILE", num_args = 1..)]
    #[arg(conflicts_with_all = ["quick", "runs", "seconds", "only", "schedulers", "json", "chart", "simulator", "list"])]
    summary: Vec<PathBuf>,
    /// With --summary, print every figure
    #[arg(long, requires = "summary")]
    all_metrics: bool,
}

/// What a user named must be there. Of the usual ones, those that are not are left out.
fn available<T>(
    all: impl Iterator<Item = (String, Result<T>)>,
    named: bool,
    notes: &mut Vec<String>,
) -> Result<Vec<T>> {
    let mut found = Vec::new();
    for (name, result) in all {
        match result {
            Ok(one) => found.push(one),
            Err(error) if named => return Err(error.context(name)),
            Err(error) => notes.push(format!("left out {name}: {error}")),
        }
    }
    Ok(found)
}

impl Flags {
    fn wanted(&self) -> Result<Vec<(&'static str, Workload)>> {
        let selects = |word: &str, name: &str| {
            name.strip_prefix(word).is_some_and(|rest| rest.is_empty() || rest.starts_with('-'))
        };
        let names = workloads::ALL.map(|workload| workload.0);
        if let Some(word) =
            self.only.iter().find(|word| !names.iter().any(|name| selects(word, name)))
        {
            bail!("there is no workload '{word}'; there are: {}", names.join(" "));
        }
        let is_wanted = |(name, _): &(&str, _)| match self.only.is_empty() {
            true => !self.quick || QUICK.contains(name),
            false => self.only.iter().any(|word| selects(word, name)),
        };
        Ok(workloads::ALL.into_iter().filter(is_wanted).collect())
    }

    fn workloads(&self, notes: &mut Vec<String>) -> Result<Vec<(&'static str, Workload)>> {
        let checked = self
            .wanted()?
            .into_iter()
            .map(|(name, workload)| (name.into(), workload.check().map(|()| (name, workload))));
        available(checked, !self.only.is_empty(), notes)
    }

    fn schedulers(&self, notes: &mut Vec<String>) -> Result<Vec<Scheduler>> {
        let named = !self.schedulers.is_empty();
        let names =
            if named { self.schedulers.clone() } else { scheduler::USUAL.map(Into::into).into() };
        let found = available(
            names.into_iter().map(|name| (name.clone(), Scheduler::named(&name))),
            named,
            notes,
        )?;
        if !named && found.iter().all(|scheduler| scheduler.settings.is_none()) {
            Scheduler::named("auto")?;
        }
        Ok(found)
    }

    pub fn run(self) -> Result<()> {
        if self.simulator {
            return scaling::run(self.sizes, self.seed.into());
        }
        if self.list {
            let mut out = std::io::stdout();
            return Ok(self.wanted()?.iter().try_for_each(|(name, _)| writeln!(out, "{name}"))?);
        }
        if !self.summary.is_empty() {
            return summary::write(&mut std::io::stdout(), &self.summary, self.all_metrics);
        }
        let mut notes = Vec::new();
        let (workloads, schedulers) = (self.workloads(&mut notes)?, self.schedulers(&mut notes)?);
        host::require_root("change the scheduler")?;
        scheduler::require_none_attached()?;
        self.json.iter().chain(&self.chart).try_for_each(|path| check_writable(path))?;
        if self.shared_clock {
            shared_clock::assume();
            if workloads.iter().any(|(_, workload)| matches!(workload, Workload::Programs(..))) {
                notes.push("the CPUs share a clock, so the programs are stand-ins".into());
            }
        }
        notes.iter().for_each(log);

        let runs = self.runs.unwrap_or(if self.quick { 2 } else { 5 }) as usize;
        let seconds = self.seconds.unwrap_or(if self.quick { 3 } else { 10 }) as u64;
        let (sizes, seed) = (self.sizes, self.seed.into());
        let results = Results {
            seconds: seconds as f64,
            seed,
            sizes: sizes.name(),
            notes,
            ..Results::of_runs(runs)
        };
        let conditions = Conditions { cpus: results.cpus, length: seconds * SECOND, sizes, seed };
        let report = Arc::new(Report {
            flags: self,
            rows: schedulers.iter().flat_map(row_names).collect(),
            results: Mutex::new(results),
        });
        let so_far = report.clone();
        let _scratch = on_interrupt(move |clean_up| {
            let mut results = runner::lock(&so_far.results);
            clean_up();
            results.notes.push("Not every run was made: it was interrupted".into());
            if let Err(error) = so_far.write(&mut results) {
                log(format_args!("{error:#}"));
            }
            // The runner must not go on.
            std::mem::forget(results);
        })?;
        let failures = runner::run(&schedulers, &workloads, conditions, &report.results);
        report.write(&mut runner::lock(&report.results))?;
        ensure!(failures == 0, "{failures} of the turns failed, so some figures are missing");
        Ok(())
    }
}

/// What is needed to write the results, at the end or before it.
struct Report {
    flags: Flags,
    rows: Vec<String>,
    results: Mutex<Results>,
}

impl Report {
    fn write(&self, results: &mut Results) -> Result<()> {
        results.finish(&workloads::ALL.map(|(name, _)| name), &self.rows);
        // Or an early Ctrl-C would empty the files of an earlier benchmark.
        let wanted = |path: &Option<PathBuf>| {
            path.clone().filter(|path| !results.series.is_empty() || !path.exists())
        };
        let written = wanted(&self.flags.json).map_or(Ok(()), |path| {
            write_file(&path, |out| Ok(serde_json::to_writer_pretty(out, results)?))
        });
        let drawn = wanted(&self.flags.chart).map_or(Ok(()), |path| {
            let svg = chart::draw(results, &Vec::from_iter(results.by_workload()));
            write_file(&path, |out| Ok(writeln!(out, "{svg}")?))
        });
        results.write_tables(&mut std::io::stdout())?;
        written.and(drawn)
    }
}
