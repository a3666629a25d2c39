//! The best candidate for a CPU, gathered from the heads of several DSQs.

use sjfcfs_policy::{NEVER, Nanos, Place, Precedence, QueueKey, Rank};

use super::dsq::{Lane, nonempty, queue_of};
use crate::machine::affinity::{is_percpu_kthread, may_run_on};
use crate::machine::policy::policy;
use crate::machine::topology::shared_queue;
use crate::{CpuId, DsqId, Kernel, QueueId, call};

#[derive(Clone, Copy)]
#[repr(C)]
pub struct Candidate {
    /// The rank that goes first, and where its task is.
    pub rank: Rank,
    pub dsq: DsqId,
    /// The least key and the earliest deadline of all the heads, for `Policy::preempt_at`.
    pub least: QueueKey,
    pub cpu: CpuId,
    pub is_percpu_kthread: bool,
    pub precedence: Precedence,
}

/// Whether the CPU serves a queue.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Distance {
    Near,
    Remote,
}

impl Candidate {
    pub fn none_for(cpu: CpuId) -> Self {
        let (rank, least, precedence) = (Rank::NONE, QueueKey::NONE, Precedence::Ordinary);
        Self { rank, dsq: 0, least, cpu, is_percpu_kthread: false, precedence }
    }

    pub fn is_found(&self) -> bool {
        self.rank.tier() != Rank::NONE.tier()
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
            call::consider_head(k, self, lane.of(queue), distance == Distance::Remote, now);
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
    let (Some(queue), Some(own)) = (k.queue(queue_of(dsq)), k.queue(best.cpu)) else { return };
    k.peek(dsq, |p| {
        if is_remote && !may_run_on(k, p, best.cpu) {
            return;
        }
        let (t, clock) = (k.peek_task(p), k.view(&queue.clock));
        let place: Place = match &t {
            Some(t) => t.place.get(),
            None => QueueKey { key: NEVER, due: k.order_of(p) }.into(),
        };
        let rank = match t.filter(|_| is_remote) {
            Some(t) => policy(k).remote_rank(&t.task, &place, [&clock, &k.view(&own.clock)], now),
            None => place.rank(&clock, now),
        };
        if rank.goes_before(&best.rank) {
            (best.rank, best.dsq, best.precedence) = (rank, dsq, place.precedence());
            best.is_percpu_kthread = is_percpu_kthread(k, p);
        }
        let key = place.queue_key();
        best.least =
            QueueKey { key: best.least.key.min(key.key), due: best.least.due.min(key.due) };
    });
}

/// Whether a task of this rank goes before all that wait for the CPU.
pub fn goes_first(k: &impl Kernel, rank: &Rank, cpu: CpuId, now: Nanos) -> bool {
    let mut best = Candidate::none_for(cpu);
    call::consider_own_queues(k, &mut best, now);
    rank.goes_before(&best.rank)
}
