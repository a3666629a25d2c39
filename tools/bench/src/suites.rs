//! The usual benchmarks of a Linux scheduler: schbench, sysbench and cyclictest.

use anyhow::{Context, Result};
use sjfcfs_measure::Measurement;
use sjfcfs_policy::{Nanos, SECOND, US};

use super::contention::harm;
use super::latencies::Latencies;
use super::programs;

/// Runs a program, and has `read` find the figures in what it prints.
fn figures_of(
    name: &str,
    arguments: &str,
    read: fn(&str) -> Option<Vec<Measurement>>,
) -> Result<Vec<Measurement>> {
    let report = programs::run(name, arguments)?;
    read(&report).with_context(|| format!("{name} gave no figures: {report}"))
}

/// The number that follows the first `label`.
fn number_after(text: &str, label: &str) -> Option<f64> {
    text.split_once(label)?.1.split_whitespace().next()?.trim_end_matches('s').parse().ok()
}

/// Two workers for each CPU. A worker holds its CPU's spinlock during a request, so to preempt
/// it is costly.
pub fn schbench(cpus: usize, length: Nanos) -> Result<Vec<Measurement>> {
    let arguments = format!("-m1 -t{} -F32 -n5 -r{}", 2 * cpus, length.div_ceil(SECOND));
    figures_of("schbench", &arguments, read_schbench)
}

/// A long run also reports along the way, so only the last of each table counts. Times are in us.
fn read_schbench(report: &str) -> Option<Vec<Measurement>> {
    let p99_ms = |table| Some(number_after(report.rsplit_once(table)?.1, "99.0th:")? / 1000.0);
    Some(vec![
        Measurement::high("requests_per_s", number_after(report, "average rps:")?),
        Measurement::low("request_p99_ms", p99_ms("Request Latencies")?),
        Measurement::low("wake_up_p99_ms", p99_ms("Wakeup Latencies")?),
    ])
}

/// Eight threads and four locks for each CPU. In an event, a thread yields 100 times while it
/// holds a lock.
pub fn sysbench_threads(cpus: usize, length: Nanos) -> Result<Vec<Measurement>> {
    let (threads, locks, seconds) = (8 * cpus, 4 * cpus, length.div_ceil(SECOND));
    let arguments = format!(
        "threads --threads={threads} --thread-yields=100 --thread-locks={locks} \
         --time={seconds} --percentile=99 run"
    );
    figures_of("sysbench", &arguments, read_sysbench)
}

fn read_sysbench(report: &str) -> Option<Vec<Measurement>> {
    let number = |label| number_after(report, label);
    let rate = number("total number of events:")? / number("total time:")?;
    Some(vec![
        Measurement::high("events_per_s", rate),
        Measurement::low("p99_ms", number("99th percentile:")?),
        Measurement::low("longest_ms", number("max:")?),
    ])
}

/// How late a timer of 1 ms wakes an ordinary thread, of which there is one for each CPU.
pub fn cyclictest_beside_build(cpus: usize, length: Nanos) -> Result<Vec<Measurement>> {
    harm::beside_build(cpus, length, |length| {
        // Its histogram has a line for each microsecond, so it is cheaper to have every sample.
        let arguments = format!(
            "--policy=other --threads={cpus} --interval=1000 --distance=0 --duration={} \
             --default-system --quiet --verbose",
            length.div_ceil(SECOND)
        );
        figures_of("cyclictest", &arguments, read_cyclictest)
    })
}

/// A sample is `thread: cycle: microseconds`. Each thread then has a summary, whose maximum also
/// covers the last samples, which may not have been printed.
fn read_cyclictest(report: &str) -> Option<Vec<Measurement>> {
    let sample = |line: &str| {
        let fields = line.split(':').map(|field| field.trim().parse().ok());
        let [_, _, micros] = fields.collect::<Option<Vec<u64>>>()?.try_into().ok()?;
        Some(micros * US)
    };
    let latencies = Latencies::default();
    report.lines().filter_map(sample).for_each(|latency| latencies.add(latency));
    let longest = report.lines().filter_map(|line| number_after(line, "Max:")).reduce(f64::max)?;
    let [p99, _] = latencies.tail("", 0);
    let longest = Measurement::low("longest_ms", longest / 1000.0);
    (latencies.count() > 0).then(|| vec![p99, longest, latencies.median("", 0)])
}

#[cfg(test)]
mod tests {
    use super::{Measurement, read_cyclictest, read_schbench, read_sysbench};

    const SCHBENCH: &str = include_str!("reports/schbench.txt");
    const SYSBENCH: &str = include_str!("reports/sysbench.txt");
    const CYCLICTEST: &str = include_str!("reports/cyclictest.txt");

    fn described(figures: Option<Vec<Measurement>>) -> Vec<String> {
        let describe = |figure: &Measurement| format!("{} {:.3}", figure.metric, figure.value);
        figures.unwrap().iter().map(describe).collect()
    }

    #[test]
    fn schbench_is_read_from_its_final_tables() {
        assert_eq!(
            described(read_schbench(SCHBENCH)),
            ["requests_per_s 1898.000", "request_p99_ms 7.976", "wake_up_p99_ms 3.644"]
        );
    }

    #[test]
    fn the_rate_of_sysbench_is_over_the_time_that_it_really_took() {
        assert_eq!(
            described(read_sysbench(SYSBENCH)),
            ["events_per_s 1403.195", "p99_ms 44.980", "longest_ms 104.230"]
        );
    }

    #[test]
    fn every_thread_of_cyclictest_counts() {
        assert_eq!(
            described(read_cyclictest(CYCLICTEST)),
            ["p99_ms 0.795", "longest_ms 0.795", "p50_ms 0.075"]
        );
    }

    #[test]
    fn the_report_of_another_program_gives_no_figures() {
        assert!(read_schbench(SYSBENCH).is_none());
        assert!(read_sysbench(CYCLICTEST).is_none());
        assert!(read_cyclictest(SCHBENCH).is_none());
    }
}
