//! The best candidate for a CPU, gathered from the heads of several DSQs.

use sjfcfs_policy::{NEVER, Nanos, Policy, QueueKey};

use super::dsq::{Lane, nonempty};
use crate::machine::affinity::{is_percpu_kthread, may_run_on};
use crate::machine::policy::policy;
use crate::machine::topology::shared_queue;
use crate::{CpuId, DsqId, Kernel, QueueId};

#[derive(Clone, Copy)]
#[repr(C)]
pub struct Candidate {
    /// The key that goes first, and where its task is.
    pub key: QueueKey,
    pub dsq: DsqId,
    /// The least key and the earliest deadline of all the heads, for `Policy::preempt_at`.
    pub least: QueueKey,
    pub cpu: CpuId,
    pub is_found: bool,
    pub is_percpu_kthread: bool,
    pub has_hard_deadline: bool,
}

/// Whether the CPU serves a queue.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Distance {
    Near,
    Remote,
}

impl Candidate {
    pub fn none_for(cpu: CpuId) -> Self {
        let (key, least) = (QueueKey::NONE, QueueKey::NONE);
        Self {
            key,
            dsq: 0,
            least,
            cpu,
            is_found: false,
            is_percpu_kthread: false,
            has_hard_deadline: false,
        }
    }

    /// Considers the heads of a queue's `nonempty` DSQs.
    pub fn consider(
        &mut self,
        k: &impl Kernel,
        queue: QueueId,
        nonempty: u32,
        distance: Distance,
        now: Nanos,
    ) {
        for lane in Lane::each_in(nonempty) {
            k.consider_head(self, lane.of(queue), distance == Distance::Remote, now);
        }
    }
}

/// Considers the heads of the two queues that the CPU serves.
pub fn consider_own_queues(k: &impl Kernel, best: &mut Candidate, now: Nanos) {
    for queue in [best.cpu, shared_queue(k, best.cpu)] {
        best.consider(k, queue, nonempty(k, queue, now), Distance::Near, now);
    }
}

pub fn consider_head(
    k: &impl Kernel,
    best: &mut Candidate,
    dsq: DsqId,
    is_remote: bool,
    now: Nanos,
) {
    k.peek(dsq, |p| {
        if is_remote && !may_run_on(k, p, best.cpu) {
            return;
        }
        let (mut key, is_hard) = match k.task(p) {
            Some(t) => (t.task.queue_key(), policy(k).has_hard_deadline(&t.task)),
            None => (QueueKey { key: NEVER, due: k.order_of(p) }, true),
        };
        if Lane::OF_CROWD.has(dsq) {
            key = Policy::behind_larger_shares(key, now);
        }
        if is_remote {
            key = policy(k).with_migration_penalty(key);
        }
        if !best.is_found || key.goes_before(best.key, now) {
            (best.key, best.dsq, best.is_found) = (key, dsq, true);
            (best.is_percpu_kthread, best.has_hard_deadline) = (is_percpu_kthread(k, p), is_hard);
        }
        best.least =
            QueueKey { key: best.least.key.min(key.key), due: best.least.due.min(key.due) };
    });
}

/// Whether a task with this key goes before all that wait for the CPU.
pub fn goes_first(k: &impl Kernel, key: &QueueKey, cpu: CpuId, now: Nanos) -> bool {
    let mut best = Candidate::none_for(cpu);
    k.consider_own_queues(&mut best, now);
    key.goes_before(best.key, now)
}
