//! The action that answers a task which needs a CPU.

use sjfcfs_policy::Nanos;

use super::hurry::hurry;
use crate::kernel::Kick;
use crate::machine::policy::policy;
use crate::queues::dsq::{Lane, place_in, queue_of};
use crate::tables::TaskContext;
use crate::{CpuId, DsqId, Kernel, QueueId, Thread, call};

/// What to do with a task, and with its CPU.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
#[must_use]
pub struct Placement {
    pub target: Target,
    /// For [`Target::Dsq`]: the task goes behind those whose order is no greater.
    pub dsq: DsqId,
    pub order: u64,
    /// The CPU that it is to run on, or wait for.
    pub cpu: CpuId,
    pub kick: Kick,
    /// A CPU has been kicked for it, or it is not to preempt just yet.
    pub is_served: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u32)]
pub enum Target {
    /// The kernel is to enqueue it on that CPU, and ask again.
    Undecided,
    /// The front of that CPU's local DSQ. It preempts even if the CPU was idle a moment ago, since
    /// that may have found work since.
    Now,
    /// The back of it.
    Next,
    Dsq,
}

impl Placement {
    pub fn new(target: Target, cpu: CpuId) -> Self {
        Self { target, dsq: 0, order: 0, cpu, kick: Kick::None, is_served: false }
    }

    /// Until it [joins](join) the queue, any of its DSQs stands for it.
    pub(super) fn wait_in(&mut self, queue: QueueId, is_served: bool) {
        (self.target, self.dsq, self.is_served) = (Target::Dsq, Lane::BY_KEY.of(queue), is_served);
    }
}

pub fn join_if_queued(
    k: &impl Kernel,
    p: Thread,
    t: &mut TaskContext,
    to: &mut Placement,
    now: Nanos,
) {
    if to.target == Target::Dsq {
        call::join(k, p, t, to, now);
    }
}

/// The task joins the queue that `to` has.
pub fn join(k: &impl Kernel, p: Thread, t: &mut TaskContext, to: &mut Placement, now: Nanos) {
    let queue = queue_of(to.dsq);
    // A virtual deadline means nothing by another queue's clock.
    if queue != t.contribution.queue && policy(k).shares_fairly() {
        call::describe(k, p, t, to.cpu, now);
    }
    let key = t.task.queue_key();
    t.place.set(*t.task.place());
    (to.dsq, to.order) = place_in(k, queue, t.task.place(), now);
    call::note_added(k, p, to.dsq, key.due, now);
    if key.due > now {
        call::watch_deadline(k, queue, key.due, now);
    }
    if k.cpu(to.cpu).is_some_and(|cpu| !cpu.is_ours(now) && !cpu.is_taken.get()) {
        call::look_for_taker(k, p, to.cpu);
    }
    if policy(k).is_fresh(&t.task) {
        hurry(k, t, to, now);
    }
    call::plan_preemption(k, key.key, key.due, queue, to.is_served, now);
}
