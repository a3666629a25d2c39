// SPDX-License-Identifier: GPL-2.0-only

//! The statistics as a text file for node_exporter.

use std::cell::Cell;
use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::time::UNIX_EPOCH;

use anyhow::{Context, Result};
use prometheus::TextEncoder;
use prometheus::proto::{
    Bucket, Counter, Gauge, Histogram, LabelPair, Metric, MetricFamily, MetricType,
};
use sjfcfs_policy::Nanos;
use sjfcfs_sched::tables::{self, Counters, Group};

use crate::cgroups::CgroupTotals;
use crate::stats::Totals;
use crate::status::Status;
use crate::text::seconds;

/// Of more, those that have waited and been throttled for longest are listed.
const MOST_CGROUPS: usize = 100;
/// The histograms' bounds double from 66 us to 17 s. These are the last of our buckets below each.
const BUCKETS: std::ops::RangeInclusive<usize> = 19..=91;

pub struct Snapshot {
    pub status: Status,
    pub totals: Totals,
    pub groups: BTreeMap<String, Group>,
}

/// It is removed when this is dropped, so a scheduler that has stopped leaves no stale figures.
pub struct TextFile(PathBuf);

impl TextFile {
    /// Fails now, and not once the scheduler has attached, if the folder cannot be written.
    pub fn new(path: &Path) -> Result<Self> {
        anyhow::ensure!(
            path.extension().is_some_and(|end| end == "prom"),
            "node_exporter reads only files whose names end in .prom, and {} does not",
            path.display()
        );
        replace(path, "")?;
        Ok(Self(path.into()))
    }

    pub fn write(&self, snapshot: &Snapshot) -> Result<()> {
        replace(&self.0, &encode(snapshot)?)
    }
}

impl Drop for TextFile {
    fn drop(&mut self) {
        _ = fs::remove_file(&self.0);
    }
}

/// In one step, so that a reader never sees half. The folder may be another user's, so no link in it is followed.
fn replace(path: &Path, text: &str) -> Result<()> {
    let attempt = || {
        let folder = path.parent().filter(|folder| *folder != "").unwrap_or(Path::new("."));
        // Or the error would name the temporary file.
        folder.metadata()?;
        let mut file = tempfile::NamedTempFile::new_in(folder)?;
        std::io::Write::write_all(&mut file, text.as_bytes())?;
        file.as_file().set_permissions(std::os::unix::fs::PermissionsExt::from_mode(0o644))?;
        file.persist(path).map(drop).map_err(|failure| failure.error)
    };
    attempt().with_context(|| format!("cannot write {}", path.display()))
}

fn labels(pairs: &[(&str, &str)]) -> Vec<LabelPair> {
    let label = |&(name, text): &(&str, &str)| {
        let mut pair = LabelPair::default();
        pair.set_name(name.into());
        pair.set_value(text.into());
        pair
    };
    pairs.iter().map(label).collect()
}

fn family(name: &str, help: &str, kind: MetricType, metrics: Vec<Metric>) -> MetricFamily {
    let mut family = MetricFamily::default();
    family.set_name(format!("scx_sjfcfs_{name}"));
    family.set_help(help.into());
    family.set_field_type(kind);
    family.set_metric(metrics);
    family
}

type Sample<'a> = (Option<(&'a str, &'a str)>, f64);

/// It is a counter if its name ends in `_total`, and otherwise a gauge.
fn numbers<'a>(
    name: &str,
    help: &str,
    samples: impl IntoIterator<Item = Sample<'a>>,
) -> MetricFamily {
    let kind = if name.ends_with("_total") { MetricType::COUNTER } else { MetricType::GAUGE };
    let metric = |(label, value): Sample| {
        let (mut metric, mut counter, mut gauge) =
            (Metric::default(), Counter::default(), Gauge::default());
        counter.set_value(value);
        metric.set_counter(counter);
        gauge.set_value(value);
        metric.set_gauge(gauge);
        metric.set_label(labels(label.as_slice()));
        metric
    };
    family(name, help, kind, samples.into_iter().map(metric).collect())
}

/// Each bucket has its end, and is the last of `counts` that it takes in.
fn histogram(
    counts: &[Cell<u64>],
    buckets: impl Iterator<Item = (usize, Nanos)>,
    sum: Nanos,
) -> Metric {
    let up_to = |last: usize| counts[..=last].iter().map(Cell::get).sum();
    let bucket = |(last, end)| {
        let mut bucket = Bucket::default();
        bucket.set_upper_bound(seconds(end));
        bucket.set_cumulative_count(up_to(last));
        bucket
    };
    let (mut histogram, mut metric) = (Histogram::default(), Metric::default());
    histogram.set_bucket(buckets.map(bucket).collect());
    histogram.set_sample_count(up_to(counts.len() - 1));
    histogram.set_sample_sum(seconds(sum));
    metric.set_histogram(histogram);
    metric
}

