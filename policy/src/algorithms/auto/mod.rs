//! The task with the least expected remaining time runs next. A task's own history
//! says how much that is, as far as it has proved right. Otherwise a histogram of
//! other tasks' bursts does.

mod histogram;

use histogram::GRANULARITY;
pub(super) use histogram::Histogram;

use super::Discipline;
use crate::{Key, MS, Nanos, Policy, Task};

/// Reached after this many bursts in a row came as predicted.
const FULL_CONFIDENCE: u32 = 5;
/// Tasks that need more than this all tie, and so take turns.
const MAX_KEY: Key = 1 << 32;
/// A task that is already waiting does not overtake a burst that has run less than this.
const MIN_RUN: Nanos = 4 * GRANULARITY;
/// However long others have been, a new task goes before any that needs more than this.
const MAX_FIRST_NEED: Nanos = 8 * GRANULARITY;
const QUANTUM: Nanos = 100 * MS;
/// The longest that a consumer is held back for its producer.
const MAX_BATCHING: Nanos = 16 * MS;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(C)]
pub(super) struct History {
    /// How far the task's estimate has proved right.
    confidence: u32,
}

impl History {
    pub(super) const NEW: Self = Self { confidence: 0 };
}

fn confidence(task: &Task) -> u32 {
    if task.is_burst_known() { FULL_CONFIDENCE } else { task.state.auto.confidence }
}

/// A burst that is shorter than this has not outrun `estimate`.
fn limit(estimate: Nanos) -> Nanos {
    estimate.saturating_add(estimate / 2).saturating_add(GRANULARITY / 2)
}

/// The CPU time that counts against a task. A fork is a job done, so a server with
/// a backlog of requests to hand out is slow to look long. An eighth always counts,
/// or one that never stopped forking would never be preempted.
fn attained_service(task: &Task) -> Nanos {
    task.burst().saturating_sub(task.burst_at_fork()).max(task.burst() / 8)
}

/// The inverse of [`attained_service`], if the task forks no more.
fn burst_at(task: &Task, service: Nanos) -> Nanos {
    service.saturating_add(task.burst_at_fork()).min(service.min(Nanos::MAX / 8).wrapping_mul(8))
}

/// What its history says the task needs: the estimate at first, and nothing at the limit.
fn by_history(task: &Task) -> Option<Nanos> {
    let left = limit(task.estimate()).saturating_sub(attained_service(task));
    (confidence(task) > 0 && left > 0).then_some(left.saturating_sub(left / 3))
}

/// What other bursts say. Most that begin are tiny, but a task's first seldom is.
fn by_histogram(task: &Task, policy: &Policy) -> Nanos {
    let (service, most) = match task.is_new() && task.burst() < GRANULARITY {
        true => (GRANULARITY, MAX_FIRST_NEED),
        false => (attained_service(task), Nanos::MAX),
    };
    policy.state.auto.need(service).min(most)
}

/// Tasks that need less than the granularity tie too, so they do not preempt each other.
fn key_of(task: &Task, need: Nanos) -> Key {
    task.key_for(need.max(GRANULARITY)).min(MAX_KEY)
}

pub(crate) struct Auto;

impl Discipline for Auto {
    const PREEMPTS: bool = true;
    const PREDICTS: bool = false;
    const NEEDS_PRECISE_TIMER: bool = false;

    /// A task that is expected to be long may be short this time. Each level of
    /// confidence makes that a quarter as likely, and so four times as dear to find out.
    fn key(task: &Task, _now: Nanos, policy: &Policy) -> Key {
        let need = match by_history(task) {
            Some(need) if need <= GRANULARITY => need,
            Some(need) => {
                let by_histogram = by_histogram(task, policy).min(MAX_KEY);
                need.min(by_histogram.wrapping_shl(confidence(task).wrapping_mul(2)))
            }
            None => by_histogram(task, policy),
        };
        key_of(task, need)
    }

    fn quantum(task: &Task, _: Nanos, _: impl FnOnce() -> u32, _: &Policy) -> Option<Nanos> {
        Some(QUANTUM.max(task.time_for(QUANTUM)))
    }

    /// The key rises only at the limit of the estimate, and between buckets.
    fn overtaken_at(running: &Task, waiter: Key, policy: &Policy) -> Option<Nanos> {
        let waiter = Self::with_hysteresis(waiter);
        let (service, outrun) = (attained_service(running), limit(running.estimate()));
        let at = match by_history(running) {
            Some(need) if key_of(running, need) <= waiter => Some(outrun),
            _ if Self::key(running, 0, policy) > waiter => Some(service),
            Some(_) => Some(Histogram::next_bucket(service).unwrap_or(outrun).min(outrun)),
            None => Histogram::next_bucket(service),
        };
        at.map(|at| burst_at(running, at.max(MIN_RUN)))
    }

    /// Keys are guesses and a switch is not free, so a near tie goes to the running task.
    fn with_hysteresis(key: Key) -> Key {
        key.saturating_add(key / 4).saturating_add(GRANULARITY)
    }

    fn is_brief(task: &Task) -> bool {
        confidence(task) > 0 && task.estimate().max(task.burst()) <= 2 * GRANULARITY
    }

    /// A waker that has run for a while is likely to go on, and to send more. If its
    /// consumer went first, the machine would switch twice for every message.
    fn batching(waker: &Task, policy: &Policy) -> Option<(Key, Nanos)> {
        let key = (waker.burst() > GRANULARITY).then(|| Self::key(waker, 0, policy))?;
        Some((key.saturating_add(key), MAX_BATCHING))
    }

    /// One wrong estimate is taken for a change of phase, and two for having no pattern.
    /// A new task's estimate was only a guess, and is not held against it.
    fn end_burst(task: &mut Task, policy: &mut Policy) {
        let (estimate, burst, before) = (task.estimate(), attained_service(task), confidence(task));
        let was_right = burst < limit(estimate) && estimate < limit(burst);
        policy.state.auto.record(burst, task.charged_until());
        task.state.auto.confidence = match was_right {
            true => before.saturating_add(1).min(FULL_CONFIDENCE),
            false => u32::from(before > 1 || task.is_new()),
        };
        task.predict(if was_right { estimate.midpoint(burst) } else { burst });
    }
}
