//! Clamps without a branch.
//!
//! BPF has no conditional move, and its verifier follows both sides of every branch, so a formula
//! with many of `min` and `max` takes seconds to load. These are exact for numbers that differ by
//! less than 2^63, which as a time is 292 years. So they are not for [`crate::NEVER`].

use core::num::NonZeroU64;

/// For a divisor: 1 in place of 0.
pub(crate) fn nonzero(number: u64) -> NonZeroU64 {
    NonZeroU64::new(number.max(1)).unwrap_or(NonZeroU64::MIN)
}

pub(crate) trait Clamp: Sized {
    /// By how much it exceeds `other`, or 0.
    fn beyond(self, other: Self) -> Self;
    fn at_most(self, limit: Self) -> Self;
    fn at_least(self, limit: Self) -> Self;
}

macro_rules! clamp {
    ($($type:ty),+) => {
        $(impl Clamp for $type {
            fn beyond(self, other: Self) -> Self {
                self.at_least(other).wrapping_sub(other)
            }

            fn at_most(self, limit: Self) -> Self {
                limit.wrapping_add((self.wrapping_sub(limit) as i64).min(0) as Self)
            }

            fn at_least(self, limit: Self) -> Self {
                self.wrapping_sub((self.wrapping_sub(limit) as i64).min(0) as Self)
            }
        })+
    };
}

clamp!(u64, i64);
