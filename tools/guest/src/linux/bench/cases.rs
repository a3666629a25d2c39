//! `make bench-cases`: every case beside the kernel's scheduler's figure, by instruction clock.
//!
//! Such a guest uses one host thread, and sees nothing of the host's load. So the work is split
//! among guests that run side by side, and each scheduler starts from a fresh boot.

use std::fs;
use std::num::NonZero;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::Mutex;
use std::thread;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, anyhow, ensure};
use clap::Args;
use sjfcfs_policy::{Algorithm, Settings};

use super::bench_machine;
use super::programs::SUITES;
use crate::linux::{DEFAULT_SERIES, Machine, host_binary};
use crate::{Clock, tool};

#[derive(Args)]
pub struct BenchCases {
    /// Any workloads of `sjfcfs bench`.
    #[arg(long, value_name = "NAMES")]
    #[arg(default_value = "recurring-85,recurring-95,programs-85,harm,contention,cgroup")]
    only: String,
    /// kernel, told, a policy of ours, or an installed sched_ext loader; each may have options.
    #[arg(long, value_name = "NAMES", value_delimiter = ',', default_value = "kernel,auto")]
    schedulers: Vec<String>,
    /// How often each scheduler gets each workload.
    #[arg(long, default_value_t = 1, value_parser = 1..=1000)]
    runs: i64,
    /// As for `sjfcfs bench`.
    #[arg(long, default_value_t = 10, value_parser = 1..=3600)]
    seconds: i64,
    /// The first run's seed.
    #[arg(long, default_value_t = 1000)]
    seed: u32,
    /// Give every guest so many CPUs. [default: two for contention and cgroup, otherwise one]
    #[arg(long, value_parser = 1..=64)]
    cpus: Option<i64>,
    /// Each instruction takes 2 to this power ns. [default: by the workload and the CPUs]
    #[arg(long, value_name = "N", value_parser = 0..=10)]
    icount: Option<i64>,
    /// Print every figure, not only the main ones.
    #[arg(long)]
    all_metrics: bool,
    /// How many guests run at once. [default: one for each of the host's cores]
    #[arg(long)]
    jobs: Option<NonZero<usize>>,
    /// A series in Debian's backports, or the path of a kernel image.
    #[arg(long, default_value = DEFAULT_SERIES)]
    kernel: String,
    /// Seconds until a guest is stopped.
    #[arg(long, default_value_t = 3600)]
    timeout: u64,
}

/// Workloads that share a guest. The slowest to emulate come first.
#[derive(Clone, Copy, PartialEq)]
enum Suite {
    /// Calibrated in the guest, so all schedulers share one, and get the very same jobs.
    Calibrated,
    OneCpu,
    /// On a slower clock, one of stress-ng's timeouts would be over before it had begun to wait.
    Throughput,
    /// Sized for two CPUs.
    TwoCpus,
}

impl Suite {
    const ALL: [Self; 4] = [Self::Calibrated, Self::OneCpu, Self::Throughput, Self::TwoCpus];

    fn of(workload: &str) -> Self {
        match workload.split('-').next() {
            Some("programs" | "postgres") => Self::Calibrated,
            Some("contention" | "cgroup") => Self::TwoCpus,
            Some("stressors" | "pingpong" | "hackbench") => Self::Throughput,
            _ => Self::OneCpu,
        }
    }

    fn usual_cpus(self) -> i64 {
        if self == Self::TwoCpus { 2 } else { 1 }
    }

    /// An instruction takes 2 to this power ns. All CPUs share one count of instructions.
    fn usual_shift(self, cpus: i64) -> u8 {
        match self {
            // More CPUs get more jobs, and starting those would use up a slow clock's instructions.
            Self::Calibrated if cpus > 2 => 0,
            Self::Calibrated if cpus == 2 => 1,
            Self::Calibrated | Self::OneCpu => 2,
            Self::Throughput => 1,
            Self::TwoCpus => 4,
        }
    }
}

/// What one guest does.
struct Batch<'a> {
    suite: Suite,
    workloads: Vec<&'a str>,
    schedulers: &'a [String],
}

fn batches<'a>(workloads: &[&'a str], schedulers: &'a [String]) -> Vec<Batch<'a>> {
    let mut batches = Vec::new();
    for suite in Suite::ALL {
        let its = || workloads.iter().copied().filter(|name| Suite::of(name) == suite).collect();
        let together = if suite == Suite::Calibrated { schedulers.len() } else { 1 };
        let batch = |schedulers| Batch { suite, workloads: its(), schedulers };
        batches.extend(schedulers.chunks(together).map(batch));
    }
    batches.retain(|batch| !batch.workloads.is_empty());
    batches
}

/// The loader of a scheduler that is neither ours nor the kernel's.
pub(super) fn peer_loader(scheduler: &str) -> Result<Option<PathBuf>> {
    let mut words = scheduler.split_whitespace();
    let name = words.next().context("a scheduler's name is empty")?;
    if ["kernel", "told"].contains(&scheduler) {
        return Ok(None);
    }
    if let Ok(algorithm) = name.parse::<Algorithm>() {
        // The guest would say so too, but only once it had booted.
        Settings::new(algorithm).with(words).map_err(|error| anyhow!("{scheduler}: {error}"))?;
        return Ok(None);
    }
    let loader = tool::find(&[name]).ok().with_context(|| {
        format!("{name} is no policy of ours, nor a program: 'make bench' installs the usual peers")
    })?;
    Ok(Some(loader))
}

