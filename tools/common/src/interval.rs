//! The 95% confidence interval of a mean, by Student's t.

use statrs::distribution::{ContinuousCDF, StudentsT};

const UPPER: f64 = 0.975;

/// For the mean of so many values. One has none.
fn student(count: usize) -> Option<StudentsT> {
    StudentsT::new(0.0, 1.0, count as f64 - 1.0).ok()
}

/// The mean, and its interval if there are two values or more.
pub fn mean_and_interval(values: &[f64]) -> (f64, Option<[f64; 2]>) {
    let count = values.len() as f64;
    let mean = values.iter().sum::<f64>() / count;
    let interval = student(values.len()).map(|student| {
        let variance = values.iter().map(|each| (each - mean).powi(2)).sum::<f64>() / (count - 1.0);
        let margin = student.inverse_cdf(UPPER) * (variance / count).sqrt();
        [mean - margin, mean + margin]
    });
    (mean, interval)
}

/// The chance of a mean so far from 0, if the true one is 0. The interval is that of so many values.
pub fn p_value([low, high]: [f64; 2], count: usize) -> Option<f64> {
    let student = student(count)?;
    let standard_error = (high - low) / 2.0 / student.inverse_cdf(UPPER);
    Some(2.0 * student.sf(low.midpoint(high).abs() / standard_error.max(f64::EPSILON)))
}
