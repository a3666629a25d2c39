//! Fractions without floating point.

use crate::Nanos;

/// A moving average spans 2^10 steps of 2^16 ns, or 67 ms.
const STEPS: u64 = 1 << 10;
const STEP_SHIFT: u32 = 16;

/// A factor in fixed point, of at most 2^18.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[repr(transparent)]
pub(crate) struct Ratio(u64);

impl Ratio {
    const SHIFT: u32 = 20;
    const MAX: u64 = 1 << (18 + Self::SHIFT);
    pub(crate) const ONE: Self = Self(1 << Self::SHIFT);

    /// Never zero, so that it can be divided by.
    pub(crate) fn new(numerator: u64, denominator: u64) -> Self {
        let scaled = numerator.min(u64::MAX >> Self::SHIFT) << Self::SHIFT;
        Self(scaled.checked_div(denominator).unwrap_or(Self::MAX).clamp(1, Self::MAX))
    }

    /// `value` times the factor, which wraps only if the product is over 584 years. It multiplies
    /// in two parts, since BPF has no 128-bit product.
    pub(crate) fn of(self, value: u64) -> u64 {
        let (high, low) = (value >> Self::SHIFT, value % Self::ONE.0);
        high.wrapping_mul(self.0).wrapping_add(low.wrapping_mul(self.0) >> Self::SHIFT)
    }

    /// The same for a value of either sign.
    pub(crate) fn of_signed(self, value: i64) -> i64 {
        let (high, low) = (value >> Self::SHIFT, value as u64 % Self::ONE.0);
        high.wrapping_mul(self.0 as i64)
            .wrapping_add((low.wrapping_mul(self.0) >> Self::SHIFT) as i64)
    }

    pub(crate) const fn from_bits(bits: u64) -> Self {
        Self(bits)
    }

    pub(crate) const fn bits(self) -> u64 {
        self.0
    }

    pub(crate) fn times(self, other: Self) -> Self {
        Self(self.of(other.0).clamp(1, Self::MAX))
    }

    pub(crate) fn inverse(self) -> Self {
        Self::new(Self::ONE.0, self.0)
    }

    /// A moving average, after the value has been `sample` between two times.
    pub(crate) fn toward(self, sample: Self, from: Nanos, to: Nanos) -> Self {
        let steps = (to >> STEP_SHIFT).saturating_sub(from >> STEP_SHIFT).min(STEPS);
        let kept = self.0.wrapping_mul(STEPS.wrapping_sub(steps));
        Self(kept.wrapping_add(sample.0.wrapping_mul(steps)) / STEPS)
    }
}
