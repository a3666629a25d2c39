//! Weighted fair queueing: the task whose next quantum would end first under ideal sharing runs.
//!
//! An example of a policy in a file of its own, and of one that must see tasks arrive and leave. Try
//! `make sim POLICY=course/examples/wfq.rs`. Its clock is right for one CPU, and slow on more.

use core::fmt::{self, Formatter};

use super::{Discipline, Stop};
use crate::{Explainer, Key, Nanos, Policy, Task};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(C)]
pub(super) struct PerTask {
    /// The virtual time at which its next quantum starts.
    start: Key,
    /// What it has added to the total. Its weight may change before it leaves.
    weight: u64,
}

impl PerTask {
    pub(super) const NEW: Self = Self { start: 0, weight: 0 };
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(C)]
pub(super) struct Shared {
    /// The CPU time that ideal sharing had given a task of weight 100 by `since`.
    virtual_time: Key,
    since: Nanos,
    /// Of the runnable tasks.
    weight: u64,
}

impl Shared {
    pub(super) const NEW: Self = Self { virtual_time: 0, since: 0, weight: 0 };

    fn advance(&mut self, now: Nanos) {
        let gain = now.saturating_sub(self.since).wrapping_mul(100).checked_div(self.weight);
        self.virtual_time = self.virtual_time.wrapping_add(gain.unwrap_or(0));
        self.since = self.since.max(now);
    }
}

pub(crate) struct WeightedFairQueueing;

impl Discipline for WeightedFairQueueing {
    const SUMMARY: &str = "weighted fair queueing";
    const PREEMPTS: bool = false;
    const KEY_NAME: &str = "virtual finish";

    fn key(task: &Task, _now: Nanos, policy: &Policy) -> Key {
        task.state.wfq.start.wrapping_add(task.key_for(policy.timing.min_quantum()))
    }

    fn quantum(_: &Task, _: Nanos, _: impl FnOnce() -> u32, policy: &Policy) -> Option<Nanos> {
        Some(policy.timing.min_quantum())
    }

    fn arrived(task: &mut Task, now: Nanos, policy: &mut Policy) {
        let (all, weight) = (&mut policy.state.wfq, task.weight().into());
        all.advance(now);
        all.weight = all.weight.wrapping_add(weight);
        task.state.wfq = PerTask { start: task.state.wfq.start.max(all.virtual_time), weight };
    }

    fn left(task: &mut Task, now: Nanos, policy: &mut Policy) {
        let all = &mut policy.state.wfq;
        all.advance(now);
        all.weight = all.weight.wrapping_sub(task.state.wfq.weight);
    }

    fn stopped(task: &mut Task, ran: Nanos, _why: Stop, _policy: &Policy) {
        task.state.wfq.start = task.state.wfq.start.wrapping_add(task.key_for(ran));
    }

    fn show_key(task: &Task, at: &Explainer, f: &mut Formatter) -> fmt::Result {
        write!(f, "{}", at.time(task.queue_key().key))
    }
}
