//! Comparing two schedulers that were measured in the same runs.

use std::fmt;

use serde::{Deserialize, Serialize};
use sjfcfs_common::interval::{mean_and_interval, p_value};

/// The geometric mean of run-by-run ratios. Whatever slows both of a pair alike cancels out.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize, Serialize)]
pub struct PairedRatio {
    pub geometric_mean: f64,
    /// The 95% confidence interval, by Student's t on the logarithms. One pair gives none.
    pub interval: Option<[f64; 2]>,
    pub pairs: usize,
}

impl PairedRatio {
    /// A zero has no ratio. Leaving out only its pair would bias the mean, so there is then none.
    pub fn of(pairs: &[(f64, f64)]) -> Option<Self> {
        let logs: Vec<_> = pairs.iter().map(|(value, base)| (value / base).ln()).collect();
        let (mean, interval) = mean_and_interval(&logs);
        let interval = interval.map(|ends| ends.map(f64::exp));
        mean.is_finite().then(|| Self { geometric_mean: mean.exp(), interval, pairs: logs.len() })
    }

    /// The chance of a mean so far from 1, if the true ratio is 1.
    pub fn p_value(self) -> Option<f64> {
        p_value(self.interval?.map(f64::ln), self.pairs)
    }
}

impl fmt::Display for PairedRatio {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "x{:.2}", self.geometric_mean)?;
        self.interval.map_or(Ok(()), |[low, high]| write!(f, " [{low:.2}-{high:.2}]"))
    }
}

#[cfg(test)]
mod tests {
    use super::PairedRatio;

    #[test]
    fn an_interval_that_just_reaches_one_has_a_p_value_of_five_percent() {
        let ratio = PairedRatio { geometric_mean: 2.0, interval: Some([1.0, 4.0]), pairs: 5 };
        assert!((ratio.p_value().unwrap() - 0.05).abs() < 1e-6);
    }

    #[test]
    fn a_steady_difference_shows_however_the_host_varies() {
        let pairs = [10.0, 20.0, 13.0].map(|base| (1.05 * base, base));
        assert_eq!(PairedRatio::of(&pairs).unwrap().to_string(), "x1.05 [1.05-1.05]");
    }

    #[test]
    fn a_doubling_and_a_halving_cancel() {
        // The logarithms have a deviation of ln 2, so the margin is 2 to the power 4.30265 / sqrt 3.
        let ratio = PairedRatio::of(&[(2.0, 1.0), (3.0, 3.0), (2.0, 4.0)]).unwrap();
        assert_eq!(ratio.to_string(), "x1.00 [0.18-5.59]");
    }

    #[test]
    fn the_interval_holds_the_true_ratio_19_times_in_20() {
        let mut rng = fastrand::Rng::with_seed(1);
        let mut noise = || (0..12).map(|_| 0.1 * (rng.f64() - 0.5)).sum::<f64>().exp();
        let holds = |_: &u32| {
            let pairs = [(); 5].map(|()| (1.05 * noise(), noise()));
            let [low, high] = PairedRatio::of(&pairs).unwrap().interval.unwrap();
            (low..high).contains(&1.05)
        };
        let held = (0..10_000).filter(holds).count();
        assert!((9400..9600).contains(&held), "{held}");
    }

    #[test]
    fn one_pair_has_no_interval_and_a_zero_has_no_ratio() {
        assert_eq!(PairedRatio::of(&[(1.0, 2.0)]).unwrap().to_string(), "x0.50");
        for pairs in [&[][..], &[(1.0, 1.0), (0.0, 1.0)], &[(1.0, 0.0)], &[(0.0, 0.0)]] {
            assert_eq!(PairedRatio::of(pairs), None);
        }
    }
}
