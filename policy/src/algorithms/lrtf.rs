//! Longest remaining time first. Running makes a task shorter, so the longest ones would swap places
//! without end. As in textbooks, they are compared again after each unit of time.

use core::fmt::{self, Formatter};

use super::{Discipline, LAST_KEY};
use crate::{Explainer, Key, MS, Nanos, Parameter, Policy, Task};

const QUANTUM: Parameter =
    Parameter::time(0, "quantum", Some(MS), "how often the tasks are compared again");

/// Tasks that have outrun their estimates are level, and so take turns.
fn remaining(task: &Task) -> Nanos {
    task.estimate().saturating_sub(task.burst())
}

pub(crate) struct LongestRemainingTimeFirst;

impl Discipline for LongestRemainingTimeFirst {
    const SUMMARY: &str = "longest predicted remaining time first";
    const PREEMPTS: bool = true;
    const PREDICTS: bool = true;
    const KEY_NAME: &str = "remaining time";
    const PARAMETERS: &[Parameter] = &[QUANTUM];

    fn key(task: &Task, _now: Nanos, _policy: &Policy) -> Key {
        LAST_KEY.saturating_sub(remaining(task))
    }

    fn quantum(_: &Task, _: Nanos, _: impl FnOnce() -> u32, policy: &Policy) -> Option<Nanos> {
        policy.settings.time(&QUANTUM).filter(|_| policy.settings.preempt)
    }

    fn show_key(task: &Task, at: &Explainer, f: &mut Formatter) -> fmt::Result {
        write!(f, "{}", at.time(remaining(task)))
    }

    fn show_working(task: &Task, at: &Explainer, f: &mut Formatter) -> fmt::Result {
        write!(f, "estimate {} - {} run", at.time(task.estimate()), at.time(task.burst()))
    }
}
