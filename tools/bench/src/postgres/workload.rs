//! The table, the queries, their rate, and the figures.

use std::ops::Range;

use anyhow::{Result, ensure};
use sjfcfs_common::stats::{mean_ms, percentile};
use sjfcfs_measure::Measurement;
use sjfcfs_policy::{Nanos, SECOND};
use sjfcfs_sim::text::{log, millis};

use super::cluster::Cluster;
use super::pgbench::{self, Log, Transaction};

/// The share of the CPUs' time that the rate is meant to fill.
const LOAD: f64 = 0.85;
const CONNECTIONS_PER_CPU: usize = 8;
const CPUS_PER_CLIENT_THREAD: usize = 4;
/// Each new connection fills its caches in its first queries.
const WARM_UP: Nanos = SECOND;
/// For pgbench to connect in. It counts that as part of its time.
const CONNECTING: Nanos = SECOND;

const SETUP: &str = "\
CREATE TABLE sales AS SELECT n AS id, n * 7 % 50 AS shop, n * 31 % 997 AS amount FROM generate_series(1, 50000) n
ALTER TABLE sales ADD PRIMARY KEY (id)
VACUUM FREEZE ANALYZE sales
";

struct Query {
    name: &'static str,
    /// Of all transactions. Any connection may get either kind.
    percent: u32,
    script: &'static str,
}

const QUERIES: [Query; 2] = [
    Query {
        name: "lookup",
        percent: 95,
        script: "\\set id random(1, 50000)\nSELECT amount FROM sales WHERE id = :id;\n",
    },
    Query {
        name: "aggregate",
        percent: 5,
        script: "\\set id random(1, 46000)\n\
            SELECT shop, sum(amount), max(amount) FROM sales WHERE id BETWEEN :id AND :id + 4000 GROUP BY shop;\n",
    },
];

pub struct Database {
    cluster: Cluster,
    cpus: usize,
    /// Transactions a second.
    rate: f64,
}

/// The transactions that were due in the window.
fn within<'a>(log: &'a Log, window: &'a Range<Nanos>) -> impl Iterator<Item = &'a Transaction> {
    log.transactions.iter().filter(|transaction| window.contains(&transaction.due))
}

fn seconds(window: &Range<Nanos>) -> f64 {
    (window.end - window.start) as f64 / SECOND as f64
}

impl Database {
    /// Starts the server and finds the rate, which all turns then share.
    pub fn start(cpus: usize, length: Nanos, seed: u64) -> Result<Self> {
        let cluster = Cluster::start(SETUP, CONNECTIONS_PER_CPU * cpus)?;
        for Query { name, script, .. } in QUERIES {
            std::fs::write(cluster.path().join(name), script)?;
        }
        let mut database = Self { cluster, cpus, rate: 0.0 };
        database.calibrate(length, seed)?;
        log(format_args!("postgres gets {:.0} transactions a second", database.rate));
        Ok(database)
    }

    /// Times each kind of query by itself, for a first rate. A query costs more when it follows
    /// a pause or the other kind, so a trial at that rate then corrects it.
    fn calibrate(&mut self, length: Nanos, seed: u64) -> Result<()> {
        let costs = QUERIES.iter().map(|query| self.cost(query)).collect::<Result<Vec<_>>>()?;
        let mean_cost: f64 = QUERIES
            .iter()
            .zip(&costs)
            .map(|(query, cost)| cost * f64::from(query.percent) / 100.0)
            .sum();
        let rate = LOAD * self.cpus as f64 / mean_cost;
        // Lower, so that the trial does not fill the CPUs and hide how much it wanted.
        self.rate = 0.8 * rate;
        let (log, window) = self.offer(length.clamp(SECOND, 5 * SECOND), seed)?;
        let predicted: f64 =
            within(&log, &window).map(|transaction| costs[transaction.script]).sum();
        self.rate = rate * predicted / (log.busy_cpus(&window)? * seconds(&window));
        ensure!(
            self.rate.is_normal() && self.rate > 0.0,
            "cannot find a rate: the trial used no CPU time"
        );
        Ok(())
    }

    /// The CPU seconds that one such query takes, of server and client, when they are flat out.
    fn cost(&self, query: &Query) -> Result<f64> {
        let mut arguments = self.clients(2);
        arguments.push(format!("--file={}", query.name));
        let log = pgbench::run(&self.cluster, 2, &arguments)?;
        let Range { start, end } = log.span();
        let window = start + (end - start) / 4..end;
        Ok(log.busy_cpus(&window)? * seconds(&window) / within(&log, &window).count() as f64)
    }

    fn clients(&self, per_cpu: usize) -> Vec<String> {
        let threads = self.cpus.div_ceil(CPUS_PER_CLIENT_THREAD);
        vec![format!("--client={}", per_cpu * self.cpus), format!("--jobs={threads}")]
    }

    /// Poisson arrivals of the mix. Returns the log, and the part of it that is to be measured.
    fn offer(&self, length: Nanos, seed: u64) -> Result<(Log, Range<Nanos>)> {
        let mut arguments = self.clients(CONNECTIONS_PER_CPU);
        arguments.extend([format!("--rate={}", self.rate), format!("--random-seed={seed}")]);
        arguments.extend(QUERIES.map(|query| format!("--file={}@{}", query.name, query.percent)));
        let log = pgbench::run(
            &self.cluster,
            (CONNECTING + WARM_UP + length).div_ceil(SECOND),
            &arguments,
        )?;
        let Range { start, end } = log.span();
        let window = start + WARM_UP..end.min(start + WARM_UP + length);
        ensure!(!window.is_empty(), "pgbench did not get past its warm-up: give more --seconds");
        Ok((log, window))
    }

    pub fn measure(&self, length: Nanos, seed: u64) -> Result<Vec<Measurement>> {
        let (log, window) = self.offer(length, seed)?;
        let all = || within(&log, &window);
        let mut figures = vec![Measurement::low(
            "mean_ms",
            mean_ms(all().map(|transaction| transaction.latency)),
        )];
        for (script, Query { name, .. }) in QUERIES.iter().enumerate() {
            let of_kind = all().filter(|transaction| transaction.script == script);
            let mut latencies: Vec<_> = of_kind.map(|transaction| transaction.latency).collect();
            ensure!(!latencies.is_empty(), "no {name} was measured: give more --seconds");
            latencies.sort_unstable();
            figures.push(Measurement::low(
                format!("{name}_mean_ms"),
                mean_ms(latencies.iter().copied()),
            ));
            figures.push(Measurement::low(
                format!("{name}_p99_ms"),
                millis(percentile(&latencies, 0.99)),
            ));
        }
        // These two show whether the load was as meant, and whether it was all served.
        figures.push(Measurement::low(
            "cpu_busy_percent",
            100.0 * log.busy_cpus(&window)? / self.cpus as f64,
        ));
        figures.push(Measurement::high(
            "transactions_per_s",
            all().count() as f64 * SECOND as f64 / length as f64,
        ));
        Ok(figures)
    }
}
