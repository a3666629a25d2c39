//! Round robin: first in, first out, for one minimum quantum each.

use super::Discipline;
use crate::{Key, Nanos, Policy, Task};

pub(crate) struct RoundRobin;

impl Discipline for RoundRobin {
    const SUMMARY: &str = "round robin";
    const PREEMPTS: bool = false;

    /// The time of arrival, plus a delay of four quanta that nice scales. Tasks
    /// of equal weight get the same delay, so among them the order is FIFO.
    fn key(task: &Task, now: Nanos, policy: &Policy) -> Key {
        let quantum = policy.timing.min_quantum();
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
}
