//! Shortest job first: the task predicted to block soonest runs next.
//!
//! The prediction is the exponential average of its earlier bursts, which `average.rs` works out.

use core::fmt::{self, Formatter};

use super::Discipline;
use crate::{Explainer, Key, Nanos, Parameter, Policy, Task};

const OVERRUN: Parameter = Parameter::choice(
    0,
    "overrun",
    &["double", "zero"],
    "past its estimate, a burst has as much again to go, or nothing as in textbooks; not on Linux",
)
.not_on_linux();

fn overruns_double(policy: &Policy) -> bool {
    policy.settings.value_of(&OVERRUN) == 0
}

/// How much longer the burst is predicted to last. Once it has outrun its estimate, the guess is
/// that it will overrun by as much again. Textbooks say 0, which lets a long job keep the CPU.
fn remaining(task: &Task, policy: &Policy) -> Nanos {
    match overruns_double(policy) {
        true => task.estimate().abs_diff(task.burst()),
        false => task.estimate().saturating_sub(task.burst()),
    }
}

fn show_remaining(task: &Task, at: &Explainer, f: &mut Formatter) -> fmt::Result {
    let (estimate, run) = (at.time(task.estimate()), at.time(task.burst()));
    match task.burst() {
        0 => write!(f, "estimate {estimate}"),
        burst if burst <= task.estimate() => write!(f, "estimate {estimate} - {run} run"),
        _ if !overruns_double(at.policy) => write!(f, "{run} run is past its estimate {estimate}"),
        _ => write!(f, "{run} run - estimate {estimate}: an overrun is taken to double"),
    }
}

pub(crate) struct ShortestJobFirst;

impl Discipline for ShortestJobFirst {
    const SUMMARY: &str = "shortest predicted job first";
    const PREEMPTS: bool = true;
    const KEY_NAME: &str = "remaining time";
    const PARAMETERS: &[Parameter] = &[OVERRUN];
    const PREDICTS: bool = true;
    const NEEDS_SHARE_FLOOR: bool = true;
    const BATCHES_MESSAGES: bool = true;

    fn key(task: &Task, _now: Nanos, policy: &Policy) -> Key {
        task.key_for(remaining(task, policy))
    }

    fn quantum(
        _task: &Task,
        _waited: Nanos,
        _runnable: impl FnOnce() -> u32,
        _policy: &Policy,
    ) -> Option<Nanos> {
        None
    }

    /// Within its estimate a task only gets shorter, so it loses now or not at
    /// all. Past it, the task loses when it looks twice as long as the waiter:
    /// without that margin two long jobs would swap places continually. One that runs only
    /// because it was overdue has no margin, or the wait bound would give it twice its share.
    fn overtaken_at(running: &Task, waiter: Key, policy: &Policy) -> Option<Nanos> {
        let has_margin = running.burst() >= running.estimate() && !running.was_rescued();
        if !has_margin && waiter < Self::key(running, 0, policy) {
            return Some(running.burst());
        }
        let waiter = running.time_for(waiter);
        let overrun = waiter.saturating_add(waiter).max(policy.timing.min_quantum());
        overruns_double(policy).then(|| running.estimate().saturating_add(overrun))
    }

    fn show_key(task: &Task, at: &Explainer, f: &mut Formatter) -> fmt::Result {
        write!(f, "{}", at.time(task.queue_key().key))
    }

    fn show_working(task: &Task, at: &Explainer, f: &mut Formatter) -> fmt::Result {
        show_remaining(task, at, f)?;
        at.show_weighting(", and ", task, f)
    }
}
