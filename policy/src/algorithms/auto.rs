//! Shortest job first, within a bounded lag.
//!
//! A task's *lag* is the CPU time that fair sharing has promised it, less what it has had.
//! Negative lag is *debt*. One bound applies to both:
//!
//! - A task whose lag reaches the bound is overdue, and goes first.
//! - A task whose debt passes the bound goes last.
//! - Between the two, the burst that fair sharing would finish first goes first.
//!
//! The bound is a few milliseconds, plus the burst's estimate if that is trusted. So a job of
//! known length may wait and then run in one piece, and all else gets its share in short turns.

use core::fmt::{self, Formatter};

use super::Discipline;
use crate::clamp::Clamp;
use crate::ledger::Lag;
use crate::{Explainer, Key, MS, Nanos, Parameter, Policy, QueueKey, SECOND, Task};

const MAX_STALL: Parameter = Parameter::time(
    0,
    "max-stall",
    Some(40 * MS),
    "how long a task may go without a turn while shorter ones run",
)
.added_later();
/// Neither part of the bound is longer.
const LONGEST: Nanos = SECOND;
/// Added to the key of a task that goes last. No need counts for more.
const LAST: Key = 1 << 42;
/// A burst of at most this is over before it can hold anything up.
const BRIEF: Nanos = MS;
/// Shorter times are not worth a switch.
const GRANULARITY: Nanos = MS / 2;

/// Off is a century.
fn max_stall(policy: &Policy) -> Nanos {
    policy.settings.value_of(&MAX_STALL) % (1 << 62)
}

/// The bound on lag and debt without a trusted estimate: the share of half of `--max-stall`.
fn tolerance(task: &Task, policy: &Policy) -> Nanos {
    let share = policy.earned_in(task, max_stall(policy).at_most(2 * LONGEST) / 2);
    share.at_least(policy.timing.min_quantum().at_most(LONGEST).wrapping_mul(2))
}

fn bound(task: &Task, policy: &Policy) -> Nanos {
    tolerance(task, policy).wrapping_add(task.trusted_estimate().unwrap_or(0).at_most(LONGEST))
}

/// The CPU time that the burst still needs. One that outruns its estimate is taken to do so by
/// half as much again. Without an estimate it needs as much again as it has had, and once it has
/// had its tolerance, it is taken to have no end.
fn need(task: &Task, policy: &Policy) -> Option<Nanos> {
    let had = task.service();
    task.stated_need().or_else(|| match task.trusted_estimate() {
        Some(estimate) if had <= estimate => Some(estimate.wrapping_sub(had)),
        Some(estimate) => Some(had.wrapping_sub(estimate) / 2),
        None => (had < tolerance(task, policy)).then_some(had),
    })
}

/// A sleeper's head start in the order: its share of a quarter of `--max-stall`. So a task that
/// needs less than its share goes before those that want more. A nap earns hardly any.
fn credit(task: &Task, policy: &Policy) -> Nanos {
    let time = task.slept().wrapping_mul(4).at_most(max_stall(policy) / 4);
    policy.earned_in(task, time)
}

/// The virtual time at which fair sharing would end the burst, for a task that has been settled.
fn key(task: &Task, policy: &Policy) -> Key {
    let is_eligible = task.lag() >= (bound(task, policy) as Lag).wrapping_neg();
    match need(task, policy).filter(|_| is_eligible) {
        // Only debt counts, or a long job that had waited would hold up every short one.
        Some(need) => task
            .virtual_runtime(task.lag().at_most(0).wrapping_add(credit(task, policy) as Lag))
            .wrapping_add(task.stride().of(need.min(LAST)).min(LAST)),
        None => task.virtual_runtime(task.lag()).wrapping_add(LAST),
    }
}

/// A large lag is not repaid all at once. After each turn the others have as long again, or half of
/// what fair sharing would give them if that is less.
fn shortest_wait(task: &Task, policy: &Policy) -> Nanos {
    let turn = task.turn().at_most(policy.timing.min_quantum());
    turn.at_most(policy.time_to_earn(task, turn).wrapping_sub(turn) / 2)
}

/// A turn is due every `--max-stall` or four rounds, less the round that other overdue tasks may
/// take. A job may wait for as long as it is trusted to run.
fn longest_wait(task: &Task, policy: &Policy) -> Nanos {
    let round = policy.round(task);
    let stall = max_stall(policy).at_least(round.wrapping_mul(4));
    stall.wrapping_sub(round).at_least(task.trusted_estimate().unwrap_or(0))
}

