//! What earlier bursts say of the next: an estimate, and whether it can be trusted.

use crate::{MS, Nanos};

/// An error of the whole length, in the unit that errors are stored in.
const WHOLE: u32 = 1 << 16;
/// An estimate is trusted while its mean error is below this.
const TRUSTED: u32 = WHOLE * 2 / 5;
/// The error that is assumed after a single burst.
const FIRST: u32 = WHOLE / 4;
/// An interrupt can add this much to any burst, so it is no error.
const NOISE: Nanos = MS / 4;

/// A moving average of bursts, and one of its relative error. Any mixture of two values is valid.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(C)]
pub(crate) struct History {
    pub(crate) estimate: Nanos,
    /// 0 until there has been a burst.
    error: u32,
}

impl History {
    /// An estimate that no burst supports.
    pub(crate) const fn guess(estimate: Nanos) -> Self {
        Self { estimate, error: 0 }
    }

    /// One that is known to be right.
    pub(crate) const fn exact(estimate: Nanos) -> Self {
        Self { estimate, error: 1 }
    }

    /// The estimate, if it has been near the mark, and a burst of `service` has not run to twice it.
    pub(crate) fn trusted(self, service: Nanos) -> Option<Nanos> {
        let has_outrun = service.wrapping_sub(NOISE) as i64 >> 1 > self.estimate as i64;
        ((1..TRUSTED).contains(&self.error) && !has_outrun).then_some(self.estimate)
    }

    /// After one more burst. It counts for half of the estimate, and for an eighth of the error.
    pub(crate) fn after(self, burst: Nanos) -> Self {
        if self.error == 0 {
            return Self { estimate: burst, error: FIRST };
        }
        let miss = burst.abs_diff(self.estimate).saturating_sub(NOISE);
        let error = miss.checked_div(burst.max(self.estimate) >> WHOLE.ilog2()).unwrap_or(0);
        let error = self.error.wrapping_mul(7).wrapping_add(error.min(WHOLE.into()) as u32) / 8;
        Self { estimate: self.estimate.midpoint(burst), error: error.max(1) }
    }
}
