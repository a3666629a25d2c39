//! The endless stream of jobs that a seed gives.
//!
//! Each job takes the same draws whatever the settings. So all policies get the same jobs, and
//! another load changes only the gaps between them.

use fastrand::Rng;
use sjfcfs_policy::Nanos;
use statrs::distribution::{ContinuousCDF, Normal};

use crate::sizes::Sizes;

/// What a policy knows of a job's size.
#[derive(Clone, Copy, PartialEq)]
pub enum Estimates {
    Exact,
    /// The size times e to the power of a normal error, with this deviation.
    Noisy(f64),
    /// What it makes of the earlier runs of the job's program.
    Learnt,
    None,
}

pub struct Arrival {
    pub at: Nanos,
    pub size: Nanos,
    /// Of its size, and of its estimate's error.
    quantile: f64,
    error: f64,
}

impl Arrival {
    /// Each of so many programs has one band of the sizes.
    pub fn program(&self, programs: usize) -> usize {
        (self.quantile * programs as f64) as usize
    }

    /// What the policy is told.
    pub fn estimate(&self, estimates: Estimates) -> Option<Nanos> {
        let error = |sigma: f64| (sigma * Normal::standard().inverse_cdf(self.error)).exp();
        match estimates {
            Estimates::Exact => Some(self.size),
            Estimates::Noisy(sigma) => {
                Some(((self.size as f64 * error(sigma)) as Nanos).clamp(1, 1 << 58))
            }
            Estimates::Learnt | Estimates::None => None,
        }
    }
}

/// Batches arrive as a Poisson process, and their sizes are geometric with a mean of `batch`.
/// `busy_cpus` is how many the jobs keep busy.
pub fn stream(
    sizes: &Sizes,
    busy_cpus: f64,
    batch: f64,
    seed: u64,
) -> impl Iterator<Item = Arrival> {
    let (mut rng, mean_gap, mut at) = (Rng::with_seed(seed), batch * sizes.mean() / busy_cpus, 0);
    std::iter::repeat_with(move || {
        let [quantile, gap, joins, error] = [(); 4].map(|()| rng.f64().max(f64::EPSILON));
        if joins * batch < 1.0 {
            at += (-gap.ln() * mean_gap).round() as Nanos;
        }
        Arrival { at, size: sizes.size_at(quantile), quantile, error }
    })
}
