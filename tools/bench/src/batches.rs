//! Jobs that arrive all at once, for which the best schedule is known.

use anyhow::Result;
use sjfcfs_common::clock;
use sjfcfs_measure::Measurement;
use sjfcfs_policy::{MS, Nanos};
use sjfcfs_sim::sim::Setup;

use super::jobs::Job;
use super::load::{on_threads, spin_until};
use super::server::in_simulator;

/// Each CPU's share of a round of [`Kind::Order`].
const SIZES: [Nanos; 4] = [160 * MS, 80 * MS, 40 * MS, 20 * MS];
const ROUND: Nanos = 500 * MS;
/// In these rounds the threads gain a history.
const UNMEASURED_ROUNDS: u64 = 5;
const EQUAL_JOBS_PER_CPU: usize = 3;

#[derive(Clone, Copy)]
pub enum Kind {
    /// Equal jobs. If no CPU has more than its share, the last ends as soon as it can.
    Balance,
    /// Rounds of unequal jobs, each thread keeping its size. The shortest should go first.
    Order,
}

pub struct Batches {
    kind: Kind,
    threads: usize,
    /// Round by round, with one for each thread.
    jobs: Vec<Job>,
}

impl Batches {
    /// The measured part takes about `length`.
    pub fn new(kind: Kind, cpus: usize, length: Nanos) -> Self {
        let (sizes, unmeasured, measured) = match kind {
            Kind::Balance => (&[length / EQUAL_JOBS_PER_CPU as u64; EQUAL_JOBS_PER_CPU][..], 0, 1),
            Kind::Order => (&SIZES[..], UNMEASURED_ROUNDS, length.div_ceil(ROUND)),
        };
        let threads = sizes.len() * cpus;
        let round = |round| {
            (0..threads).map(move |thread| Job {
                arrival: round * ROUND,
                size: sizes[thread / cpus],
                pool: Some(thread),
                measured: round >= unmeasured,
            })
        };
        Self { kind, threads, jobs: (0..unmeasured + measured).flat_map(round).collect() }
    }

    /// On real threads, each of which wakes by its own timer.
    pub fn run(&self) -> Result<Measurement> {
        let start = clock::now() + 100 * MS + self.threads as u64 * 5 * MS;
        let by_thread = on_threads(self.threads, |thread| {
            let serve = |job: &Job| {
                clock::sleep_until(start + job.arrival);
                spin_until(clock::thread_cpu_time() + job.size);
                clock::now() - start - job.arrival
            };
            self.jobs.iter().skip(thread).step_by(self.threads).map(serve).collect::<Vec<_>>()
        })?;
        Ok(self.score((0..self.jobs.len()).map(|n| by_thread[n % self.threads][n / self.threads])))
    }

    pub fn simulate(&self, setup: &Setup) -> Result<Measurement> {
        Ok(self.score(in_simulator(&self.jobs, (0..self.threads).cycle(), setup)?.into_iter()))
    }

    fn score(&self, responses: impl Iterator<Item = Nanos>) -> Measurement {
        let measured = responses.zip(&self.jobs).filter(|(_, job)| job.measured);
        let responses: Vec<_> = measured.map(|(response, _)| response as f64).collect();
        match self.kind {
            Kind::Balance => {
                let best = self.jobs[0].size as f64 * EQUAL_JOBS_PER_CPU as f64;
                Measurement::low(
                    "last_end_over_best",
                    responses.into_iter().fold(0.0, f64::max) / best,
                )
            }
            Kind::Order => {
                // Shortest first, the nth longest job delays n jobs, itself included.
                let best = (1..).zip(SIZES).map(|(n, size)| n * size).sum::<Nanos>() as f64
                    / SIZES.len() as f64;
                let mean = responses.iter().sum::<f64>() / responses.len() as f64;
                Measurement::low("response_over_best", mean / best)
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use sjfcfs_policy::{Algorithm, SECOND, Settings};

    use super::{Batches, Kind, Setup};

    #[test]
    fn on_256_cpus_auto_is_nearly_as_good_as_clairvoyance_and_first_come_is_not() {
        let figures = |setup: Setup| {
            [Kind::Balance, Kind::Order]
                .map(|kind| Batches::new(kind, 256, SECOND).simulate(&setup).unwrap().value)
        };
        let first_come = Settings::new(Algorithm::Fcfs).with(["--max-wait", "off"]).unwrap();
        assert_eq!(figures(Setup::clairvoyant(true, 256)), [1.0, 1.0]);
        let auto = figures(Setup::new(Settings::new(Algorithm::Auto), 256));
        // The longer jobs keep a quarter of their shares, which delays the shorter ones.
        assert!(auto[0] < 1.1 && auto[1] < 1.15, "{auto:?}");
        // Longest first: they end at 160, 240, 280 and 300 ms, not at 20, 60, 140 and 300.
        assert_eq!(figures(Setup::new(first_come, 256))[1], 245.0 / 130.0);
    }
}