impl BenchCases {
    /// Prints the table, and leaves each guest's JSON in `target/bench/cases`.
    pub fn run(&self) -> Result<()> {
        for (index, name) in self.schedulers.iter().enumerate() {
            ensure!(!self.schedulers[..index].contains(name), "--schedulers has {name} twice");
        }
        let sjfcfs = host_binary("sjfcfs")?;
        let names =
            tool::run(Command::new(&sjfcfs).args(["bench", "--list", "--only", &self.only]))?;
        let batches = batches(&names.lines().collect::<Vec<_>>(), &self.schedulers);
        let machines = batches.iter().map(|batch| self.machine(batch));
        let machines = machines.collect::<Result<Vec<_>>>()?;

        let folder = tool::work_dir("bench/cases")?;
        let _alone = tool::lock(&folder)?;
        for old in saved_results(&folder)? {
            fs::remove_file(old)?;
        }
        let started = Instant::now();
        let waiting = Mutex::new(batches.iter().zip(machines).enumerate());
        let next = || waiting.lock().expect("taking one does not panic").next();
        let failures = || {
            let measure = |(number, (batch, machine))| {
                self.measure(batch, machine, &folder.join(format!("{number:03}.json")))
            };
            let errors = std::iter::from_fn(next).map(measure).filter_map(Result::err);
            errors.inspect(|error| eprintln!("error: {error:#}")).count()
        };
        let jobs = self.jobs.map_or_else(thread::available_parallelism, Ok)?.get();
        let failures: usize = thread::scope(|scope| {
            let threads: Vec<_> =
                (0..jobs.min(batches.len())).map(|_| scope.spawn(failures)).collect();
            threads.into_iter().map(|thread| thread.join().expect("it does not panic")).sum()
        });

        let files = saved_results(&folder)?;
        if !files.is_empty() {
            let mut summary = Command::new(sjfcfs);
            summary.arg("bench").args(self.all_metrics.then_some("--all-metrics"));
            print!("{}", tool::run(summary.arg("--summary").args(files))?);
            let seconds = started.elapsed().as_secs();
            println!(
                "By instruction clock, in {seconds} s. Every figure is in target/bench/cases."
            );
        }
        ensure!(failures == 0, "{failures} of the guests failed, so some figures are missing");
        Ok(())
    }

    /// With only the programs that this batch needs.
    fn machine(&self, batch: &Batch) -> Result<Machine> {
        let cpus = self.cpus.unwrap_or(batch.suite.usual_cpus());
        let shift = self.icount.map_or(batch.suite.usual_shift(cpus), |shift| shift as u8);
        let clock = Clock::Instructions { shift };
        let limit = Duration::from_secs(self.timeout);
        let mut machine =
            Machine { cpus: cpus.to_string(), clock, limit, ..bench_machine(&self.kernel)? };
        let has = |prefix| batch.workloads.iter().any(|name| name.starts_with(prefix));
        if has("harm-nginx") {
            machine.add_nginx()?;
        }
        if has("compile") {
            machine.add_compiler()?;
        }
        if has("postgres") {
            machine.add_postgres()?;
        }
        for name in SUITES.into_iter().filter(|&name| has(name)) {
            let program = tool::find(&[name]).ok();
            machine.programs.push(program.with_context(|| format!("{name} is not on the PATH"))?);
        }
        for scheduler in batch.schedulers {
            if let Some(loader) = peer_loader(scheduler)? {
                machine.programs.push(loader);
                machine.add_kernel_config()?;
            }
        }
        Ok(machine)
    }

    /// Shows the guest's progress, and saves what figures it got.
    fn measure(&self, batch: &Batch, machine: Machine, json: &Path) -> Result<()> {
        let schedulers = batch.schedulers.join(",");
        let mut flags = vec![
            format!("--only={}", batch.workloads.join(",")),
            format!("--schedulers={schedulers}"),
            format!("--runs={}", self.runs),
            format!("--seconds={}", self.seconds),
            format!("--seed={}", self.seed),
        ];
        if self.cpus.is_some_and(|cpus| cpus > 1) {
            flags.push("--shared-clock".into());
        }
        let (started, mut others) = (Instant::now(), String::new());
        let ([results, _chart], outcome) =
            super::run(machine, &flags, |line| match line.strip_prefix("sjfcfs: ") {
                Some(message) => eprintln!("{:4} s  {message}", started.elapsed().as_secs()),
                None => others.extend([line, "\n"]),
            });
        if !results.is_empty() {
            fs::write(json, &results)
                .with_context(|| format!("cannot write {}", json.display()))?;
            // They are the tables of its figures, and its notes say what failed.
            others.clear();
        }
        outcome.with_context(|| format!("{others}the guest for {schedulers}"))
    }
}

fn saved_results(folder: &Path) -> Result<Vec<PathBuf>> {
    let paths = folder.read_dir()?.flatten().map(|entry| entry.path());
    let mut found: Vec<_> =
        paths.filter(|path| path.extension() == Some("json".as_ref())).collect();
    found.sort();
    Ok(found)
}

#[cfg(test)]
mod tests {
    use super::batches;

    #[test]
    fn each_scheduler_has_its_own_guests_except_where_jobs_are_calibrated() {
        let schedulers = ["kernel", "auto"].map(String::from);
        let planned = batches(&["recurring-85", "programs-85", "harm-redis"], &schedulers);
        let describe = |batch: &super::Batch| {
            format!("{}: {}", batch.schedulers.join(" "), batch.workloads.join(" "))
        };
        assert_eq!(
            planned.iter().map(describe).collect::<Vec<_>>(),
            [
                "kernel auto: programs-85",
                "kernel: recurring-85 harm-redis",
                "auto: recurring-85 harm-redis"
            ]
        );
    }
}
