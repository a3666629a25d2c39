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
/// A task that has slept for so many turns has a head start of as many.
const RESTED: u64 = 2;
/// It lasts for so many turns at most.
const LONGEST_HEAD_START: u64 = 3;
/// A turn that ends in a yield counts as at least so many tenths of a whole one. With more, tasks
/// that yield at a barrier lose to a hog. With fewer, idle pollers take from the worker beside them.
const YIELD_TENTHS: u64 = 3;

/// Enters what a task has earned and used in its ledger.
pub(crate) fn settle(task: &mut Task, now: Nanos, policy: &Policy) {
    let (turn, earned) = (policy.timing.min_quantum(), task.ledger.earned());
    let turns = |count: u64| turn.wrapping_mul(count) as Lag;
    let least = || turn.wrapping_mul(YIELD_TENTHS) / 10;
    let yielded = if task.has_yielded() { least().beyond(task.turn()) } else { 0 };
    task.ledger.forfeited = task.ledger.forfeited.wrapping_add(yielded as Lag).at_most(turns(1));
    let before = task.ledger.lag.wrapping_sub(task.unsettled().wrapping_add(yielded) as Lag);
    let (lag, most) = if task.is_asleep() {
        // Sleep pays off debt, and adds no lag. What yields have cost is no debt once it has blocked.
        let forgiven = core::mem::take(&mut task.ledger.forfeited);
        (
            before.wrapping_add(forgiven).wrapping_add(earned.at_least(0)),
            before.at_least(0).at_most(turns(1)),
        )
    } else {
        // A task that is due more than a CPU must stay far enough behind the rest to keep that one.
        let (lag, most) = (before.wrapping_add(earned), turns(MOST_LAG));
        (
            lag,
            if lag > most { most.at_least(task.ledger.due_in(most as Nanos) as Lag) } else { most },
        )
    };
    if task.is_asleep() {
        task.loan.sleep_off(lag.beyond(most.at_least(before)));
    }
    task.ledger.lag = lag.at_most(most).at_least(turns(MOST_DEBT).wrapping_neg());
    if task.has_yielded() {
        task.ledger.head_start = 0;
    } else if task.is_asleep() {
        give_head_start(task, now, turn);
    }
}

/// For a task that wakes. After a rest it has one for a turn, even if it naps meanwhile to wait for
/// a reply. A burst that should end soon after that keeps it for longer. A long one would end no
/// sooner for that, and would pay with one long stall.
fn give_head_start(task: &mut Task, now: Nanos, turn: Nanos) {
    let (rest, longest) = (turn.wrapping_mul(RESTED), turn.wrapping_mul(LONGEST_HEAD_START));
    let has_rested = !task.is_new() && task.waited(now) >= rest;
    if has_rested {
        task.ledger.rested_until = now.wrapping_add(turn);
    }
    let is_short = has_rested && task.estimate() < longest;
    task.ledger.head_start = rest as Lag;
    task.ledger.head_start_for =
        if is_short { longest } else { task.ledger.rested_until.beyond(now) };
}

pub(super) fn show_deadline(task: &Task, at: &Explainer, f: &mut Formatter) -> fmt::Result {
    write!(f, "{}", at.virtual_time(task.queue_key().key.wrapping_sub(ORIGIN)))
}

/// Writes how a key follows from a virtual runtime and so much CPU time.
pub(super) fn show_sum(task: &Task, start: u64, at: &Explainer, f: &mut Formatter) -> fmt::Result {
    let early = if task.lends() { 0 } else { start.wrapping_sub(task.eligible_at()) };
    let length = task.queue_key().key.wrapping_sub(ORIGIN).wrapping_sub(start).wrapping_add(early);
    write!(f, "virtual runtime {}", at.virtual_time(start))?;
    if early > 0 {
        write!(f, " - {} for its rest", at.time(early))?;
    }
    write!(f, " + {}", at.virtual_time(length))
}

pub(crate) struct Eevdf;

impl Discipline for Eevdf {
    const SUMMARY: &str = "fair shares in short turns: earliest eligible virtual deadline first";
    const PREEMPTS: bool = true;
    const KEY_NAME: &str = "virtual deadline";
    const SHARES_FAIRLY: bool = true;
    const ALLOWS_AFFINITY: bool = true;
    const BATCHES_MESSAGES: bool = true;

    fn key(task: &Task, _now: Nanos, policy: &Policy) -> Key {
        // It may ask for a shorter turn. That has an earlier deadline, and no greater share.
        let turn = task.slice().unwrap_or(policy.timing.min_quantum());
        ORIGIN.wrapping_add(task.eligible_at()).wrapping_add(task.ledger.stride.of(turn))
    }

    fn quantum(_: &Task, _: Nanos, _: impl FnOnce() -> u32, policy: &Policy) -> Option<Nanos> {
        Some(policy.timing.min_quantum())
    }

    fn show_key(task: &Task, at: &Explainer, f: &mut Formatter) -> fmt::Result {
        show_deadline(task, at, f)
    }

    fn show_working(task: &Task, at: &Explainer, f: &mut Formatter) -> fmt::Result {
        show_sum(task, task.virtual_runtime(), at, f)?;
        f.write_str(" for a turn")?;
        at.show_weighting(", ", task, f)
    }
}
