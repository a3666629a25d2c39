// SPDX-License-Identifier: GPL-2.0-only

//! From the kernel's counters to the statistics that users see.

use std::cell::Cell;
use std::fmt;
use std::io::{Write, stdout};

use anyhow::Result;
use scx_stats::prelude::*;
use scx_stats_derive::{Stats, stat_doc};
use serde::{Deserialize, Serialize};
use sjfcfs_common::stats::percentile_bucket;
use sjfcfs_policy::{Duration, US};
use sjfcfs_sched::tables::Counters;

/// Every CPU's counters, added up.
#[derive(Clone, Default)]
pub struct Totals {
    pub counters: Counters,
    runnable: u64,
}

#[stat_doc]
#[derive(Clone, Debug, Default, Serialize, Deserialize, Stats)]
#[stat(top)]
pub struct Metrics {
    #[stat(desc = "Tasks that are ready or running now")]
    pub runnable: u64,
    #[stat(desc = "Times a task joined the ready set")]
    pub puts: u64,
    #[stat(desc = "Times a task left it for a CPU")]
    pub gets: u64,
    #[stat(desc = "Puts straight onto an idle CPU")]
    pub direct: u64,
    #[stat(desc = "Woken tasks that took a busy CPU")]
    pub preemptions: u64,
    #[stat(desc = "Times a task ran on another CPU than its last")]
    pub migrations: u64,
    #[stat(desc = "Tasks that went next because they had waited --max-wait")]
    pub rescues: u64,
    #[stat(desc = "Times a task was held because its cgroup had used up its cpu.max")]
    pub throttles: u64,
    #[stat(desc = "Programs that were executed under auto, and whose earlier runs were known")]
    pub program_hits: u64,
    #[stat(desc = "Those whose earlier runs were not")]
    pub program_misses: u64,
    #[stat(desc = "Bursts that ended")]
    pub bursts: u64,
    #[stat(desc = "Mean time from wake-up to the end of the burst, in microseconds")]
    pub response_mean_us: u64,
    #[stat(desc = "Median response time, rounded up by at most a quarter")]
    pub response_p50_us: u64,
    #[stat(desc = "90th percentile of response time, likewise")]
    pub response_p90_us: u64,
    #[stat(desc = "99th percentile of response time, likewise")]
    pub response_p99_us: u64,
    #[stat(desc = "Longest wait for a CPU in microseconds, rounded up by at most a quarter")]
    pub longest_wait_us: u64,
    #[stat(desc = "Total distance of estimates from their bursts, as a percentage of burst time")]
    pub prediction_error_percent: f64,
}

/// Applies `operation` to each field that only counts up.
fn combine(total: &Counters, other: &Counters, operation: fn(u64, u64) -> u64) {
    let apply =
        |(ours, theirs): (&Cell<u64>, &Cell<u64>)| ours.set(operation(ours.get(), theirs.get()));
    macro_rules! each {
        ($($field:ident),+) => { $(apply((&total.$field, &other.$field));)+ };
    }
    each!(puts, gets, direct, preemptions, migrations, rescues, throttles);
    each!(program_hits, program_misses, burst_time, prediction_error, response_time, wait_time);
    total.waits.iter().zip(&other.waits).for_each(apply);
    total.responses.iter().zip(&other.responses).for_each(apply);
}

impl Totals {
    pub fn sum(cpus: impl Iterator<Item = Counters>, runnable: u64, generation: u64) -> Self {
        let counters = Counters::default();
        for cpu in cpus {
            combine(&counters, &cpu, u64::wrapping_add);
            if cpu.generation.get() == generation && cpu.longest_wait > counters.longest_wait {
                counters.longest_wait.set(cpu.longest_wait.get());
                counters.longest.set(cpu.longest.get());
                counters.longest_waiter.set(cpu.longest_waiter.get());
                counters.longest_waiter_name.set(cpu.longest_waiter_name.get());
            }
        }
        Self { counters, runnable }
    }

    /// What has been counted since `earlier`, or since the restart if there was one.
    pub fn since(&self, earlier: &Self) -> Self {
        let totals = self.clone();
        if self.counters.puts >= earlier.counters.puts {
            combine(&totals.counters, &earlier.counters, u64::saturating_sub);
        }
        let waits = totals.counters.waits.each_ref().map(Cell::get);
        let longest = percentile_bucket(&waits, 1.0).map_or(0, Counters::bucket_end);
        // The exact figure is of the present setting, and the interval may have begun before that.
        let exact = totals.counters.longest_wait.get();
        if Counters::bucket_end(Counters::bucket_of(exact) as usize) != longest {
            totals.counters.longest_wait.set(longest);
        }
        totals
    }

