//! Shortest job first: the task predicted to block soonest runs next.

use super::Discipline;
use crate::{Alpha, Key, Nanos, Policy, Task};

/// The exponential average `alpha * burst + (1 - alpha) * estimate`, written as
/// a step from the estimate towards the burst so that it cannot overflow.
pub(super) fn next_estimate(estimate: Nanos, burst: Nanos, alpha: Alpha) -> Nanos {
    let step = alpha.of(burst.abs_diff(estimate));
    if burst > estimate { estimate.saturating_add(step) } else { estimate.saturating_sub(step) }
}

/// How much longer the burst is predicted to last. Once it has outrun its
/// estimate, the guess is that it will overrun by as much again.
fn remaining(task: &Task) -> Nanos {
    task.estimate().abs_diff(task.burst())
}

pub(crate) struct ShortestJobFirst;

impl Discipline for ShortestJobFirst {
    const SUMMARY: &str = "shortest predicted job first";
    const PREEMPTS: bool = true;
    const PREDICTS: bool = true;
    const NEEDS_SHARE_FLOOR: bool = true;

    fn key(task: &Task, _now: Nanos, _policy: &Policy) -> Key {
        task.key_for(remaining(task))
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
    /// without that margin two long jobs would swap places continually.
    fn overtaken_at(running: &Task, waiter: Key, policy: &Policy) -> Option<Nanos> {
        if running.burst() < running.estimate() && waiter < Self::key(running, 0, policy) {
            return Some(running.burst());
        }
        let waiter = running.time_for(waiter);
        let overrun = waiter.saturating_add(waiter).max(policy.timing.min_quantum());
        Some(running.estimate().saturating_add(overrun))
    }
}
