//! How fast a CPU should run, from how busy it has been.

use crate::{MS, Nanos};

/// A CPU that is always busy.
const FULL: u64 = 1024;
/// Hints are multiples of this, so that they seldom change.
const STEP: u64 = FULL / 8;
/// Utilisation takes this long to rise all the way. It is short, for the sake of response time.
const RISE: Nanos = 8 * MS;

/// A moving average of the part of its time for which a CPU is busy. All zeros is an idle CPU.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[repr(C)]
pub struct Utilisation {
    sampled_at: Nanos,
    busy_time: Nanos,
    average: u64,
}

impl Utilisation {
    /// Of a CPU that has never been busy.
    pub const IDLE: Self = Self { sampled_at: 0, busy_time: 0, average: 0 };
    /// It takes this long to fall all the way, which spans the gap between two frames.
    pub const FALL: Nanos = 32 * MS;

    /// Call it every few milliseconds while the CPU is busy, and after [`Self::FALL`] when it is
    /// not. `busy_time` is the total so far. Returns the hint: from 0 to `capacity`.
    pub fn sample(&mut self, busy_time: Nanos, capacity: u32, now: Nanos) -> u32 {
        let (elapsed, busy) =
            (now.saturating_sub(self.sampled_at), busy_time.saturating_sub(self.busy_time));
        let level = busy.wrapping_mul(FULL).checked_div(elapsed).unwrap_or(0).min(FULL);
        let change = |time: Nanos| {
            let distance = level.abs_diff(self.average).wrapping_mul(elapsed.min(time));
            distance.checked_div(time).unwrap_or(0)
        };
        let average = match level > self.average {
            true => self.average.wrapping_add(change(RISE)),
            false => self.average.wrapping_sub(change(Self::FALL)),
        };
        *self = Self { sampled_at: now, busy_time, average };
        let steps = average.wrapping_add(STEP / 2) / STEP;
        (steps.wrapping_mul(STEP).min(FULL).wrapping_mul(capacity.into()) / FULL) as u32
    }
}
