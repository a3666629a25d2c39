//! Deadline-monotonic scheduling: the task with the shortest relative deadline runs. A task with a
//! period and no deadline must end within its period. Tasks with neither go last, first come, first served.

use core::fmt::{self, Formatter};

use super::Discipline;
use super::edf::{real_time_first, relative_deadline};
use crate::{Explainer, Key, Nanos, Policy, Task};

fn allowed_time(task: &Task) -> Option<Nanos> {
    Some(relative_deadline(task)?.max(0) as Nanos)
}

pub(crate) struct DeadlineMonotonic;

impl Discipline for DeadlineMonotonic {
    const SUMMARY: &str = "deadline-monotonic: shortest relative deadline first";
    const PREEMPTS: bool = true;
    const KEY_NAME: &str = "relative deadline";

    fn key(task: &Task, _now: Nanos, _policy: &Policy) -> Key {
        real_time_first(allowed_time(task), task)
    }

    fn quantum(_: &Task, _: Nanos, _: impl FnOnce() -> u32, _: &Policy) -> Option<Nanos> {
        None
    }

    fn overtaken_at(running: &Task, waiter: Key, policy: &Policy) -> Option<Nanos> {
        (waiter < Self::key(running, 0, policy)).then_some(0)
    }

    fn show_key(task: &Task, at: &Explainer, f: &mut Formatter) -> fmt::Result {
        match allowed_time(task) {
            Some(time) => write!(f, "{}", at.time(time)),
            None => f.write_str("none"),
        }
    }
}
