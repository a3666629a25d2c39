//! What a group's own tasks have waited, had and been due. These hold only integers, so the loader can read them.

use core::cell::Cell;

use sjfcfs_policy::Nanos;

use super::Counters;

/// Waits, in buckets that each reach four times as far as the last.
#[derive(Clone, Default, PartialEq)]
#[repr(C)]
pub struct Histogram {
    pub counts: [Cell<u64>; Self::BUCKETS],
    pub sum: Cell<Nanos>,
}

impl Histogram {
    pub const BUCKETS: usize = 8;
    /// Each bucket is so many of [`Counters`]', and the first ends with this one.
    const WIDTH: u32 = 8;
    const FIRST: u32 = 27;

    /// For a time in this bucket of [`Counters`]'.
    pub fn bucket_for(fine: u32) -> u32 {
        fine.saturating_sub(Self::FIRST).div_ceil(Self::WIDTH).min(Self::BUCKETS as u32 - 1)
    }

    /// The least time that is beyond each bucket but the last, which has no end.
    pub fn bucket_ends() -> impl Iterator<Item = Nanos> {
        let last_of = |bucket| Self::FIRST as usize + bucket * Self::WIDTH as usize;
        (0..Self::BUCKETS - 1).map(last_of).map(Counters::bucket_end)
    }
}

#[derive(Clone, Default, PartialEq)]
#[repr(C)]
pub struct Usage {
    /// For a CPU: by ordinary tasks, and by those that have asked for only what is left over.
    pub waits: Histogram,
    pub best_effort_waits: Histogram,
    /// For a quota, which may be an ancestor's.
    pub quota_waits: Histogram,
    pub cpu_time: Cell<Nanos>,
    /// What fair sharing would have given them.
    pub due_time: Cell<Nanos>,
}

impl Usage {
    /// A task is *best-effort* if its load, or that of a group above it, is no more than that of nice 10.
    pub const BEST_EFFORT_LOAD: u32 = 113;
}

/// What one task has yet to add to that.
#[derive(Default)]
#[repr(C)]
pub struct Unreported {
    pub waits: [Cell<u32>; Histogram::BUCKETS],
    pub wait_time: Nanos,
    pub cpu_time: Nanos,
}

#[cfg(test)]
mod tests {
    use super::{Counters, Histogram};

    #[test]
    fn buckets_end_at_powers_of_four_from_a_quarter_of_a_millisecond() {
        assert!(Histogram::bucket_ends().eq([18, 20, 22, 24, 26, 28, 30].map(|power| 1 << power)));
        let bucket_of = |time| Histogram::bucket_for(Counters::bucket_of(time));
        for (bucket, end) in (0..).zip(Histogram::bucket_ends()) {
            assert_eq!([end - 1, end].map(bucket_of), [bucket, bucket + 1]);
        }
        assert_eq!([0, u64::MAX].map(bucket_of), [0, 7]);
    }
}
