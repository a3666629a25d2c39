//! Earliest eligible virtual deadline first: weighted fair sharing, in short turns.
//!
//! CPU time adds to a task's *virtual runtime*, in inverse proportion to its weight. The task is
//! *eligible* once its queue's clock has reached that, so it is owed time. Its *virtual deadline* is
//! where its next turn would end. Of the eligible tasks, the one with the earliest deadline runs.

use core::fmt::{self, Formatter};

use super::Discipline;
use crate::clamp::Clamp;
use crate::ledger::{Lag, MOST_LAG};
use crate::order::ORIGIN;
use crate::{Explainer, Key, Nanos, Policy, Task};

/// No debt is greater than so many turns. Only a task that runs out of order reaches that.
const MOST_DEBT: u64 = 8;
/// A yield costs one part in so many of a turn, which is about a slice of Linux's own scheduler.
const YIELD_PARTS: u64 = 4;

/// The turn that the task asks for. A shorter one has an earlier deadline, and no greater share.
pub(super) fn request(task: &Task, policy: &Policy) -> Nanos {
    task.slice().unwrap_or(policy.timing.min_quantum())
}

pub(super) fn settle(task: &mut Task, policy: &Policy) {
    let (turn, earned) = (policy.timing.min_quantum(), task.ledger.earned());
    let yielded = if task.has_yielded() { turn / YIELD_PARTS } else { 0 };
    let mut lag = task.ledger.lag.wrapping_sub(task.unsettled().wrapping_add(yielded) as Lag);
    let mut most = turn.wrapping_mul(MOST_LAG);
    if task.is_asleep() {
        // Sleep pays off debt, and adds no lag.
        task.ledger.rest = lag.at_most(0).wrapping_add(earned.at_least(0));
        (lag, most) = (lag.at_least(task.ledger.rest.at_most(0)), turn);
    } else {
        lag = lag.wrapping_add(earned);
        // A task that is due more than a CPU must stay far enough behind the rest to keep that one.
        if lag > most as Lag {
            most = most.at_least(task.ledger.due_in(most));
        }
    }
    let least = (turn.wrapping_mul(MOST_DEBT) as Lag).wrapping_neg();
    task.ledger.lag = lag.at_most(most as Lag).at_least(least);
}

pub(super) fn show_deadline(task: &Task, at: &Explainer, f: &mut Formatter) -> fmt::Result {
    write!(f, "{}", at.virtual_time(task.queue_key().key.wrapping_sub(ORIGIN)))
}

/// Writes how a key follows from a virtual runtime and so much CPU time.
pub(super) fn show_sum(task: &Task, start: u64, at: &Explainer, f: &mut Formatter) -> fmt::Result {
    let length = task.queue_key().key.wrapping_sub(ORIGIN).wrapping_sub(start);
    write!(f, "virtual runtime {} + {}", at.virtual_time(start), at.time(length))
}

pub(crate) struct Eevdf;

impl Discipline for Eevdf {
    const SUMMARY: &str = "fair shares in short turns: earliest eligible virtual deadline first";
    const PREEMPTS: bool = true;
    const KEY_NAME: &str = "virtual deadline";
    const SHARES_FAIRLY: bool = true;
    const ALLOWS_AFFINITY: bool = true;
    const BATCHES_MESSAGES: bool = true;

    fn settle(task: &mut Task, _now: Nanos, policy: &Policy) {
        settle(task, policy);
    }

    fn key(task: &Task, _now: Nanos, policy: &Policy) -> Key {
        let turn = task.ledger.stride.of(request(task, policy));
        ORIGIN.wrapping_add(task.virtual_runtime()).wrapping_add(turn)
    }

    fn quantum(_: &Task, _: Nanos, _: impl FnOnce() -> u32, policy: &Policy) -> Option<Nanos> {
        Some(policy.timing.min_quantum())
    }

    fn show_key(task: &Task, at: &Explainer, f: &mut Formatter) -> fmt::Result {
        show_deadline(task, at, f)
    }

    fn show_working(task: &Task, at: &Explainer, f: &mut Formatter) -> fmt::Result {
        show_sum(task, task.place.eligible_at, at, f)?;
        f.write_str(" for a turn")?;
        at.show_weighting(", ", task, f)
    }
}
