//! eevdf, with lending.
//!
//! A task whose burst has a trusted estimate *lends*, once it has had its first turn. The lenders'
//! turns go into a pool, and each of those goes to the lender that fair sharing would finish first.
//! Every other task is scheduled as under eevdf. A lender keeps a quarter of its own share, so a
//! wrong estimate can make it take four times as long at most.

use core::fmt::{self, Formatter};

use super::Discipline;
use super::eevdf::{self, Eevdf};
use crate::clamp::Clamp;
use crate::ledger::Lag;
use crate::order::ORIGIN;
use crate::{Class, Explainer, Key, NEVER, Nanos, Parameter, Policy, Task};

const MAX_STALL: Parameter =
    Parameter::time(0, "max-stall", None, "a shorter --max-wait for the tasks that do not lend")
        .added_later();
/// A lender keeps one part in so many of its share.
const KEPT_PARTS: u64 = 4;

/// The CPU time that the burst is expected still to need.
fn remaining(task: &Task) -> Nanos {
    task.estimate().beyond(task.service())
}

/// A lender is due a turn of its own once fair sharing would have given it four times what it has
/// had. This is the CPU time from what it has had to the end of that turn. No earlier debt puts it off.
fn until_own_turn(task: &Task, policy: &Policy) -> Lag {
    let lent = task.service().wrapping_mul(KEPT_PARTS - 1);
    let alone = lent.wrapping_add(policy.timing.min_quantum()) as Lag;
    alone.wrapping_add(task.loan.brought_forward().at_most(0))
}

pub(crate) struct Auto;

impl Discipline for Auto {
    const SUMMARY: &str = "eevdf, where jobs of known length lend their turns to the shortest";
    const PREEMPTS: bool = true;
    const KEY_NAME: &str = "virtual deadline";
    const PARAMETERS: &[Parameter] = &[MAX_STALL];
    const USES_ESTIMATES: bool = true;
    const SHARES_FAIRLY: bool = true;
    const ALLOWS_AFFINITY: bool = true;
    const BATCHES_MESSAGES: bool = true;
    const REMEMBERS_PROGRAMS: bool = true;

    /// A task that owes the pool a whole burst, as a busy server soon does, may not borrow again
    /// until it has slept that off.
    fn lends(task: &Task, policy: &Policy) -> bool {
        task.burst() >= policy.timing.min_quantum()
            && task.head_start() == 0
            && task.trusted_estimate().is_some()
            && task.loan.brought_forward().wrapping_add(task.estimate() as Lag) >= 0
            && task.slice().is_none()
            && task.class() != Class::Idle
            && !task.has_yielded()
    }

    fn key(task: &Task, now: Nanos, policy: &Policy) -> Key {
        if !task.lends() {
            return Eevdf::key(task, now, policy);
        }
        let length = (remaining(task) as Lag).at_most(until_own_turn(task, policy));
        ORIGIN
            .wrapping_add(task.runtime_in_pool())
            .wrapping_add_signed(task.ledger.stride.of_signed(length))
    }

    fn quantum(
        task: &Task,
        waited: Nanos,
        n: impl FnOnce() -> u32,
        policy: &Policy,
    ) -> Option<Nanos> {
        Eevdf::quantum(task, waited, n, policy)
    }

    fn max_wait(task: &Task, policy: &Policy) -> Nanos {
        if task.lends() { NEVER } else { policy.settings.value_of(&MAX_STALL) }
    }

    fn end_burst(task: &mut Task, policy: &mut Policy) {
        task.learn();
        // It takes as much of what it is owed into its next first turn as any sleeper may.
        let room = (policy.timing.min_quantum() as Lag).beyond(task.ledger.lag);
        let repaid = task.loan.balance().at_most(room).at_least(0);
        task.ledger.lag = task.ledger.lag.wrapping_add(repaid);
        task.loan.add(repaid.wrapping_neg());
        task.loan.end_burst();
    }

    fn show_key(task: &Task, at: &Explainer, f: &mut Formatter) -> fmt::Result {
        eevdf::show_deadline(task, at, f)
    }

    fn show_working(task: &Task, at: &Explainer, f: &mut Formatter) -> fmt::Result {
        if !task.lends() {
            return Eevdf::show_working(task, at, f);
        }
        f.write_str("it lends: ")?;
        eevdf::show_sum(task, task.runtime_in_pool(), at, f)?;
        let is_end = remaining(task) as Lag <= until_own_turn(task, at.policy);
        f.write_str(if is_end { " to its end" } else { " to the turn that it keeps" })?;
        at.show_weighting(", ", task, f)
    }

    fn show_prediction(task: &Task, at: &Explainer, f: &mut Formatter) -> fmt::Result {
        let mut learnt = *task;
        learnt.learn();
        write!(f, "{}", at.time(learnt.estimate()))
    }
}
