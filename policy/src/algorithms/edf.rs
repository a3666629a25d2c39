//! Earliest deadline first. A task with a period and no deadline must end within its period.
//! Tasks with neither go last, first come, first served.

use core::fmt::{self, Formatter};

use super::{Discipline, LAST_KEY};
use crate::{Explainer, Key, Nanos, Policy, Task};

/// How long after it begins the burst should end.
pub(super) fn relative_deadline(task: &Task) -> Option<i64> {
    task.deadline().or_else(|| task.period()?.try_into().ok())
}

/// When it should end.
pub(super) fn deadline(task: &Task) -> Option<Nanos> {
    Some(task.woke_at().saturating_add_signed(relative_deadline(task)?))
}

/// The key of a real-time task is this time. Any other task comes after all of those.
pub(super) fn real_time_first(time: Option<Nanos>, task: &Task) -> Key {
    const HALF: Key = LAST_KEY / 2;
    time.map_or(HALF.wrapping_add(task.woke_at().min(HALF)), |time| time.min(HALF))
}

pub(crate) struct EarliestDeadlineFirst;

impl Discipline for EarliestDeadlineFirst {
    const SUMMARY: &str = "earliest deadline first";
    const PREEMPTS: bool = true;
    const KEY_NAME: &str = "deadline";

    fn key(task: &Task, _now: Nanos, _policy: &Policy) -> Key {
        real_time_first(deadline(task), task)
    }

    fn quantum(_: &Task, _: Nanos, _: impl FnOnce() -> u32, _: &Policy) -> Option<Nanos> {
        None
    }

    fn overtaken_at(running: &Task, waiter: Key, policy: &Policy) -> Option<Nanos> {
        (waiter < Self::key(running, 0, policy)).then_some(0)
    }

    fn show_key(task: &Task, at: &Explainer, f: &mut Formatter) -> fmt::Result {
        match deadline(task) {
            Some(time) => write!(f, "{}", at.time(time)),
            None => f.write_str("none"),
        }
    }
}