    /// Counts run from when the scheduler attached, and the other figures from the present setting.
    pub fn metrics_since_setting(&self, at_setting: &Self) -> Metrics {
        let recent = self.since(at_setting).metrics();
        Metrics {
            response_mean_us: recent.response_mean_us,
            response_p50_us: recent.response_p50_us,
            response_p90_us: recent.response_p90_us,
            response_p99_us: recent.response_p99_us,
            prediction_error_percent: recent.prediction_error_percent,
            ..self.metrics()
        }
    }

    pub fn metrics(&self) -> Metrics {
        let counters = &self.counters;
        let responses = counters.responses.each_ref().map(Cell::get);
        let bursts: u64 = responses.iter().sum();
        let response =
            |fraction| percentile_bucket(&responses, fraction).map_or(0, Counters::bucket_end) / US;
        let error =
            counters.prediction_error.get() as f64 / counters.burst_time.get().max(1) as f64;
        Metrics {
            runnable: self.runnable,
            puts: counters.puts.get(),
            gets: counters.gets.get(),
            direct: counters.direct.get(),
            preemptions: counters.preemptions.get(),
            migrations: counters.migrations.get(),
            rescues: counters.rescues.get(),
            throttles: counters.throttles.get(),
            program_hits: counters.program_hits.get(),
            program_misses: counters.program_misses.get(),
            bursts,
            response_mean_us: counters.response_time.get() / bursts.max(1) / US,
            response_p50_us: response(0.5),
            response_p90_us: response(0.9),
            response_p99_us: response(0.99),
            longest_wait_us: counters.longest_wait.get() / US,
            prediction_error_percent: (1000.0 * error).round() / 10.0,
        }
    }
}

impl fmt::Display for Metrics {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { runnable, puts, gets, direct, preemptions, migrations, rescues, .. } = self;
        write!(f, "puts {puts}, gets {gets}, direct {direct}, preemptions {preemptions}, ")?;
        write!(f, "migrations {migrations}, rescues {rescues}, runnable {runnable}, ")?;
        writeln!(f, "throttles {}", self.throttles)?;
        let [mean, p50, p90, p99, wait] = [
            self.response_mean_us,
            self.response_p50_us,
            self.response_p90_us,
            self.response_p99_us,
            self.longest_wait_us,
        ]
        .map(|micros| Duration(micros * US));
        write!(
            f,
            "  response mean {mean}, p50 {p50}, p90 {p90}, p99 {p99}; longest wait {wait}; "
        )?;
        let (hits, misses) = (self.program_hits, self.program_misses);
        write!(f, "prediction error {}%; ", self.prediction_error_percent)?;
        write!(f, "programs known {hits}, unknown {misses}")
    }
}

/// Each client gets what was counted since it last asked.
pub fn server_data(
    totals: impl Fn() -> Result<Totals> + Clone + Send + 'static,
) -> StatsServerData<(), ()> {
    let open: Box<dyn StatsOpener<(), ()>> = Box::new(move |_| {
        let (totals, mut last) = (totals.clone(), totals()?);
        Ok(Box::new(move |_, _| {
            let earlier = std::mem::replace(&mut last, totals()?);
            last.since(&earlier).metrics().to_json()
        }))
    });
    StatsServerData::new().add_meta(Metrics::meta()).add_ops("top", StatsOps { open, close: None })
}

/// Prints the statistics for ever. It reads them through scx_stats, as any other client would.
pub fn print_every(interval: std::time::Duration, json: bool) -> Result<()> {
    let mut first = true;
    scx_utils::monitor_stats(
        &[],
        interval,
        || false,
        |metrics: Metrics| {
            // The first reading covers no time.
            if !std::mem::take(&mut first) {
                let text =
                    if json { serde_json::to_string(&metrics)? } else { metrics.to_string() };
                writeln!(stdout(), "{text}")?;
            }
            Ok(())
        },
    )
}

/// `--help-stats`.
pub fn describe() -> Result<()> {
    StatsServerData::<(), ()>::new().add_meta(Metrics::meta()).describe_meta(&mut stdout(), None)
}
