//! Seeded streams of CPU jobs that arrive at random, whatever the machine is doing.

use clap::ValueEnum;
use fastrand::Rng;
use sjfcfs_policy::{MS, Nanos};

/// How job sizes are distributed.
#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Sizes {
    /// Pareto with shape 0.7, from 1 to 400 ms
    Pareto,
    /// Log-logistic with median 6 ms and shape 1.3, from 1 to 400 ms
    LogLogistic,
    /// 2, 8, 40 and 300 ms, give or take a tenth, for 60, 25, 12 and 3% of jobs
    Classes,
}

impl Sizes {
    /// As on the command line.
    pub fn name(self) -> String {
        self.to_possible_value().expect("none is hidden").get_name().into()
    }

    /// The size that this fraction of jobs do not exceed.
    pub fn quantile(self, fraction: f64, rng: &mut Rng) -> Nanos {
        let millis = match self {
            Self::Pareto => (1.0 - fraction * (1.0 - 400f64.powf(-0.7))).powf(-1.0 / 0.7),
            Self::LogLogistic => {
                (6.0 * (fraction / (1.0 - fraction)).powf(1.0 / 1.3)).clamp(1.0, 400.0)
            }
            Self::Classes => {
                let class = [0.6, 0.85, 0.97].iter().filter(|&&limit| fraction >= limit).count();
                [2.0, 8.0, 40.0, 300.0][class] * (0.9 + 0.2 * rng.f64())
            }
        };
        (millis * MS as f64) as Nanos
    }
}

/// Which threads the jobs go to.
#[derive(Clone, Copy, PartialEq)]
pub enum Pattern {
    /// A thread gets jobs of similar size.
    Recurring,
    /// Each job is a new thread.
    Fresh,
    /// Recurring, but halfway the threads of short and of long jobs change places.
    Changing,
    /// Recurring, and every job takes 20 ms.
    Equal,
    /// Each job is recurring or fresh, by the toss of a coin.
    Mixed,
}

#[derive(Clone, Copy)]
pub struct Job {
    pub arrival: Nanos,
    pub size: Nanos,
    /// It goes to an idle thread of this pool. Without one, it gets a thread of its own.
    pub pool: Option<usize>,
    /// False while the threads are gaining a history.
    pub measured: bool,
}

/// Jobs in a pool are within this factor of each other.
const POOL_WIDTH: f64 = 1.4;

pub struct Stream {
    pub pattern: Pattern,
    pub sizes: Sizes,
    /// In CPUs kept busy.
    pub demand: f64,
    /// Of the measured part. A warm-up of a quarter as long comes first.
    pub length: Nanos,
    pub seed: u64,
}

impl Stream {
    pub fn jobs(&self) -> Vec<Job> {
        let (mut rng, warm_up) = (Rng::with_seed(self.seed), self.length / 4);
        let mut jobs = self.poisson_arrivals(0, warm_up, &mut rng);
        jobs.extend(self.poisson_arrivals(warm_up, self.length, &mut rng));

        let band = |job: &Job| (job.size as f64 / MS as f64).log(POOL_WIDTH).round() as i32;
        let mut bands: Vec<_> = jobs.iter().map(band).collect();
        bands.sort_unstable();
        bands.dedup();
        for job in &mut jobs {
            let pool = bands.partition_point(|&other| other < band(job));
            job.pool = match self.pattern {
                Pattern::Fresh => None,
                Pattern::Mixed => rng.bool().then_some(pool),
                Pattern::Changing if job.arrival > warm_up + self.length / 2 => {
                    Some(bands.len() - 1 - pool)
                }
                _ => Some(pool),
            };
        }
        jobs
    }

    /// A Poisson process, given its number of arrivals. There is one size from each
    /// equal share of the distribution, so that even a short run has the stated load.
    fn poisson_arrivals(&self, start: Nanos, length: Nanos, rng: &mut Rng) -> Vec<Job> {
        let mut sizes = |count: usize| -> Vec<Nanos> {
            let size = |n| match self.pattern {
                Pattern::Equal => 20 * MS,
                _ => self.sizes.quantile((n as f64 + rng.f64()) / count as f64, rng),
            };
            (0..count).map(size).collect()
        };
        let mean = sizes(10_000).iter().sum::<Nanos>() as f64 / 10_000.0;
        let sizes = sizes((self.demand * length as f64 / mean).ceil() as usize);
        let job = |size| Job {
            arrival: start + rng.u64(..length),
            size,
            pool: None,
            measured: start > 0,
        };
        let mut jobs: Vec<_> = sizes.into_iter().map(job).collect();
        jobs.sort_by_key(|job| job.arrival);
        jobs
    }
}

#[cfg(test)]
mod tests {
    use clap::ValueEnum;
    use sjfcfs_policy::SECOND;

    use super::{Pattern, Sizes, Stream};

    #[test]
    fn a_stream_has_the_stated_load_and_pools_of_similar_jobs() {
        for &sizes in Sizes::value_variants() {
            let jobs = Stream {
                pattern: Pattern::Recurring,
                sizes,
                demand: 1.7,
                length: 10 * SECOND,
                seed: 1,
            }
            .jobs();
            let work: u64 = jobs.iter().filter(|job| job.measured).map(|job| job.size).sum();
            assert!(work.abs_diff(17 * SECOND) < SECOND / 3, "{work}");
            for a in &jobs {
                assert!(jobs.iter().all(|b| a.pool != b.pool || a.size < b.size * 3 / 2));
            }
        }
    }
}
