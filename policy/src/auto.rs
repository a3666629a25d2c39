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
/// However long others have been, a new task goes before any that needs more than this.
const FIRST_NEED: Nanos = 8 * GRAIN;
const TURN: Nanos = 100 * MS;
/// The longest that a consumer is held back for its producer.
const BATCH: Nanos = 16 * MS;

/// A burst that is shorter than this has not outrun `estimate`.
fn limit(estimate: Nanos) -> Nanos {
    estimate.saturating_add(estimate / 2).saturating_add(GRAIN / 2)
}

/// The CPU time that counts against a task. Making another is a job done, so a
/// server with a backlog of requests to hand out is slow to look long. An eighth
/// always counts, or one that never stopped would never give way.
fn age(task: &Task) -> Nanos {
    task.burst().saturating_sub(task.forked_at).max(task.burst() / 8)
}

/// The inverse of [`age`], if the task makes no more.
fn burst_at(task: &Task, age: Nanos) -> Nanos {
    age.saturating_add(task.forked_at).min(age.min(Nanos::MAX / 8).wrapping_mul(8))
}

/// What its history says the task needs: the estimate at first, and nothing at the limit.
fn by_history(task: &Task) -> Option<Nanos> {
    let left = limit(task.estimate()).saturating_sub(age(task));
    (task.trust > 0 && left > 0).then_some(left.saturating_sub(left / 3))
}

/// What other bursts say. Most that begin are tiny, but a task's first seldom is.
fn by_experience(task: &Task, policy: &Policy) -> Nanos {
    let is_starting = task.is_new != 0 && task.burst() < GRAIN;
    let (age, most) = if is_starting { (GRAIN, FIRST_NEED) } else { (age(task), Nanos::MAX) };
    policy.experience.need(age).min(most)
}

/// Tasks that need less than a grain tie too, so they do not preempt each other.
fn key_of(task: &Task, need: Nanos) -> Key {
    task.key_for(need.max(GRAIN)).min(LAST_KEY)
}

pub(crate) struct Auto;

impl Rules for Auto {
    const PREEMPTS: bool = true;
    const PREDICTS: bool = false;
    const EXACT: bool = false;

    /// A task that is expected to be long may be short this time. Each level of
    /// trust makes that a quarter as likely, and so four times as dear to find out.
    fn key(task: &Task, _now: Nanos, policy: &Policy) -> Key {
        let need = match by_history(task) {
            Some(need) if need <= GRAIN => need,
            Some(need) => {
                let by_experience = by_experience(task, policy).min(LAST_KEY);
                need.min(by_experience.wrapping_shl(task.trust.wrapping_mul(2)))
            }
            None => by_experience(task, policy),
        };
        key_of(task, need)
    }

    fn quantum(task: &Task, _: Nanos, _: impl FnOnce() -> u32, _: Timing) -> Option<Nanos> {
        Some(TURN.max(task.time_for(TURN)))
    }

    /// The key rises only at the limit of the estimate, and between classes of age.
    fn overtaken_at(running: &Task, waiter: Key, policy: &Policy) -> Option<Nanos> {
        let waiter = Self::tolerated(waiter);
        let (age, outrun) = (age(running), limit(running.estimate()));
        let at = match by_history(running) {
            Some(need) if key_of(running, need) <= waiter => Some(outrun),
            _ if Self::key(running, 0, policy) > waiter => Some(age),
            Some(_) => Some(Experience::next_step(age).unwrap_or(outrun).min(outrun)),
            None => Experience::next_step(age),
        };
        at.map(|at| burst_at(running, at.max(START)))
    }

    /// Keys are guesses and a switch is not free, so a near tie goes to the running task.
    fn tolerated(key: Key) -> Key {
        key.saturating_add(key / 4).saturating_add(GRAIN)
    }

    fn is_brief(task: &Task) -> bool {
        task.trust > 0 && task.estimate().max(task.burst()) <= 2 * GRAIN
    }

    /// A waker that has run for a while is likely to go on, and to send more. If its
    /// consumer went first, the machine would switch twice for every message.
    fn batching(waker: &Task, policy: &Policy) -> Option<(Key, Nanos)> {
        let key = (waker.burst() > GRAIN).then(|| Self::key(waker, 0, policy))?;
        Some((key.saturating_add(key), BATCH))
    }

    /// One wrong estimate is taken for a change of habit, and two for having none.
    /// A new task's estimate was only a guess, and is not held against it.
    fn learn(task: &mut Task, policy: &mut Policy) {
        let (estimate, burst) = (task.estimate(), age(task));
        let was_right = burst < limit(estimate) && estimate < limit(burst);
        policy.experience.learn(burst, task.since);
        (task.estimate, task.trust) = match was_right {
            true => (estimate.midpoint(burst), task.trust.saturating_add(1).min(FULL_TRUST)),
            false => (burst, u32::from(task.trust > 1 || task.is_new != 0)),
        };
    }
}
