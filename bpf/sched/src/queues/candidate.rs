//! The best candidate for a CPU, gathered from the heads of several DSQs.

use sjfcfs_policy::{Clock, NEVER, Nanos, Place, Precedence, QueueKey, Rank};

use super::dsq::{Lane, nonempty, queue_of};
use crate::machine::affinity::{is_percpu_kthread, may_run_on};
use crate::machine::policy::policy;
use crate::machine::topology::shared_queue;
use crate::tables::TaskContext;
use crate::{CpuId, DsqId, Kernel, QueueId, Thread, call};

#[derive(Clone, Copy)]
#[repr(C)]
pub struct Candidate {
    /// The rank that goes first, and where its task is.
    pub rank: Rank,
    pub dsq: DsqId,
    /// The least key and the earliest deadline of all the heads, for `Policy::preempt_at`.
    pub least: QueueKey,
    pub cpu: CpuId,
    /// That CPU's own tasks go before those of any other queue.
    pub is_saturated: bool,
    pub is_percpu_kthread: bool,
    pub precedence: Precedence,
}

impl Candidate {
    pub fn none_for(k: &impl Kernel, cpu: CpuId) -> Self {
        let (rank, least, precedence) = (Rank::NONE, QueueKey::NONE, Precedence::Ordinary);
        let is_saturated = k.cpu(cpu).is_some_and(|cpu| cpu.is_saturated.get());
        Self { rank, dsq: 0, least, cpu, is_saturated, is_percpu_kthread: false, precedence }
    }

    /// A task's claim to the CPU, if it has this rank in its queue.
    pub fn claim_of(&self, rank: Rank, queue: QueueId) -> Rank {
        if self.is_saturated && queue != self.cpu { rank.as_guest() } else { rank }
    }

    pub fn is_found(&self) -> bool {
        self.rank.tier() != Rank::NONE.tier()
    }

    fn offer(&mut self, k: &impl Kernel, p: Thread, dsq: DsqId, place: &Place, rank: Rank) {
        if rank.goes_before(&self.rank) {
            (self.rank, self.dsq, self.precedence) = (rank, dsq, place.precedence());
            self.is_percpu_kthread = is_percpu_kthread(k, p);
        }
        let key = place.queue_key();
        self.least =
            QueueKey { key: self.least.key.min(key.key), due: self.least.due.min(key.due) };
    }
}

/// Considers the heads of the two queues that the CPU serves.
pub fn consider_own_queues(k: &impl Kernel, best: &mut Candidate, now: Nanos) {
    let [own, shared] = [best.cpu, shared_queue(k, best.cpu)].map(|queue| nonempty(k, queue, now));
    call::consider_lanes(k, best, own, shared, now);
}

/// The same, given which of the DSQs of each have tasks.
pub fn consider_lanes(k: &impl Kernel, best: &mut Candidate, own: u32, shared: u32, now: Nanos) {
    // As a loop, it has one call for the verifier to follow, and not two.
    let (mut queue, mut lanes) = (best.cpu, own);
    for _ in 0..2 {
        for lane in Lane::each_in(lanes) {
            call::consider_head(k, best, lane.of(queue), now);
        }
        (queue, lanes) = (shared_queue(k, best.cpu), shared);
    }
}

/// Considers the heads of a queue that the CPU does not serve.
pub fn consider_remote(
    k: &impl Kernel,
    best: &mut Candidate,
    queue: QueueId,
    is_thorough: bool,
    now: Nanos,
) {
    for lane in Lane::each_in(call::ask_dsqs(k, queue, is_thorough, now)) {
        call::consider_remote_head(k, best, lane.of(queue), now);
    }
}

pub fn consider_head(k: &impl Kernel, best: &mut Candidate, dsq: DsqId, now: Nanos) {
    let Some(queue) = k.queue(queue_of(dsq)) else { return };
    k.peek(dsq, |p| match k.peek_task(p) {
        Some(t) => {
            let place = k.view(&t.place);
            let rank = best.claim_of(place.rank(&k.view(&queue.clock), now), queue_of(dsq));
            best.offer(k, p, dsq, &place, rank);
        }
        None => {
            let place = Place::from(QueueKey { key: NEVER, due: k.order_of(p) });
            best.offer(k, p, dsq, &place, place.rank(&Clock::NEW, now));
        }
    });
}

pub fn consider_remote_head(k: &impl Kernel, best: &mut Candidate, dsq: DsqId, now: Nanos) {
    let (Some(from), Some(to)) = (k.queue(queue_of(dsq)), k.queue(best.cpu)) else { return };
    k.peek(dsq, |p| {
        if let Some(t) = k.peek_task(p).filter(|_| may_run_on(k, p, best.cpu)) {
            let (place, from, to) = (k.view(&t.place), k.view(&from.clock), k.view(&to.clock));
            best.offer(
                k,
                p,
                dsq,
                &place,
                policy(k).remote_rank(&t.task, &place, [&from, &to], now),
            );
        }
    });
}

/// Whether a task that has just been put goes before all that wait for the CPU.
pub fn goes_first(k: &impl Kernel, t: &TaskContext, cpu: CpuId, now: Nanos) -> bool {
    let mut best = Candidate::none_for(k, cpu);
    call::consider_own_queues(k, &mut best, now);
    k.queue(t.contribution.queue).is_some_and(|queue| {
        t.task.place().rank(&k.view(&queue.clock), now).goes_before(&best.rank)
    })
}
