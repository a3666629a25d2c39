//! Measuring every task's waits for a CPU, with bpf/tracer/waits.bpf.c.

use std::collections::BTreeMap;

use anyhow::{Context, Result};
use aya::Ebpf;
use aya::maps::{HashMap, MapData, PerCpuArray, PerCpuValues};
use sjfcfs_common::clock;
use sjfcfs_common::stats::percentile_bucket;
use sjfcfs_policy::Nanos;

use crate::trace::attach;

/// Whatever a thread of this name starts is the command.
pub const LAUNCHER: &str = "command-keeper";
const STEPS: usize = 32;
const BUCKETS: usize = 1024;
const RUNNING: u64 = 1;
const PROGRAMS: [(&str, &[&str]); 3] = [
    ("on_switch", &["sched_switch"]),
    ("on_wakeup", &["sched_waking", "sched_wakeup", "sched_wakeup_new"]),
    ("on_fork", &["sched_process_fork"]),
];

/// When it began, the longest wait, and then the buckets.
type Histogram = [u64; 2 + BUCKETS];

pub struct Meter {
    /// Dropping this detaches them.
    _programs: Ebpf,
    /// Since when each has waited, whether it is the command's, and its cgroup.
    tasks: HashMap<MapData, u32, [u64; 3]>,
    histograms: PerCpuArray<MapData, Histogram>,
    /// For a cgroup and a bucket, how many waits it has and the longest.
    by_cgroup: HashMap<MapData, [u64; 2], [u64; 2]>,
    began_at: Nanos,
}

#[derive(Default)]
pub struct Reading {
    pub command: Waits,
    pub others: Waits,
    /// By the kernel's id.
    pub cgroups: BTreeMap<u64, Waits>,
}

pub struct Waits {
    counts: Vec<u64>,
    pub longest: Nanos,
}

impl Default for Waits {
    fn default() -> Self {
        Self { counts: vec![0; BUCKETS], longest: 0 }
    }
}

impl Waits {
    fn add(&mut self, bucket: usize, count: u64, longest: Nanos) {
        self.counts[bucket] += count;
        self.longest = self.longest.max(longest);
    }

    pub fn count(&self) -> u64 {
        self.counts.iter().sum()
    }

    /// To within 3%, as is the next.
    pub fn sum(&self) -> Nanos {
        self.counts.iter().enumerate().map(|(bucket, count)| start_of(bucket) * count).sum()
    }

    pub fn p99(&self) -> Nanos {
        percentile_bucket(&self.counts, 0.99)
            .map_or(0, |bucket| start_of(bucket + 1).min(self.longest))
    }
}

/// The least time in a bucket.
fn start_of(bucket: usize) -> Nanos {
    let doublings = (bucket / STEPS).saturating_sub(1);
    ((bucket - STEPS * doublings) as Nanos) << doublings
}

fn bucket_of(time: Nanos) -> usize {
    (0..BUCKETS).rfind(|&bucket| start_of(bucket) <= time).unwrap_or(0)
}

impl Meter {
    pub fn attach() -> Result<Self> {
        let object = aya::include_bytes_aligned!(concat!(env!("OUT_DIR"), "/waits.bpf.o"));
        let mut bpf = attach(object, &[], &PROGRAMS)?;
        Ok(Self {
            tasks: bpf.take_map("tasks").context("no table")?.try_into()?,
            histograms: bpf.take_map("histograms").context("no histograms")?.try_into()?,
            by_cgroup: bpf.take_map("by_cgroup").context("no cgroups")?.try_into()?,
            _programs: bpf,
            began_at: 0,
        })
    }

    pub fn begin(&mut self) -> Result<()> {
        for key in self.by_cgroup.keys().flatten().collect::<Vec<_>>() {
            self.by_cgroup.remove(&key)?;
        }
        self.began_at = clock::now();
        let mut empty = [0; _];
        empty[0] = self.began_at;
        let cpus = self.histograms.get(&0, 0)?.len();
        (0..2).try_for_each(|index| {
            Ok(self.histograms.set(index, PerCpuValues::try_from(vec![empty; cpus])?, 0)?)
        })
    }

    /// A wait that has not ended counts too, or a task that starved would not be seen.
    pub fn read(&self) -> Result<Reading> {
        let (now, mut reading) = (clock::now(), Reading::default());
        for (_, [since, is_commands, cgroup]) in
            self.tasks.iter().flatten().filter(|(_, task)| task[0] > RUNNING)
        {
            let wait = now.saturating_sub(self.began_at.max(since));
            let class = if is_commands != 0 { &mut reading.command } else { &mut reading.others };
            class.add(bucket_of(wait), 1, wait);
            reading.cgroups.entry(cgroup).or_default().add(bucket_of(wait), 1, wait);
        }
        for (index, waits) in (0..).zip([&mut reading.others, &mut reading.command]) {
            for cpu in self.histograms.get(&index, 0)?.iter() {
                cpu[2..]
                    .iter()
                    .enumerate()
                    .for_each(|(bucket, &count)| waits.add(bucket, count, cpu[1]));
            }
        }
        for ([cgroup, bucket], [count, longest]) in self.by_cgroup.iter().flatten() {
            reading.cgroups.entry(cgroup).or_default().add(bucket as usize, count, longest);
        }
        Ok(reading)
    }
}

#[cfg(test)]
mod tests {
    use super::{BUCKETS, bucket_of, start_of};

    #[test]
    fn buckets_are_within_three_percent_and_reach_a_minute() {
        assert_eq!([0, 63, 64, 65, 96].map(start_of), [0, 63, 64, 66, 128]);
        assert!((64..BUCKETS).all(|n| start_of(n + 1) - start_of(n) <= start_of(n) / 32));
        assert_eq!([65, 66, 68 * 1_000_000_000].map(bucket_of), [64, 65, BUCKETS - 1]);
    }
}
