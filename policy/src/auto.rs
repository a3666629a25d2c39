//! The task that needs least to finish runs next. A task's own history says how
//! much that is, as far as it has proved right. Otherwise, experience of other
//! bursts of the same age does.

use crate::algorithm::Rules;
use crate::experience::{Experience, GRAIN};
use crate::{Key, MS, Nanos, Policy, Task, Timing};

/// Reached after this many bursts in a row came as predicted.
pub(crate) const FULL_TRUST: u32 = 5;
/// Tasks that need more than this all tie, and so take turns.
const LAST_KEY: Key = 1 << 32;
/// A task that is already waiting does not overtake a burst younger than this.
const START: Nanos = 4 * GRAIN;
const TURN: Nanos = 100 * MS;
/// The longest that a consumer is held back for its producer.
const BATCH: Nanos = 16 * MS;

/// A burst that is shorter than this has not outrun `estimate`.
fn limit(estimate: Nanos) -> Nanos {
    estimate.saturating_add(estimate / 2).saturating_add(GRAIN / 2)
}

/// What its history says the task needs: the estimate at first, and nothing at the limit.
fn by_history(task: &Task) -> Option<Nanos> {
    let left = limit(task.estimate()).saturating_sub(task.burst());
    (task.trust > 0 && left > 0).then_some(left.saturating_sub(left / 3))
}

/// Tasks that need less than a grain tie too, so they do not preempt each other.
fn key_of(task: &Task, need: Nanos) -> Key {
    task.key_for(need.max(GRAIN)).min(LAST_KEY)
}

pub(crate) struct Auto;

impl Rules for Auto {
    const PREEMPTS: bool = true;
    const PREDICTS: bool = false;

    /// A task that is expected to be long may be short this time. Each level of
    /// trust makes that a quarter as likely, and so four times as dear to find out.
    fn key(task: &Task, _now: Nanos, policy: &Policy) -> Key {
        let by_age = || policy.experience.need(task.burst()).min(LAST_KEY);
        let need = match by_history(task) {
            Some(need) if need <= GRAIN => need,
            Some(need) => need.min(by_age().wrapping_shl(task.trust.wrapping_mul(2))),
            None => policy.experience.need(task.burst()),
        };
        key_of(task, need)
    }

    fn quantum(task: &Task, _: Nanos, _: impl FnOnce() -> u32, _: Timing) -> Option<Nanos> {
        Some(TURN.max(task.time_for(TURN)))
    }

    /// The key rises only at the limit of the estimate, and between classes of age.
    fn overtaken_at(running: &Task, waiter: Key, policy: &Policy) -> Option<Nanos> {
        let outrun = limit(running.estimate());
        let at = match by_history(running) {
            Some(need) if key_of(running, need) <= waiter => Some(outrun),
            _ if Self::key(running, 0, policy) > waiter => Some(running.burst()),
            Some(_) => Some(Experience::next_step(running.burst()).unwrap_or(outrun).min(outrun)),
            None => Experience::next_step(running.burst()),
        };
        at.map(|at| at.max(START))
    }

    /// A waker that has run for a while is likely to go on, and to send more. If its
    /// consumer went first, the machine would switch twice for every message.
    fn batching(waker: &Task, policy: &Policy) -> Option<(Key, Nanos)> {
        let key = (waker.burst() > GRAIN).then(|| Self::key(waker, 0, policy))?;
        Some((key.saturating_add(key), BATCH))
    }

    /// One wrong estimate is taken for a change of habit, and two for having none.
    fn learn(task: &mut Task, policy: &mut Policy) {
        let (estimate, burst) = (task.estimate(), task.burst());
        let was_right = burst < limit(estimate) && estimate < limit(burst);
        if task.trust == 0 || !was_right {
            policy.experience.learn(burst, task.since);
        }
        (task.estimate, task.trust) = match was_right {
            true => (estimate.midpoint(burst), task.trust.saturating_add(1).min(FULL_TRUST)),
            false => (burst, u32::from(task.trust > 1)),
        };
    }
}
