//! The simplified Completely Fair Scheduler: the task that has run least in its
//! current burst runs next, for its share of the time it waited.

use core::fmt::{self, Formatter};

use super::Discipline;
use crate::{Explainer, Key, Nanos, Policy, Task};

pub(crate) struct CompletelyFair;

impl Discipline for CompletelyFair {
    const SUMMARY: &str = "least CPU time in this burst first: a simplified CFS";
    const PREEMPTS: bool = true;
    const KEY_NAME: &str = "time run in this burst";
    const NEEDS_SHARE_FLOOR: bool = true;
    const BATCHES_MESSAGES: bool = true;
    const ALLOWS_AFFINITY: bool = true;

    fn key(task: &Task, _now: Nanos, _policy: &Policy) -> Key {
        task.key_for(task.burst())
    }

    fn quantum(
        _task: &Task,
        waited: Nanos,
        runnable: impl FnOnce() -> u32,
        policy: &Policy,
    ) -> Option<Nanos> {
        if waited <= policy.timing.min_quantum() {
            // Any share of so short a wait is raised to the minimum.
            return Some(waited);
        }
        Some(waited.checked_div(runnable().into()).unwrap_or(waited))
    }

    /// A waiter that has not run at all is a woken task that could not preempt
    /// when it woke. It gets the CPU of a task that has had a minimum quantum.
    fn overtaken_at(_running: &Task, waiter: Key, policy: &Policy) -> Option<Nanos> {
        (waiter == 0).then_some(policy.timing.min_quantum())
    }

    fn show_key(task: &Task, at: &Explainer, f: &mut Formatter) -> fmt::Result {
        write!(f, "{}", at.time(task.queue_key().key))
    }

    fn show_working(task: &Task, at: &Explainer, f: &mut Formatter) -> fmt::Result {
        at.show_weighting("", task, f)
    }
}
