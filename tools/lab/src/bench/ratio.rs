//! Comparing two schedulers that were measured in the same runs.

use std::fmt;

use serde::{Deserialize, Serialize};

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
        let count = logs.len() as f64;
        let mean = logs.iter().sum::<f64>() / count;
        let interval = (logs.len() > 1).then(|| {
            let variance = logs.iter().map(|log| (log - mean).powi(2)).sum::<f64>() / (count - 1.0);
            let margin = student_t(logs.len() - 1) * (variance / count).sqrt();
            [mean - margin, mean + margin].map(f64::exp)
        });
        mean.is_finite().then(|| Self { geometric_mean: mean.exp(), interval, pairs: logs.len() })
    }

    /// The chance of a mean so far from 1, if the true ratio is 1.
    pub fn p_value(self) -> Option<f64> {
        let ([low, high], degrees) = (self.interval?, self.pairs - 1);
        let standard_error = (high / low).ln() / 2.0 / student_t(degrees);
        let t = self.geometric_mean.ln().abs() / standard_error.max(f64::MIN_POSITIVE);
        Some(1.0 - chance_within(t, degrees))
    }
}

impl fmt::Display for PairedRatio {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "x{:.2}", self.geometric_mean)?;
        self.interval.map_or(Ok(()), |[low, high]| write!(f, " [{low:.2}-{high:.2}]"))
    }
}

/// That Student's t is between `-t` and `t`. For whole degrees of freedom it is a finite series.
fn chance_within(t: f64, degrees: usize) -> f64 {
    let angle = (t / (degrees as f64).sqrt()).atan();
    let is_odd = degrees % 2 == 1;
    let (mut term, mut sum) = (if is_odd { angle.cos() } else { 1.0 }, 0.0);
    for power in (degrees % 2..degrees - 1).step_by(2) {
        sum += term;
        term *= angle.cos().powi(2) * (power + 1) as f64 / (power + 2) as f64;
    }
    if is_odd {
        (angle + angle.sin() * sum) * std::f64::consts::FRAC_2_PI
    } else {
        angle.sin() * sum
    }
}

/// The 97.5th percentile of Student's t, for one or more degrees of freedom.
fn student_t(degrees: usize) -> f64 {
    const TABLE: [f64; 10] =
        [12.706, 4.303, 3.182, 2.776, 2.571, 2.447, 2.365, 2.306, 2.262, 2.228];
    // Beyond the table, Fisher's expansion about the normal distribution is within 0.1%.
    let expansion = |n: f64| 1.960 + 2.372 / n + 2.823 / (n * n);
    TABLE.get(degrees - 1).copied().unwrap_or(expansion(degrees as f64))
}

#[cfg(test)]
mod tests {
    use super::{PairedRatio, chance_within, student_t};

    #[test]
    fn the_percentiles_of_t_are_the_published_ones() {
        for (degrees, published) in [(4, 2.776), (11, 2.201), (30, 2.042), (120, 1.980)] {
            assert!((student_t(degrees) - published).abs() < 0.003, "{degrees}");
        }
    }

    #[test]
    fn the_distribution_of_t_agrees_with_its_percentiles() {
        assert!(
            (1..40).all(|degrees| (chance_within(student_t(degrees), degrees) - 0.95).abs() < 3e-4)
        );
    }

    #[test]
    fn a_steady_difference_shows_however_the_host_varies() {
        let pairs = [10.0, 20.0, 13.0].map(|base| (1.05 * base, base));
        assert_eq!(PairedRatio::of(&pairs).unwrap().to_string(), "x1.05 [1.05-1.05]");
    }

    #[test]
    fn a_doubling_and_a_halving_cancel() {
        // The logarithms have a deviation of ln 2, so the margin is 2 to the power 4.303 / sqrt 3.
        let ratio = PairedRatio::of(&[(2.0, 1.0), (3.0, 3.0), (2.0, 4.0)]).unwrap();
        assert_eq!(ratio.to_string(), "x1.00 [0.18-5.60]");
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
