//! How much more CPU time a burst is expected to need. The task's own history says, as
//! far as it has proved right. Otherwise a histogram of other tasks' bursts does.

use super::account::FRAME;
use super::histogram::{GRANULARITY, Histogram};
use crate::{Nanos, Task};

/// Reached after this many bursts in a row came as predicted.
const FULL_CONFIDENCE: u32 = 5;
/// A task's first burst says something of its next, though it may only have been starting up.
const FIRST_CONFIDENCE: u32 = 2;
/// With this much, one long burst is more likely an accident, such as an interrupt, than a change.
const HIGH_CONFIDENCE: u32 = 4;
/// An accident is taken to add this much to a burst, and up to three times its estimate within a frame.
const ACCIDENT: Nanos = 8 * GRANULARITY;
/// Longer estimates are not told apart, so that no need overflows when it is weighted.
const LONGEST: Nanos = 1 << 44;

/// How far a task's estimate has proved right.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(transparent)]
pub(super) struct Confidence(u32);

impl Confidence {
    pub(super) const NONE: Self = Self(0);
}

fn confidence(task: &Task) -> u32 {
    if task.is_burst_known() { FULL_CONFIDENCE } else { task.state.auto.confidence.0 }
}

/// A burst that is shorter than this has not outrun `estimate`.
fn limit(estimate: Nanos) -> Nanos {
    let estimate = estimate.min(LONGEST);
    estimate.wrapping_add(estimate / 2).wrapping_add(GRANULARITY / 2)
}

/// A burst that outruns a trusted estimate is expected to end at once, until it is this long.
fn after_accident(task: &Task) -> Nanos {
    let estimate = task.estimate().min(LONGEST);
    estimate.wrapping_add(ACCIDENT).wrapping_add(estimate.wrapping_mul(3).min(FRAME))
}

/// What its history says the task needs: about the estimate at first, and nothing at the limit.
fn by_history(task: &Task) -> Option<Nanos> {
    let left = limit(task.estimate()).saturating_sub(task.burst());
    (confidence(task) > 0 && left > 0).then_some(left.wrapping_sub(left / 3))
}

/// What other bursts say. Most that begin are tiny, but a task's first seldom is.
fn by_histogram(task: &Task, histogram: &Histogram) -> Nanos {
    let (service, most) = match task.is_new() && task.burst() < GRANULARITY {
        true => (GRANULARITY, 8 * GRANULARITY),
        false => (task.service(), LONGEST),
    };
    histogram.need(service).min(most)
}

/// A task that is expected to be long may be short this time. Each level of confidence
/// makes that a quarter as likely, and so four times as dear to find out.
pub(super) fn need(task: &Task, histogram: &Histogram) -> Nanos {
    let (most, doublings) = match by_history(task) {
        Some(need) if need <= GRANULARITY => return need,
        Some(need) => (need, confidence(task).wrapping_mul(2)),
        None if confidence(task) >= HIGH_CONFIDENCE && task.burst() < after_accident(task) => {
            return GRANULARITY;
        }
        None => (LONGEST, 0),
    };
    by_histogram(task, histogram).wrapping_shl(doublings).min(most)
}

/// The length of burst at which the need can next rise.
pub(super) fn next_rise(task: &Task) -> Nanos {
    let next_bucket = Histogram::next_bucket(task.service())
        .saturating_add(task.burst().wrapping_sub(task.service()));
    by_history(task).map_or(next_bucket, |_| next_bucket.min(limit(task.estimate())))
}

pub(super) fn is_brief(task: &Task) -> bool {
    confidence(task) > 0 && task.estimate().max(task.burst()) <= 2 * GRANULARITY
}

/// One wrong estimate is taken for a change of phase, and two for having no pattern.
/// A new task's estimate was only a guess, and is not held against it.
pub(super) fn learn(task: &mut Task, histogram: &mut Histogram) {
    let (estimate, burst, before) = (task.estimate(), task.burst(), confidence(task));
    let was_right = burst < limit(estimate) && estimate < limit(burst);
    histogram.record(burst, task.charged_until());
    task.state.auto.confidence.0 = match was_right {
        true => before.saturating_add(1).min(FULL_CONFIDENCE),
        false if task.is_new() => FIRST_CONFIDENCE,
        false => u32::from(before > 1),
    };
    task.predict(match was_right {
        true => estimate.midpoint(burst),
        false if before >= HIGH_CONFIDENCE => estimate.min(burst),
        false => burst,
    });
}
