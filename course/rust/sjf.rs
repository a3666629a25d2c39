//! Shortest job first. Fill in the three parts that are marked TODO.
//!
//! Times are in nanoseconds. The code runs inside a kernel, so it has no floating point and must not
//! panic: use `saturating_sub` and the like. docs/new-policy.md explains every hook.

use super::Discipline;
use crate::{Key, Nanos, Policy, Task};

pub(crate) struct ShortestJobFirst;

impl Discipline for ShortestJobFirst {
    const SUMMARY: &str = "shortest predicted job first";
    const PREEMPTS: bool = true;
    const PREDICTS: bool = true;

    /// The ready task with the least key runs next. With preemption on, a task that wakes takes the
    /// CPU from one whose key is greater.
    fn key(_task: &Task, _now: Nanos, _policy: &Policy) -> Key {
        // TODO: `task.estimate()` is the predicted burst, and `task.burst()` what it has run of that.
        0
    }

    /// How long the chosen task may run. `None` is for as long as it likes.
    fn quantum(_: &Task, _: Nanos, _: impl FnOnce() -> u32, policy: &Policy) -> Option<Nanos> {
        // TODO: this gives it one tick.
        Some(policy.timing.min_quantum())
    }

    /// The task has blocked, after a burst of `task.burst()`.
    fn end_burst(_task: &mut Task, _policy: &mut Policy) {
        // TODO: call `task.predict(…)`. Alpha is `policy.settings.alpha.millionths()`.
    }
}
