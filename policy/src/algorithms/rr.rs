//! Round robin: first in, first out, for one minimum quantum each.

use core::fmt::{self, Formatter};

use super::Discipline;
use crate::task::NORMAL_WEIGHT;
use crate::{Demand, Explainer, Key, Nanos, Policy, Task};

/// Keeps a heavy task's delay above zero.
const BASE: Nanos = 1 << 50;

/// A task with a part `p` of the total weight should run once in `1 / p` quanta, and plain round
/// robin runs it once in as many as there are tasks. It is delayed by the difference.
fn key_by_share(task: &Task, now: Nanos, tasks: u64, demand: Demand, quantum: Nanos) -> Key {
    let turn_every = |weight: u64| {
        let parts = demand.cpus.wrapping_mul(task.weight().into());
        quantum.wrapping_mul(weight).checked_div(parts).unwrap_or(0)
    };
    let own = turn_every(demand.weight);
    let plain = turn_every(tasks.wrapping_mul(task.weight().into()));
    let key = now.saturating_add(BASE).saturating_add(own).saturating_sub(plain);
    // Turns are whole, so each is a little early or late. The next makes up for that.
    let slack = if task.burst() == 0 { 0 } else { own.abs_diff(plain).min(quantum) };
    let on_time = task.queue_key().key.saturating_add(own);
    on_time.max(key.saturating_sub(slack)).min(key.saturating_add(slack))
}

pub(crate) struct RoundRobin;

impl Discipline for RoundRobin {
    const SUMMARY: &str = "round robin";
    const PREEMPTS: bool = false;
    const KEY_NAME: &str = "ready since";

    /// The time of arrival, plus a delay that is longer for a lighter task. Tasks of equal weight
    /// get the same delay, so among them the order is FIFO.
    fn key(task: &Task, now: Nanos, policy: &Policy) -> Key {
        let quantum = policy.timing.min_quantum();
        if let Some((tasks, demand)) = policy.census() {
            return key_by_share(task, now, tasks, demand, quantum);
        }
        // Linux does not count its tasks at every change. There the delay is four quanta, scaled.
        let two_quanta = quantum.saturating_add(quantum);
        now.saturating_add(task.key_for(two_quanta.saturating_add(two_quanta)))
    }

    fn quantum(
        _task: &Task,
        _waited: Nanos,
        _runnable: impl FnOnce() -> u32,
        policy: &Policy,
    ) -> Option<Nanos> {
        Some(policy.timing.min_quantum())
    }

    fn show_key(task: &Task, at: &Explainer, f: &mut Formatter) -> fmt::Result {
        write!(f, "{}", at.time(task.ready_since()))
    }

    fn show_working(task: &Task, _: &Explainer, f: &mut Formatter) -> fmt::Result {
        match task.weight() {
            NORMAL_WEIGHT => Ok(()),
            weight => write!(f, "moved for its weight of {weight}"),
        }
    }
}
