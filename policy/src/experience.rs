//! What bursts that have already run for a given time usually still need, learnt
//! from the bursts that have ended. `auto` ranks by it where history fails.

use crate::{MS, Nanos};

/// About half a millisecond. Shorter times are not worth telling apart.
pub(crate) const GRAIN: Nanos = 1 << 19;
/// Ages fall in classes: one below [`GRAIN`], then two to each doubling, up to 1.6 s.
const CLASSES: u64 = 24;
/// What one burst adds to a count.
const ONE: u32 = 1 << 16;
/// A count fades by this fraction with each burst, so about this many are remembered.
const MEMORY: u32 = 512;
/// Needs are stored in units of 2^10 ns.
const UNIT_SHIFT: u32 = 10;

/// The age at which a class begins.
fn start(class: u64) -> Nanos {
    let Some(step) = class.checked_sub(1) else { return 0 };
    (GRAIN / 2).wrapping_mul(2 | (step % 2)).wrapping_shl((step / 2) as u32)
}

/// [`CLASSES`] for an age beyond them all.
fn class_of(age: Nanos) -> u64 {
    let Some(doublings) = (age / GRAIN).checked_ilog2() else { return 0 };
    let upper_half = age.wrapping_shr(doublings) / (GRAIN / 2) % 2;
    u64::from(doublings).wrapping_mul(2).wrapping_add(upper_half).wrapping_add(1).min(CLASSES)
}

/// A histogram of burst lengths, and the needs worked out from it. All zeros is
/// valid, and so is any mixture of two values.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(C)]
pub(crate) struct Experience {
    /// Zero until it has been worked out.
    needs: [u32; CLASSES as usize],
    learnt_at: Nanos,
    counts: [u32; CLASSES as usize + 1],
    /// The class whose need was last worked out.
    cursor: u64,
}

impl Experience {
    pub(crate) const NONE: Self = Self { needs: [0; _], learnt_at: 0, counts: [0; _], cursor: 0 };

    /// The CPU time that it takes, on average, to finish one burst of this age.
    pub(crate) fn need(&self, age: Nanos) -> Nanos {
        let class = class_of(age);
        let need = match self.needs.get(class as usize) {
            None => return age.saturating_add(age).saturating_add(age),
            Some(0) => start(class.wrapping_add(1)),
            Some(&units) => u64::from(units) << UNIT_SHIFT,
        };
        // Within a class the older burst is ahead, so that the two do not take turns.
        need.saturating_sub(age.saturating_sub(start(class)) / 4)
    }

    /// The next age at which the need can rise.
    pub(crate) fn next_step(age: Nanos) -> Option<Nanos> {
        let class = class_of(age);
        (class < CLASSES).then(|| start(class.wrapping_add(1)))
    }

    /// Counts a burst that has ended, and brings one class up to date. Every CPU
    /// reads this value, so it changes at most once a millisecond.
    pub(crate) fn learn(&mut self, burst: Nanos, now: Nanos) {
        if burst < GRAIN || now.abs_diff(self.learnt_at) < MS {
            return;
        }
        self.learnt_at = now;
        let ended_in = class_of(burst);
        for class in 1..CLASSES + 1 {
            if let Some(count) = self.counts.get_mut(class as usize) {
                let added = if class == ended_in { ONE } else { 0 };
                *count = count.wrapping_sub(*count / MEMORY).wrapping_add(added);
            }
        }
        // Class 0 keeps its need of one grain, so an unknown burst always gets a start.
        // Not `%`: BPF's verifier cannot see the range of a remainder.
        let class = if self.cursor < CLASSES - 1 { self.cursor.wrapping_add(1) } else { 1 };
        let need = self.gittins(class);
        if let Some(stored) = self.needs.get_mut(class as usize) {
            (*stored, self.cursor) = (need.clamp(1, u32::MAX.into()) as u32, class);
        }
    }

    /// The inverse of the Gittins index. Imagine running every burst that reaches
    /// `from` up to some later class: the need is the least time per burst finished.
    fn gittins(&self, from: u64) -> u64 {
        // Some imagined bursts, half as many every third class, fill the gaps.
        let ending_in = |class: u64| match self.counts.get(class as usize) {
            Some(&count) if class >= from => {
                u64::from(count).wrapping_add((8 * ONE).wrapping_shr(class as u32 / 3).into())
            }
            _ => 0,
        };
        let endless = u64::from(ONE / 8);
        let mut running = (1..CLASSES + 1).map(ending_in).fold(endless, u64::wrapping_add);
        let (mut spent, mut finished, mut least) = (0u64, 0u64, u64::MAX);
        for class in (1..CLASSES).filter(|&class| class >= from) {
            let width = start(class.wrapping_add(1)).wrapping_sub(start(class)) >> UNIT_SHIFT;
            let ending = ending_in(class);
            spent = spent.wrapping_add(width.wrapping_mul(running.wrapping_sub(ending / 2)));
            (running, finished) = (running.wrapping_sub(ending), finished.wrapping_add(ending));
            least = least.min(spent.checked_div(finished).unwrap_or(least));
        }
        least
    }
}

#[cfg(test)]
mod tests {
    use super::{CLASSES, class_of, start};

    #[test]
    fn each_class_begins_where_the_last_ends() {
        for class in 1..=CLASSES {
            assert_eq!([start(class) - 1, start(class)].map(class_of), [class - 1, class]);
        }
        assert_eq!(class_of(u64::MAX), CLASSES);
    }
}
