//! How long operations took, as a histogram that threads or forked processes can share.

use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use sjfcfs_common::stats::percentile_bucket;
use sjfcfs_measure::Measurement;
use sjfcfs_policy::Nanos;
use sjfcfs_sim::text::millis;

/// Buckets to each doubling, so a percentile reads at most 1.1% high.
const STEPS: f64 = 64.0;
/// The last also takes all that is beyond 2^40 ns, or 18 minutes.
const BUCKETS: usize = 40 * STEPS as usize;

pub struct Latencies {
    counts: [AtomicU64; BUCKETS],
    longest: AtomicU64,
}

impl Default for Latencies {
    fn default() -> Self {
        Self { counts: [const { AtomicU64::new(0) }; BUCKETS], longest: AtomicU64::new(0) }
    }
}

impl Latencies {
    pub fn add(&self, latency: Nanos) {
        let bucket = ((latency as f64).log2() * STEPS).ceil() as usize;
        self.counts[bucket.min(BUCKETS - 1)].fetch_add(1, Relaxed);
        self.longest.fetch_max(latency, Relaxed);
    }

    /// Each operation's, as the top of its bucket.
    pub fn times(&self) -> impl Iterator<Item = Nanos> {
        self.counts.iter().zip(0..).flat_map(|(count, bucket)| {
            let top = (f64::from(bucket) / STEPS).exp2() as Nanos;
            std::iter::repeat_n(top, count.load(Relaxed) as usize)
        })
    }

    pub fn count(&self) -> u64 {
        self.counts.iter().map(|count| count.load(Relaxed)).sum()
    }

    fn percentile(&self, fraction: f64) -> Option<Nanos> {
        let counts: Vec<_> = self.counts.iter().map(|count| count.load(Relaxed)).collect();
        let bucket = percentile_bucket(&counts, fraction)?;
        Some(self.longest.load(Relaxed).min((bucket as f64 / STEPS).exp2().ceil() as Nanos))
    }

    /// `p50_ms`, after this prefix. With no operation, it is `otherwise`.
    pub fn median(&self, prefix: &str, otherwise: Nanos) -> Measurement {
        let median = self.percentile(0.5).unwrap_or(otherwise);
        Measurement::low(format!("{prefix}p50_ms"), millis(median))
    }

    /// `p99_ms` and `longest_ms`, after this prefix. With no operation, both are `otherwise`.
    pub fn tail(&self, prefix: &str, otherwise: Nanos) -> [Measurement; 2] {
        let (p99, longest) = match self.percentile(0.99) {
            Some(p99) => (p99, self.longest.load(Relaxed)),
            None => (otherwise, otherwise),
        };
        [("p99_ms", p99), ("longest_ms", longest)]
            .map(|(name, time)| Measurement::low(format!("{prefix}{name}"), millis(time)))
    }
}

#[cfg(test)]
mod tests {
    use sjfcfs_policy::{MS, SECOND};

    use super::Latencies;

    #[test]
    fn the_p99_is_never_low_and_the_longest_is_exact() {
        let latencies = Latencies::default();
        (0..=999).for_each(|n| latencies.add(n * MS));
        let [p99, longest] = latencies.tail("", SECOND).map(|figure| figure.value);
        assert!((989.0..=989.0 * 1.011).contains(&p99), "{p99}");
        assert_eq!((longest, latencies.count()), (999.0, 1000));
        let median = latencies.median("", SECOND).value;
        assert!((499.0..=499.0 * 1.011).contains(&median), "{median}");
    }

    #[test]
    fn each_time_comes_back_to_within_its_bucket() {
        let latencies = Latencies::default();
        [50 * MS, MS, MS].into_iter().for_each(|time| latencies.add(time));
        assert_eq!(latencies.times().map(|time| time / MS).collect::<Vec<_>>(), [1, 1, 50]);
    }

    #[test]
    fn no_operation_at_all_does_not_read_as_a_quick_one() {
        let figures = Latencies::default().tail("", SECOND).map(|figure| figure.value);
        assert_eq!(figures, [1000.0; 2]);
    }
}
