//! Least laxity first. A task's *laxity* is the time to its deadline, less the CPU time that it still needs.
//!
//! Every waiting task's laxity falls at the same rate, so the key is the time at which it will be 0.
//! A running task's laxity stands still, and tasks that are level would swap places without end. As in
//! textbooks, they are compared again after each unit of time.

use core::fmt::{self, Formatter};

use super::Discipline;
use super::edf::{deadline, real_time_first};
use crate::{Explainer, Key, MS, Nanos, Parameter, Policy, Task};

const QUANTUM: Parameter =
    Parameter::time(0, "quantum", Some(MS), "how often the tasks are compared again");
/// Keeps the key of a task that cannot meet its deadline above zero.
const BASE: Nanos = 1 << 58;

fn remaining(task: &Task) -> Nanos {
    task.estimate().saturating_sub(task.burst())
}

pub(crate) struct LeastLaxityFirst;

impl Discipline for LeastLaxityFirst {
    const SUMMARY: &str = "least laxity first: the least time to spare before its deadline";
    const PREEMPTS: bool = true;
    const PREDICTS: bool = true;
    const KEY_NAME: &str = "laxity";
    const PARAMETERS: &[Parameter] = &[QUANTUM];

    fn key(task: &Task, _now: Nanos, _policy: &Policy) -> Key {
        let latest_start = |due: Nanos| due.saturating_add(BASE).saturating_sub(remaining(task));
        real_time_first(deadline(task).map(latest_start), task)
    }

    fn quantum(_: &Task, _: Nanos, _: impl FnOnce() -> u32, _: &Policy) -> Option<Nanos> {
        None
    }

    /// Its key rises with its burst, until that reaches the estimate.
    fn overtaken_at(running: &Task, waiter: Key, policy: &Policy) -> Option<Nanos> {
        let interval = policy.settings.time(&QUANTUM)?;
        let passes_at = match waiter.checked_sub(Self::key(running, 0, policy)) {
            None => running.burst(),
            Some(lead) if lead < remaining(running) && deadline(running).is_some() => {
                running.burst().saturating_add(lead).saturating_add(1)
            }
            Some(_) => return None,
        };
        passes_at.checked_next_multiple_of(interval)
    }

    fn show_key(task: &Task, at: &Explainer, f: &mut Formatter) -> fmt::Result {
        let Some(due) = deadline(task) else { return f.write_str("none") };
        write!(f, "{}", at.virtual_time(due.wrapping_sub(at.now).wrapping_sub(remaining(task))))
    }

    fn show_working(task: &Task, at: &Explainer, f: &mut Formatter) -> fmt::Result {
        let Some(due) = deadline(task) else { return Ok(()) };
        let [due, now, left] = [due, at.now, remaining(task)].map(|time| at.time(time));
        write!(f, "deadline {due} - time {now} - {left} to run")
    }
}
