//! Running pgbench, and reading its log of transactions.

use std::fs;
use std::ops::Range;
use std::process::{Child, Stdio};

use anyhow::{Context, Result, ensure};
use sjfcfs_common::clock::{self, read_clock};
use sjfcfs_measure::host;
use sjfcfs_measure::processes::stop_with_parent;
use sjfcfs_measure::processes::{Signal, signal};
use sjfcfs_policy::{MS, Nanos, SECOND, US};

use super::cluster::Cluster;

const LOG_PREFIX: &str = "transactions";
const SAMPLE_EVERY: Nanos = 200 * MS;
/// How long it may run past its time, to finish the transactions that it has begun.
const OVERRUN: Nanos = 120 * SECOND;

/// Times are by the wall clock, as pgbench logs them.
#[derive(Debug, PartialEq)]
pub struct Transaction {
    /// Scripts are numbered in the order that they were given.
    pub script: usize,
    /// When it should have begun, at the given rate.
    pub due: Nanos,
    /// From `due`, so it includes any wait for a free connection.
    pub latency: Nanos,
}

impl Transaction {
    /// A line has the client, a serial number, the latency, the script, and the time of the end.
    fn parse(line: &str) -> Option<Self> {
        let numbers: Vec<u64> =
            line.split(' ').take(6).map(|word| word.parse().ok()).collect::<Option<_>>()?;
        let [_, _, latency, script, seconds, micros] = numbers[..] else { return None };
        let (end, latency) = (seconds * SECOND + micros * US, latency * US);
        Some(Self { script: script as usize, due: end.checked_sub(latency)?, latency })
    }
}

pub struct Log {
    pub transactions: Vec<Transaction>,
    /// Now and then, the time and how long the machine's CPUs had been idle in all.
    idle: Vec<(Nanos, Nanos)>,
}

impl Log {
    /// From the first transaction's being due to the last's.
    pub fn span(&self) -> Range<Nanos> {
        let times = || self.transactions.iter().map(|transaction| transaction.due);
        times().min().unwrap_or(0)..times().max().unwrap_or(0)
    }

    /// How many CPUs were busy on average, between the samples nearest to these times.
    pub fn busy_cpus(&self, window: &Range<Nanos>) -> Result<f64> {
        let nearest = |time: Nanos| self.idle.iter().min_by_key(|sample| sample.0.abs_diff(time));
        let samples = nearest(window.start).zip(nearest(window.end));
        let (first, last) =
            samples.filter(|(first, last)| first.0 < last.0).context("pgbench ran too briefly")?;
        let idle = last.1.saturating_sub(first.1) as f64 / (last.0 - first.0) as f64;
        Ok(f64::from(host::online_cpus()) - idle)
    }
}

fn sample_idle_time() -> Result<(Nanos, Nanos)> {
    let uptime = std::fs::read_to_string("/proc/uptime").ok();
    let seconds = uptime.and_then(|line| line.split_whitespace().nth(1)?.parse::<f64>().ok());
    let seconds = seconds.context("cannot read the idle time from /proc/uptime")?;
    Ok((read_clock(libc::CLOCK_REALTIME), (seconds * SECOND as f64) as Nanos))
}

fn sample_until_exit(pgbench: &mut Child, deadline: Nanos) -> Result<Vec<(Nanos, Nanos)>> {
    let mut samples = Vec::new();
    while pgbench.try_wait()?.is_none() {
        ensure!(clock::now() < deadline, "pgbench did not finish");
        samples.push(sample_idle_time()?);
        clock::sleep_until(clock::now() + SAMPLE_EVERY);
    }
    Ok(samples)
}

/// `seconds` includes the time that it takes to connect.
pub fn run(cluster: &Cluster, seconds: u64, arguments: &[String]) -> Result<Log> {
    let mut errors = tempfile::NamedTempFile::new()?;
    let mut command = cluster.command("pgbench");
    command.args(["--no-vacuum", "--protocol=prepared", "--log", "--log-prefix", LOG_PREFIX]);
    command.arg(format!("--time={seconds}")).args(arguments);
    command.stdout(Stdio::null()).stderr(errors.reopen()?);
    let mut pgbench = stop_with_parent(&mut command).spawn().context("cannot run pgbench")?;
    let idle = sample_until_exit(&mut pgbench, clock::now() + seconds * SECOND + OVERRUN);
    signal(&mut pgbench, Signal::SIGKILL);
    let status = pgbench.wait()?;

    // Each of its threads has a file.
    let mut text = String::new();
    for entry in fs::read_dir(cluster.path())?.flatten() {
        if entry.file_name().to_string_lossy().starts_with(LOG_PREFIX) {
            text += &fs::read_to_string(entry.path())?;
            fs::remove_file(entry.path())?;
        }
    }
    let idle = idle?;
    ensure!(
        status.success(),
        "pgbench failed: {}",
        std::io::read_to_string(errors.as_file_mut())?.trim()
    );
    let parse = |line| Transaction::parse(line).with_context(|| format!("pgbench logged '{line}'"));
    Ok(Log { transactions: text.lines().map(parse).collect::<Result<_>>()?, idle })
}

#[cfg(test)]
mod tests {
    use sjfcfs_policy::{MS, SECOND};

    use super::Transaction;

    #[test]
    fn a_transaction_was_due_its_latency_before_its_end() {
        let read = Transaction::parse("3 17 25000 1 1700000002 125000 4000");
        let due = 1_700_000_002 * SECOND + 100 * MS;
        assert_eq!(read, Some(Transaction { script: 1, due, latency: 25 * MS }));
        assert_eq!(Transaction::parse("3 17 failed 1 1700000002 125000 4000"), None);
    }
}
