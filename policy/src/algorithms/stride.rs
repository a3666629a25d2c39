//! Stride scheduling: each task has a *pass*, which CPU time advances in inverse proportion to
//! its tickets. The task with the least pass runs for a quantum. A task's tickets are its weight.

use core::fmt::{self, Formatter};

use super::{Discipline, Stop};
use crate::{Explainer, Key, NEVER, Nanos, Policy, QueueKey, Task};

/// On several CPUs a task can fall behind the global pass while it runs. It keeps so many quanta of that.
const MOST_BEHIND: u64 = 8;

/// A task's pass, or the *global pass*: that of the last task to be chosen for having the least.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(transparent)]
pub(super) struct Pass(Key);

impl Pass {
    pub(super) const NEW: Self = Self(0);
}

pub(crate) struct Stride;

impl Discipline for Stride {
    const SUMMARY: &str = "exact shares in proportion to tickets";
    const PREEMPTS: bool = false;
    const KEY_NAME: &str = "pass";
    const ALLOWS_AFFINITY: bool = true;

    /// A task that is new or has slept starts at the global pass, or it would run alone until it caught up.
    fn key(task: &Task, _now: Nanos, policy: &Policy) -> Key {
        let quanta = if task.burst() == 0 { 0 } else { MOST_BEHIND };
        let behind = policy.timing.min_quantum().wrapping_mul(quanta);
        task.state.stride.0.max(policy.state.stride.0.saturating_sub(behind))
    }

    fn put(task: &mut Task, now: Nanos, policy: &Policy) -> QueueKey {
        task.state.stride = Pass(Self::key(task, now, policy));
        QueueKey { key: task.state.stride.0, due: NEVER }
    }

    fn quantum(_: &Task, _: Nanos, _: impl FnOnce() -> u32, policy: &Policy) -> Option<Nanos> {
        Some(policy.timing.min_quantum())
    }

    fn started(task: &Task, policy: &mut Policy) {
        policy.state.stride.0 = policy.state.stride.0.max(task.state.stride.0);
    }

    fn stopped(task: &mut Task, ran: Nanos, _why: Stop, _policy: &Policy) {
        task.state.stride.0 = task.state.stride.0.saturating_add(task.key_for(ran));
    }

    fn show_key(task: &Task, at: &Explainer, f: &mut Formatter) -> fmt::Result {
        write!(f, "{}", at.time(task.queue_key().key))
    }

    fn show_working(task: &Task, _: &Explainer, f: &mut Formatter) -> fmt::Result {
        write!(f, "{} tickets", task.weight())
    }
}
