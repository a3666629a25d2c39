//! The simplified Completely Fair Scheduler. Fill in the two parts that are marked TODO.
//!
//! Times are in nanoseconds. The code runs inside a kernel, so it has no floating point and must not
//! panic: use `checked_div` and the like. docs/new-policy.md explains every hook.

use super::Discipline;
use crate::{Key, Nanos, Policy, Task};

pub(crate) struct CompletelyFair;

impl Discipline for CompletelyFair {
    const SUMMARY: &str = "least CPU time in this burst first";
    const PREEMPTS: bool = true;

    /// The ready task with the least key runs next.
    fn key(_task: &Task, _now: Nanos, _policy: &Policy) -> Key {
        // TODO: `task.burst()` is the CPU time that it has had since it woke.
        0
    }

    /// How long the chosen task may run. The kernel rounds that to whole ticks, and gives one at least.
    fn quantum(
        _task: &Task,
        _waited: Nanos,
        _runnable: impl FnOnce() -> u32,
        _policy: &Policy,
    ) -> Option<Nanos> {
        // TODO: `runnable()` counts the tasks that are ready or running. `None` is unlimited.
        None
    }
}
