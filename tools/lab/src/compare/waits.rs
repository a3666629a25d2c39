//! Measuring every task's waits for a CPU, with bpf/tracer/waits.bpf.c.

use anyhow::{Context, Result};
use aya::Ebpf;
use aya::maps::{HashMap, MapData, PerCpuArray, PerCpuValues};
use sjfcfs_common::clock;
use sjfcfs_common::stats::percentile_bucket;
use sjfcfs_policy::Nanos;

use crate::trace::attach;

/// Whatever a thread of this name starts is the command.
pub const LAUNCHER: &str = "sjfcfs-launcher";
const STEPS: usize = 32;
const BUCKETS: usize = 1024;
const RUNNING: u64 = 1;
const PROGRAMS: [(&str, &[&str]); 3] = [
    ("on_switch", &["sched_switch"]),
    ("on_wakeup", &["sched_wakeup", "sched_wakeup_new"]),
    ("on_fork", &["sched_process_fork"]),
];

/// When it began, the longest wait, and then the buckets.
type Histogram = [u64; 2 + BUCKETS];

pub struct Meter {
    /// Dropping this detaches them.
    _programs: Ebpf,
    /// Since when each has waited, and whether it is the command's.
    tasks: HashMap<MapData, u32, [u64; 2]>,
    histograms: PerCpuArray<MapData, Histogram>,
    began_at: Nanos,
}

pub struct Waits {
    /// To within 3%.
    pub p99: Nanos,
    pub longest: Nanos,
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
            _programs: bpf,
            began_at: 0,
        })
    }

    pub fn begin(&mut self) -> Result<()> {
        self.began_at = clock::now();
        let mut empty = [0; _];
        empty[0] = self.began_at;
        let cpus = self.histograms.get(&0, 0)?.len();
        (0..2).try_for_each(|index| {
            Ok(self.histograms.set(index, PerCpuValues::try_from(vec![empty; cpus])?, 0)?)
        })
    }

    /// Of the other tasks, and then of the command's; `None` if there was no wait. One that has not
    /// ended counts too, or a task that starved would not be seen.
    pub fn read(&self) -> Result<[Option<Waits>; 2]> {
        let now = clock::now();
        let all = [self.histograms.get(&0, 0)?, self.histograms.get(&1, 0)?];
        let tasks: Vec<_> = self.tasks.iter().flatten().map(|(_, task)| task).collect();
        Ok([0, 1].map(|class| {
            let (mut counts, mut longest) = (vec![0; BUCKETS], 0);
            for cpu in all[class].iter() {
                longest = longest.max(cpu[1]);
                counts.iter_mut().zip(&cpu[2..]).for_each(|(sum, count)| *sum += count);
            }
            for [since, _] in
                tasks.iter().filter(|task| task[0] > RUNNING && task[1] == class as u64)
            {
                let wait = now.saturating_sub(self.began_at.max(*since));
                counts[bucket_of(wait)] += 1;
                longest = longest.max(wait);
            }
            let p99 = start_of(percentile_bucket(&counts, 0.99)? + 1).min(longest);
            Some(Waits { p99, longest })
        }))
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
