//! Statistics. Each CPU has its own, and the loader adds them up.

use core::cell::Cell;

use sjfcfs_policy::Nanos;

use super::{Name, Wait};

#[derive(Clone)]
#[repr(C)]
pub struct Counters {
    pub puts: Cell<u64>,
    pub gets: Cell<u64>,
    /// Puts straight onto an idle CPU.
    pub direct: Cell<u64>,
    pub preemptions: Cell<u64>,
    pub migrations: Cell<u64>,
    pub rescues: Cell<u64>,
    pub throttles: Cell<u64>,
    /// Programs that were executed, and were or were not in the table.
    pub program_hits: Cell<u64>,
    pub program_misses: Cell<u64>,
    pub burst_time: Cell<Nanos>,
    pub prediction_error: Cell<Nanos>,
    pub response_time: Cell<Nanos>,
    pub wait_time: Cell<Nanos>,
    /// The longest wait since the settings of this generation were made.
    pub longest_wait: Cell<Nanos>,
    pub generation: Cell<u64>,
    /// Bursts that have ended, by [`Self::bucket_of`] their response time.
    pub responses: [Cell<u64>; Self::BUCKETS],
    /// Waits that have ended, likewise.
    pub waits: [Cell<u64>; Self::BUCKETS],
    /// The longest wait again, if it was [notable](Wait::NOTABLE), and whose it was.
    pub longest: Cell<Wait>,
    pub longest_waiter: Cell<u32>,
    pub longest_waiter_name: Cell<Name>,
}

impl Counters {
    pub const BUCKETS: usize = 128;
    /// Times are counted in units of 1,024 ns.
    const UNIT_SHIFT: u32 = 10;

    /// There are four buckets to each doubling of a time.
    pub fn bucket_of(response: Nanos) -> u32 {
        let (mut units, mut doublings) = (response >> Self::UNIT_SHIFT, 0);
        // Halve until below 8, by binary search. What is left picks the quarter.
        let mut halve = |step: u64| {
            if units >= 4 << step {
                (units, doublings) = (units >> step, doublings + step);
            }
        };
        if response >= 4 << (8 + Self::UNIT_SHIFT) {
            halve(16);
            halve(8);
        }
        halve(4);
        halve(2);
        halve(1);
        (4 * doublings + units).min(Self::BUCKETS as u64 - 1) as u32
    }

    /// The least time that is beyond a bucket.
    pub fn bucket_end(bucket: usize) -> Nanos {
        let doublings = (bucket / 4).saturating_sub(1);
        ((bucket - 4 * doublings) as u64 + 1) << (doublings + Self::UNIT_SHIFT as usize)
    }
}

impl Default for Counters {
    fn default() -> Self {
        let zero = Cell::default;
        Self {
            puts: zero(),
            gets: zero(),
            direct: zero(),
            preemptions: zero(),
            migrations: zero(),
            rescues: zero(),
            throttles: zero(),
            program_hits: zero(),
            program_misses: zero(),
            burst_time: zero(),
            prediction_error: zero(),
            response_time: zero(),
            wait_time: zero(),
            longest_wait: zero(),
            generation: zero(),
            responses: core::array::from_fn(|_| zero()),
            waits: core::array::from_fn(|_| zero()),
            longest: Cell::default(),
            longest_waiter: Cell::default(),
            longest_waiter_name: Cell::default(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::Counters;

    #[test]
    fn buckets_are_single_units_and_then_quarters_of_a_doubling() {
        let ends = [0, 3, 4, 7, 8, 11, 12, 40].map(|bucket| Counters::bucket_end(bucket) / 1024);
        assert_eq!(ends, [1, 4, 5, 8, 10, 16, 20, 2560]);
        for bucket in 0..Counters::BUCKETS as u32 - 1 {
            let end = Counters::bucket_end(bucket as usize);
            assert_eq!([end - 1, end].map(Counters::bucket_of), [bucket, bucket + 1]);
        }
        assert_eq!(Counters::bucket_of(u64::MAX), 127);
    }
}
