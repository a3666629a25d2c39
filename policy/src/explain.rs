//! A policy's keys in its own words, for a trace. No kernel calls this, so none contains it.

use core::fmt::{self, Display, Formatter};

use crate::algorithms::with_discipline;
use crate::task::NORMAL_WEIGHT;
use crate::text::write_decimal;
use crate::{Clock, Nanos, Policy, Task, VirtualTime};

/// A policy at one moment.
#[derive(Clone, Copy)]
pub struct Explainer<'a> {
    pub(crate) policy: &'a Policy,
    pub(crate) now: Nanos,
    unit: Nanos,
}

impl Policy {
    /// Times are written as numbers of `unit`.
    pub const fn explainer(&self, now: Nanos, unit: Nanos) -> Explainer<'_> {
        Explainer { policy: self, now, unit }
    }

    /// Whether a textbook would allow either of two ready tasks to go first.
    pub fn is_tie(&self, a: &Task, b: &Task, clock: &Clock, now: Nanos) -> bool {
        let [ours, theirs] = [a, b].map(|task| task.place().list(clock));
        let (a, b) = (a.queue_key(), b.queue_key());
        match a.is_overdue(now) || b.is_overdue(now) {
            true => a.due == b.due,
            false if self.shares_fairly() => ours == theirs,
            false => {
                with_discipline!(self.settings.algorithm, A => A::rank(a.key, self) == A::rank(b.key, self))
            }
        }
    }

    /// When all tasks last returned to the highest level, or 0.
    pub fn last_boost(&self, now: Nanos) -> Nanos {
        with_discipline!(self.settings.algorithm, A => A::last_boost(now, self))
    }

    /// The queue that a task is in, if the algorithm has several.
    pub fn level(&self, task: &Task, now: Nanos) -> Option<u32> {
        with_discipline!(self.settings.algorithm, A => A::level(task, now, self))
    }
}

impl Explainer<'_> {
    /// The key of a ready task.
    pub fn key(&self, task: &Task) -> impl Display {
        let algorithm = self.policy.settings.algorithm;
        fmt::from_fn(move |f| with_discipline!(algorithm, A => A::show_key(task, self, f)))
    }

    /// How that came about. It may be empty.
    pub fn working(&self, task: &Task) -> impl Display {
        let algorithm = self.policy.settings.algorithm;
        fmt::from_fn(move |f| with_discipline!(algorithm, A => A::show_working(task, self, f)))
    }

    /// The next estimate of a task whose burst is about to end, with its arithmetic.
    pub fn prediction(&self, task: &Task) -> impl Display {
        let algorithm = self.policy.settings.algorithm;
        fmt::from_fn(move |f| with_discipline!(algorithm, A => A::show_prediction(task, self, f)))
    }

    pub(crate) fn time(&self, time: Nanos) -> impl Display {
        Self::ratio(time, self.unit)
    }

    /// A reading of a clock, which may be negative.
    pub fn virtual_time(&self, time: VirtualTime) -> impl Display {
        let (sign, size) = (if (time as i64) < 0 { "-" } else { "" }, (time as i64).unsigned_abs());
        fmt::from_fn(move |f| write!(f, "{sign}{}", self.time(size)))
    }

    /// To three places.
    pub(crate) fn ratio(numerator: u64, denominator: u64) -> impl Display {
        let halves =
            u128::from(numerator).wrapping_mul(2000).checked_div(denominator.max(1).into());
        let thousandths = halves.unwrap_or(0).div_ceil(2).try_into().unwrap_or(u64::MAX);
        fmt::from_fn(move |f| write_decimal(f, thousandths, 1000))
    }

    /// Says so, after `lead`, if the task's weight has scaled its key.
    pub(crate) fn show_weighting(&self, lead: &str, task: &Task, f: &mut Formatter) -> fmt::Result {
        match task.weight() {
            NORMAL_WEIGHT => Ok(()),
            weight => write!(f, "{lead}scaled by {NORMAL_WEIGHT} / its weight of {weight}"),
        }
    }
}