fn deadline(task: &Task, now: Nanos, policy: &Policy) -> Nanos {
    let is_rested = task.burst() == 0 && task.lag() >= 0 && policy.settings.preempt;
    let credit = credit(task, policy);
    match need(task, policy) {
        // With its head start, fair sharing would have ended this burst already, so it passes the
        // tasks that fell due since. Its last sleep must have earned twice as much, or two tasks
        // could wake each other for ever.
        Some(need @ 1..=BRIEF)
            if is_rested && need <= credit.at_most(policy.earned_in(task, task.slept()) / 2) =>
        {
            now.saturating_sub(policy.time_to_earn(task, credit.wrapping_sub(need)))
        }
        _ => {
            let wait = policy.time_to_reach(task, task.lag(), bound(task, policy));
            now.saturating_add(
                wait.at_least(shortest_wait(task, policy)).at_most(longest_wait(task, policy)),
            )
        }
    }
}

pub(crate) struct Auto;

impl Discipline for Auto {
    const SUMMARY: &str = "shortest job first, while every task keeps its fair share";
    const PREEMPTS: bool = true;
    const KEY_NAME: &str = "virtual finish time";
    const PARAMETERS: &[Parameter] = &[MAX_STALL];
    const USES_ESTIMATES: bool = true;
    const NEEDS_PRECISE_TIMER: bool = false;
    const KEEPS_SHARES: bool = true;
    const ALLOWS_AFFINITY: bool = true;
    const REMEMBERS_PROGRAMS: bool = true;

    fn next_lag(task: &Task, earned: Nanos, policy: &Policy) -> Option<Lag> {
        let (lag, quantum) = (task.lag(), policy.timing.min_quantum());
        let unearned = lag.wrapping_sub(task.unsettled() as Lag);
        let next = unearned.wrapping_add(earned as Lag);
        // Sleep pays off debt. Only a short one keeps a lag.
        let next = match task.is_asleep() {
            true if task.slept() < max_stall(policy) => next.at_most(0).at_least(unearned),
            true => next.at_most(0),
            false => next,
        };
        // No bound is less.
        if (next as Nanos).wrapping_add(quantum) <= quantum.wrapping_mul(2) {
            return Some(next);
        }
        // A lag that outlasts its estimate is still repaid.
        let bound = bound(task, policy) as Lag;
        let next = next.at_most(bound.wrapping_mul(4).at_least(lag.at_most(LONGEST as Lag)));
        // Further debt is forgiven: a task that goes last has had only time that nobody wanted.
        Some(next.at_least(bound.wrapping_add(quantum as Lag).wrapping_neg()))
    }

    fn put(task: &mut Task, now: Nanos, policy: &Policy) -> QueueKey {
        match task.has_yielded() {
            true => QueueKey {
                key: task.virtual_runtime(0).wrapping_add(2 * LAST),
                due: now.saturating_add(policy.round(task)),
            },
            false => QueueKey { key: key(task, policy), due: deadline(task, now, policy) },
        }
    }

    fn key(task: &Task, now: Nanos, policy: &Policy) -> Key {
        let mut task = *task;
        policy.settle(&mut task, now);
        key(&task, policy)
    }

    fn quantum(_: &Task, _: Nanos, _: impl FnOnce() -> u32, _: &Policy) -> Option<Nanos> {
        None
    }

    fn key_to_beat(running: &Task, key: Key, _: Nanos, _: &Policy) -> Key {
        key.saturating_sub(running.stride().of(GRANULARITY))
    }

    /// A turn is at least a minimum quantum. The keys are compared again after each further one.
    fn overtaken_at(running: &Task, waiter: Key, policy: &Policy) -> Option<Nanos> {
        let now = running.charged_until();
        let is_beaten =
            waiter < Self::key_to_beat(running, Self::key(running, now, policy), now, policy);
        let had = if is_beaten { running.turn() } else { 0 };
        Some(running.burst().saturating_add(policy.timing.min_quantum().beyond(had)))
    }

    fn is_brief(task: &Task) -> bool {
        task.trusted_estimate().is_some_and(|estimate| estimate <= BRIEF && task.burst() <= BRIEF)
    }

    fn holds_back_consumer(producer: &Task, shares_cache: bool) -> bool {
        shares_cache || producer.burst() > GRANULARITY
    }

    fn end_burst(task: &mut Task, _: &mut Policy) {
        task.learn();
    }

    fn show_key(task: &Task, at: &Explainer, f: &mut Formatter) -> fmt::Result {
        match task.queue_key().key.checked_sub(LAST) {
            Some(key) => write!(f, "last + {}", at.time(key % LAST)),
            None => write!(f, "{}", at.time(task.queue_key().key)),
        }
    }

    fn show_working(task: &Task, at: &Explainer, f: &mut Formatter) -> fmt::Result {
        match need(task, at.policy) {
            Some(need) => write!(f, "needs {}", at.time(need))?,
            None => f.write_str("no end in sight")?,
        }
        let owes = if task.lag() < 0 { "owes" } else { "is owed" };
        write!(f, ", and {owes} {}", at.time(task.lag().unsigned_abs()))
    }

    fn show_prediction(task: &Task, at: &Explainer, f: &mut Formatter) -> fmt::Result {
        let mut learnt = *task;
        learnt.learn();
        write!(f, "{}", at.time(learnt.estimate()))
    }
}