fn host_histogram(name: &str, help: &str, counts: &[Cell<u64>], sum: Nanos) -> MetricFamily {
    let buckets = BUCKETS.step_by(4).map(|last| (last, Counters::bucket_end(last)));
    family(name, help, MetricType::HISTOGRAM, vec![histogram(counts, buckets, sum)])
}

/// One for each kind of wait that the cgroup's tasks have had.
fn wait_histograms(path: &str, Group { usage, .. }: &Group) -> Vec<Metric> {
    let kinds = [
        ("cpu", &usage.waits),
        ("best_effort", &usage.best_effort_waits),
        ("quota", &usage.quota_waits),
    ];
    let of = |(kind, waits): (&str, &tables::Histogram)| {
        let mut metric =
            histogram(&waits.counts, tables::Histogram::bucket_ends().enumerate(), waits.sum.get());
        metric.set_label(labels(&[("cgroup", path), ("kind", kind)]));
        metric
    };
    kinds.into_iter().filter(|(_, waits)| waits.sum.get() > 0).map(of).collect()
}

fn encode(Snapshot { status, totals, groups }: &Snapshot) -> Result<String> {
    let (metrics, counters) = (&status.metrics, &totals.counters);
    let mut listed: Vec<_> = groups.iter().collect();
    listed.sort_by_key(|(_, group)| {
        let totals = CgroupTotals::of(group);
        Reverse(totals.wait_ns + totals.throttled_ns + group.usage.quota_waits.sum.get())
    });
    listed.truncate(MOST_CGROUPS);
    let one = |name, help, value: u64| numbers(name, help, [(None, value as f64)]);
    let by_cgroup = |name, help, value: fn(CgroupTotals) -> f64| {
        let samples = listed
            .iter()
            .map(|(path, group)| (Some(("cgroup", path.as_str())), value(CgroupTotals::of(group))));
        numbers(name, help, samples)
    };
    let mut families = vec![
        numbers("info", "The setting in force.", [(Some(("setting", &*status.setting)), 1.0)]),
        one("written_timestamp_seconds", "When this was written.", UNIX_EPOCH.elapsed()?.as_secs()),
        one("restarts_total", "Times the scheduler had to attach again.", status.restarts),
        one("not_honoured", "Settings that are ignored.", status.not_honoured.len() as u64),
        one("runnable_tasks", "Tasks that are ready or running.", metrics.runnable),
        one("puts_total", "Times a task joined the ready set.", metrics.puts),
        one("preemptions_total", "Woken tasks that took a busy CPU.", metrics.preemptions),
        one("migrations_total", "Runs on another CPU than the last.", metrics.migrations),
        one("rescues_total", "Tasks that went next by the wait bound.", metrics.rescues),
        one("throttles_total", "Times a quota held a task.", metrics.throttles),
        one("program_hits_total", "Programs whose history was known.", metrics.program_hits),
        one("program_misses_total", "Programs that had no history.", metrics.program_misses),
        host_histogram(
            "wait_seconds",
            "Waits for a CPU, without those for a quota.",
            &counters.waits,
            counters.wait_time.get(),
        ),
        host_histogram(
            "response_seconds",
            "Times from a wake-up to the end of the burst.",
            &counters.responses,
            counters.response_time.get(),
        ),
        by_cgroup("cgroup_wait_seconds_total", "Waits of its own tasks for a CPU.", |totals| {
            seconds(totals.wait_ns)
        }),
        family(
            "cgroup_wait_duration_seconds",
            "Waits of its own tasks, for a CPU or a quota.",
            MetricType::HISTOGRAM,
            listed.iter().flat_map(|(path, group)| wait_histograms(path, group)).collect(),
        ),
        by_cgroup("cgroup_cpu_seconds_total", "CPU time that its own tasks had.", |totals| {
            seconds(totals.cpu_ns)
        }),
        by_cgroup(
            "cgroup_due_seconds_total",
            "CPU time that fair sharing would have given them.",
            |totals| seconds(totals.due_ns),
        ),
        by_cgroup("cgroup_throttles_total", "Times its quota held a task.", |totals| {
            totals.throttles as f64
        }),
        by_cgroup("cgroup_throttled_seconds_total", "Time its quota held tasks.", |totals| {
            seconds(totals.throttled_ns)
        }),
        one("unlisted_cgroups", "Cgroups with no series.", (groups.len() - listed.len()) as u64),
    ];
    families.retain(|family| !family.get_metric().is_empty());
    Ok(TextEncoder::new().encode_to_string(&families)?)
}
