//! Highest response ratio next: the task with the greatest `(wait + length) / length` runs until its
//! burst ends. Short jobs go first, but a long one's ratio grows as it waits.

use core::fmt::{self, Formatter};

use super::{Discipline, LAST_KEY};
use crate::{Explainer, Key, Nanos, Policy, Task};

/// A ratio is kept with so many bits after the point.
const FRACTION_BITS: u32 = 32;

/// In the whole of this burst.
fn wait(task: &Task, now: Nanos) -> Nanos {
    now.saturating_sub(task.woke_at()).saturating_sub(task.burst())
}

pub(crate) struct HighestResponseRatioNext;

impl Discipline for HighestResponseRatioNext {
    const SUMMARY: &str = "highest response ratio next";
    const PREEMPTS: bool = false;
    const PREDICTS: bool = true;
    const KEY_NAME: &str = "response ratio";

    /// The ratio is 1 + wait / length, and the 1 changes no order.
    fn key(task: &Task, now: Nanos, _policy: &Policy) -> Key {
        let wait = u128::from(wait(task, now)) << FRACTION_BITS;
        let ratio = wait.checked_div(task.estimate().into()).unwrap_or(wait);
        LAST_KEY.saturating_sub(ratio.try_into().unwrap_or(Key::MAX))
    }

    fn keys_change(_policy: &Policy) -> bool {
        true
    }

    fn quantum(_: &Task, _: Nanos, _: impl FnOnce() -> u32, _: &Policy) -> Option<Nanos> {
        None
    }

    fn show_key(task: &Task, at: &Explainer, f: &mut Formatter) -> fmt::Result {
        let response = wait(task, at.now).saturating_add(task.estimate());
        write!(f, "{}", Explainer::ratio(response, task.estimate()))
    }

    fn show_working(task: &Task, at: &Explainer, f: &mut Formatter) -> fmt::Result {
        let (wait, length) = (at.time(wait(task, at.now)), at.time(task.estimate()));
        write!(f, "({wait} waited + {length}) / {length}")
    }
}
