//! Scales, and the round values that are marked on them.

use sjfcfs_policy::{Duration, Nanos};

use crate::text::precise_number;

pub(super) struct Axis {
    low: f64,
    high: f64,
    is_logarithmic: bool,
    pub ticks: Vec<(f64, String)>,
}

/// The least of 1, 2, 5, 10, 20 and so on that is no less than `least`.
fn round_step(least: f64) -> f64 {
    let decade = 10f64.powf(least.log10().floor());
    let steps = [1.0, 2.0, 5.0].map(|times| times * decade);
    steps.into_iter().find(|&step| step >= least).unwrap_or(10.0 * decade)
}

impl Axis {
    /// From exactly `low` to `high`, with at most so many gaps between its ticks.
    pub fn linear(low: f64, high: f64, most_gaps: f64) -> Self {
        let high = if high > low { high } else { low + 1.0 };
        let step = round_step((high - low) / most_gaps.max(1.0));
        let places = (-step.log10().floor()).max(0.0) as usize;
        let counts = (low / step - 1e-9).ceil() as i64..=(high / step + 1e-9).floor() as i64;
        let values = counts.map(|count| count as f64 * step);
        let ticks = values.map(|value| (value, format!("{value:.places$}"))).collect();
        Self { low, high, is_logarithmic: false, ticks }
    }

    /// From zero to a round value that is at least `high`.
    pub fn from_zero(high: f64) -> Self {
        let high = if high > 0.0 { high } else { 1.0 };
        let step = round_step(high / 5.0);
        Self::linear(0.0, (high / step).ceil() * step, (high / step).ceil() + 0.01)
    }

    /// Whole powers of ten that cover these times, with at most so many gaps between its ticks.
    pub fn of_times(times: impl Iterator<Item = Nanos>, most_gaps: f64) -> Self {
        let (least, most) = times
            .fold((Nanos::MAX, 1), |(least, most), time| (least.min(time.max(1)), most.max(time)));
        let low = least.min(most).ilog10();
        let high = ((most - 1).max(1).ilog10() + 1).max(low + 1).min(Nanos::MAX.ilog10());
        let decades = f64::from(high - low);
        let multiples: &[Nanos] = if 3.0 * decades <= most_gaps { &[1, 2, 5] } else { &[1] };
        let powers = (low..=high).step_by((decades / most_gaps.max(1.0)).ceil().max(1.0) as usize);
        let [low, high] = [low, high].map(|power| Nanos::pow(10, power));
        let ticks = powers
            .flat_map(|power| multiples.iter().map(move |by| by.saturating_mul(10u64.pow(power))))
            .filter(|&time| time <= high)
            .map(|time| (time as f64, Duration(time).to_string()))
            .collect();
        Self { low: low as f64, high: high as f64, is_logarithmic: true, ticks }
    }

    /// A little more than this range of positive values, with at most so many gaps between its ticks.
    pub fn logarithmic([low, high]: [f64; 2], most_gaps: f64) -> Self {
        let margin = (high / low).powf(0.04).max(1.02);
        let (low, high) = (low / margin, high * margin);
        let decades = (high / low).log10();
        let multiples: &[f64] = if 3.0 * decades <= most_gaps { &[1.0, 2.0, 5.0] } else { &[1.0] };
        let stride = (decades / most_gaps).ceil() as i32;
        let powers =
            (low.log10().floor() as i32..=high.log10() as i32).filter(|power| power % stride == 0);
        let values =
            powers.flat_map(|power| multiples.iter().map(move |by| by * 10f64.powi(power)));
        let round = values
            .filter(|value| (low..=high).contains(value))
            .map(|value| (value, precise_number(value)));
        let ticks = if decades < 0.8 {
            Self::linear(low, high, most_gaps.min(6.0)).ticks
        } else {
            round.collect()
        };
        Self { low, high, is_logarithmic: true, ticks }
    }

    /// Where a value lies, from 0 to 1.
    pub fn place(&self, value: f64) -> f64 {
        match self.is_logarithmic {
            true => (value.max(self.low) / self.low).ln() / (self.high / self.low).ln(),
            false => (value - self.low) / (self.high - self.low),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn labels(axis: Axis) -> Vec<String> {
        axis.ticks.into_iter().map(|(_, label)| label).collect()
    }

    #[test]
    fn ticks_are_round_and_have_the_digits_that_tell_them_apart() {
        assert_eq!(labels(Axis::linear(0.0, 26.0, 6.0)), ["0", "5", "10", "15", "20", "25"]);
        assert_eq!(labels(Axis::linear(7.01, 7.07, 3.5)), ["7.02", "7.04", "7.06"]);
        assert_eq!(labels(Axis::from_zero(7.75)), ["0", "2", "4", "6", "8"]);
    }

    #[test]
    fn a_logarithmic_axis_covers_its_times() {
        let axis = Axis::of_times([3_000, 1_000_000].into_iter(), 4.0);
        assert_eq!([1e3, 1e6].map(|time| axis.place(time)), [0.0, 1.0]);
        assert_eq!(axis.ticks.len(), 4);
    }
}
