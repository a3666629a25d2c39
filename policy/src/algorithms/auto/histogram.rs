//! A histogram of the bursts that have ended. From a burst's *attained service*, the
//! CPU time that it has had so far, it gives the time that the burst still needs.

use crate::{MS, NEVER, Nanos};

/// About half a millisecond. Shorter times are not worth telling apart.
pub(super) const GRANULARITY: Nanos = 1 << 19;
/// Times fall in buckets: one below [`GRANULARITY`], then two to each doubling, up to 1.6 s.
const BUCKETS: u64 = 24;
/// What one burst adds to a count.
const ONE: u32 = 1 << 16;
/// A count fades by this fraction with each burst, so about this many are remembered.
const MEMORY: u32 = 512;
/// Needs are stored in units of 2^10 ns.
const UNIT_SHIFT: u32 = 10;

/// The time at which a bucket begins.
fn start(bucket: u64) -> Nanos {
    let Some(step) = bucket.checked_sub(1) else { return 0 };
    (GRANULARITY / 2).wrapping_mul(2 | (step % 2)).wrapping_shl((step / 2) as u32)
}

/// [`BUCKETS`] for a time beyond them all.
fn bucket_of(service: Nanos) -> u64 {
    let Some(doublings) = (service / GRANULARITY).checked_ilog2() else { return 0 };
    let upper_half = service.wrapping_shr(doublings) / (GRANULARITY / 2) % 2;
    u64::from(doublings).wrapping_mul(2).wrapping_add(upper_half).wrapping_add(1).min(BUCKETS)
}

/// A histogram of burst lengths, and the needs worked out from it. All zeros is
/// valid, and so is any mixture of two values.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(C)]
pub(crate) struct Histogram {
    /// Zero until it has been worked out.
    needs: [u32; BUCKETS as usize],
    recorded_at: Nanos,
    counts: [u32; BUCKETS as usize + 1],
    /// The bucket whose need was last worked out.
    cursor: u64,
}

impl Histogram {
    pub(crate) const NEW: Self = Self { needs: [0; _], recorded_at: 0, counts: [0; _], cursor: 0 };

    /// The CPU time that it takes, on average, to finish one burst with this service.
    pub(super) fn need(&self, service: Nanos) -> Nanos {
        // The compiler could prove this in range and drop the check, which BPF's verifier cannot.
        let bucket = core::hint::black_box(bucket_of(service));
        let need = match self.needs.get(bucket as usize) {
            None => return service.wrapping_mul(3),
            Some(0) => start(bucket.wrapping_add(1)),
            Some(&units) => u64::from(units) << UNIT_SHIFT,
        };
        // Within a bucket the burst with more service is ahead, so that the two do not take turns.
        need.saturating_sub(service.wrapping_sub(start(bucket)) / 4)
    }

    /// The next service at which the need can rise.
    pub(super) fn next_bucket(service: Nanos) -> Nanos {
        let bucket = bucket_of(service);
        if bucket < BUCKETS { start(bucket.wrapping_add(1)) } else { NEVER }
    }

    /// Counts a burst that has ended, and brings one bucket up to date. Every CPU
    /// reads this value, so it changes at most once a millisecond.
    pub(super) fn record(&mut self, burst: Nanos, now: Nanos) {
        if burst < GRANULARITY || now.abs_diff(self.recorded_at) < MS {
            return;
        }
        self.recorded_at = now;
        let ended_in = bucket_of(burst);
        for bucket in 1..BUCKETS + 1 {
            if let Some(count) = self.counts.get_mut(bucket as usize) {
                let added = if bucket == ended_in { ONE } else { 0 };
                *count = count.wrapping_sub(*count / MEMORY).wrapping_add(added);
            }
        }
        // Bucket 0 keeps the least need, so an unknown burst always gets a start.
        // Not `%`: BPF's verifier cannot see the range of a remainder.
        let bucket = if self.cursor < BUCKETS - 1 { self.cursor.wrapping_add(1) } else { 1 };
        let need = self.gittins(bucket);
        if let Some(stored) = self.needs.get_mut(bucket as usize) {
            (*stored, self.cursor) = (need.clamp(1, u32::MAX.into()) as u32, bucket);
        }
    }

    /// The inverse of the Gittins index. Imagine running every burst that reaches
    /// `from` up to some later bucket: the need is the least time per burst finished.
    fn gittins(&self, from: u64) -> u64 {
        // Some imagined bursts, half as many every third bucket, fill the gaps.
        let ending_in = |bucket: u64| match self.counts.get(bucket as usize) {
            Some(&count) if bucket >= from => {
                u64::from(count).wrapping_add((8 * ONE).wrapping_shr(bucket as u32 / 3).into())
            }
            _ => 0,
        };
        let endless = u64::from(ONE / 8);
        let mut running = (1..BUCKETS + 1).map(ending_in).fold(endless, u64::wrapping_add);
        let (mut spent, mut finished, mut least) = (0u64, 0u64, u64::MAX);
        for bucket in (1..BUCKETS).filter(|&bucket| bucket >= from) {
            let width = start(bucket.wrapping_add(1)).wrapping_sub(start(bucket)) >> UNIT_SHIFT;
            let ending = ending_in(bucket);
            spent = spent.wrapping_add(width.wrapping_mul(running.wrapping_sub(ending / 2)));
            (running, finished) = (running.wrapping_sub(ending), finished.wrapping_add(ending));
            least = least.min(spent.checked_div(finished).unwrap_or(least));
        }
        least
    }
}

#[cfg(test)]
mod tests {
    use super::{BUCKETS, bucket_of, start};

    #[test]
    fn each_bucket_begins_where_the_last_ends() {
        for bucket in 1..=BUCKETS {
            assert_eq!([start(bucket) - 1, start(bucket)].map(bucket_of), [bucket - 1, bucket]);
        }
        assert_eq!(bucket_of(u64::MAX), BUCKETS);
    }
}
