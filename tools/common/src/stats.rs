//! Means, medians and percentiles.

use sjfcfs_policy::{MS, Nanos};

/// In milliseconds. Not a number if there are no times.
pub fn mean_ms(times: impl Iterator<Item = Nanos>) -> f64 {
    let (sum, count) =
        times.fold((0u128, 0u128), |(sum, count), time| (sum + u128::from(time), count + 1));
    sum as f64 / (count * u128::from(MS)) as f64
}

/// Of the finite values, if there are any. Of an even number, it is between the middle two.
pub fn median(values: impl IntoIterator<Item = f64>) -> Option<f64> {
    let mut values: Vec<_> = values.into_iter().filter(|value| value.is_finite()).collect();
    values.sort_by(f64::total_cmp);
    Some(values.get(values.len() / 2)?.midpoint(values[(values.len() - 1) / 2]))
}

/// The nearest rank, from 1. The margin keeps a rounding error from adding one.
fn rank(fraction: f64, count: u64) -> u64 {
    ((fraction * count as f64 - 1e-9).ceil() as u64).min(count).max(1)
}

/// The least value that this fraction of `sorted`, which is not empty, does not exceed.
pub fn percentile<T: Copy>(sorted: &[T], fraction: f64) -> T {
    sorted[rank(fraction, sorted.len() as u64) as usize - 1]
}

/// The bucket of a histogram that holds its [`percentile`], unless all are empty.
pub fn percentile_bucket(counts: &[u64], fraction: f64) -> Option<usize> {
    let (rank, mut seen) = (rank(fraction, counts.iter().sum()), 0);
    counts.iter().position(|count| {
        seen += count;
        seen >= rank
    })
}

#[cfg(test)]
mod tests {
    use super::{median, percentile, percentile_bucket};

    #[test]
    fn a_median_is_the_middle_of_the_finite_values() {
        assert_eq!(median([9.0, 1.0, 2.0]), Some(2.0));
        assert_eq!(median([9.0, f64::INFINITY, 1.0, 2.0, f64::NAN, 4.0]), Some(3.0));
        assert_eq!(median([f64::NAN]), None);
    }

    #[test]
    fn a_percentile_is_the_value_of_the_nearest_rank() {
        let values: Vec<_> = (1..=100).collect();
        let found = [0.0, 0.07, 0.5, 0.991, 1.0].map(|fraction| percentile(&values, fraction));
        assert_eq!(found, [1, 7, 50, 100, 100]);
    }

    #[test]
    fn a_histogram_has_its_percentile_in_the_bucket_that_reaches_it() {
        let found = [0.5, 0.9, 0.99].map(|fraction| percentile_bucket(&[50, 0, 48, 2], fraction));
        assert_eq!(found, [0, 2, 3].map(Some));
        assert_eq!(percentile_bucket(&[0; 4], 0.99), None);
    }
}
