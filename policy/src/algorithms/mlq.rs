//! The multi-level queue: each task stays in one queue, and a queue runs only while those above it
//! are empty. A task's priority is the number of its queue, from 1.

use core::fmt::{self, Formatter};

use super::Discipline;
use crate::levels::{Levels, MOST_LEVELS, place};
use crate::{Explainer, Key, Nanos, Parameter, Policy, Task};

const LEVELS: Parameter = Parameter::levels(0, MOST_LEVELS).added_later();

/// From 0.
fn level(task: &Task) -> u64 {
    u64::from(task.priority().clamp(1, MOST_LEVELS as i16).abs_diff(1))
}

pub(crate) struct FixedQueues;

impl Discipline for FixedQueues {
    const SUMMARY: &str = "multi-level queue: each task stays in its own";
    const PREEMPTS: bool = true;
    const KEY_NAME: &str = "queue";
    const PARAMETERS: &[Parameter] = &[LEVELS];

    /// A task that a higher queue has cut short stays at the front of its own.
    fn key(task: &Task, now: Nanos, _policy: &Policy) -> Key {
        let is_first = task.burst() > 0 && task.has_quantum_left() && !task.has_yielded();
        place(level(task), if is_first { 0 } else { now.saturating_add(1) })
    }

    fn quantum(task: &Task, _: Nanos, _: impl FnOnce() -> u32, policy: &Policy) -> Option<Nanos> {
        match Levels::listed(policy.settings.value_of(&LEVELS)) {
            Some(levels) => levels.quantum(level(task)),
            None => Some(policy.timing.min_quantum()),
        }
    }

    fn key_to_beat(running: &Task, _key: Key, _now: Nanos, _policy: &Policy) -> Key {
        place(level(running), 0)
    }

    fn overtaken_at(running: &Task, waiter: Key, _policy: &Policy) -> Option<Nanos> {
        (waiter < place(level(running), 0)).then_some(0)
    }

    fn show_key(task: &Task, _: &Explainer, f: &mut Formatter) -> fmt::Result {
        write!(f, "{}", level(task).wrapping_add(1))
    }

    fn level(task: &Task, _now: Nanos, _policy: &Policy) -> Option<u32> {
        Some(level(task).wrapping_add(1) as u32)
    }
}
