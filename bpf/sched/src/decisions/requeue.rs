//! Where a task goes when it has lost its CPU, or the kernel has moved it.

use sjfcfs_policy::{NEVER, Nanos, QueueKey};

use super::placement::{Placement, Target};
use super::victim::{claim, find_victim};
use crate::accounts::stats;
use crate::kernel::Kick;
use crate::machine::affinity::{may_run_on, queue_for};
use crate::machine::idle;
use crate::machine::timer::is_precise;
use crate::machine::topology::domain_of;
use crate::queues::dsq::{Lane, note_added};
use crate::tables::{CpuEvent, Departure, Stage, TaskContext};
use crate::{CpuId, Kernel, Thread};

/// `to` has the CPU that it has lost, or been moved to.
pub fn place_again(
    k: &impl Kernel,
    p: Thread,
    t: &mut TaskContext,
    to: &mut Placement,
    now: Nanos,
) {
    let (own, stage) = (to.cpu, t.stage());
    k.put_back(p, t, now);
    // Most interruptions are brief. The timer finds the task a CPU if this one is not.
    if t.stage() == Stage::Resuming {
        return to.wait_in(own, true);
    }
    let reserved = k
        .cpu(own)
        .filter(|_| stage == Stage::Stopped(Departure::Moves))
        .map(|cpu| cpu.destination.get());
    let idle =
        reserved.filter(|&cpu| may_run_on(k, p, cpu)).or_else(|| k.claim_idle_for(p, &t.task, own));
    if let Some(idle) = idle {
        (to.cpu, to.kick) = (idle, Kick::IfIdle);
        if idle == own {
            stats::count(k, |counters| &counters.direct);
            to.target = Target::Now;
            return;
        }
    } else if may_push(k, p, stage, own, now) {
        let key = &t.task.queue_key();
        if let Some(victim) = find_victim(k, p, key, own, false, now)
            .filter(|&victim| claim(k, victim, CpuEvent::Claim))
        {
            if victim == own && k.goes_first(key, own, now) {
                to.target = Target::Now;
                return;
            }
            (to.cpu, to.kick) = (victim, Kick::Preempt);
        }
    }
    to.wait_in(queue_for(k, p, to.cpu), to.kick != Kick::None);
}

/// Whether a task that has lost its CPU looks for one to preempt. Where the timer preempts, it sees to that.
fn may_push(k: &impl Kernel, p: Thread, stage: Stage, cpu: CpuId, now: Nanos) -> bool {
    !matches!(stage, Stage::Asleep | Stage::Stopped(Departure::Waits))
        && domain_of(k, cpu).is_some_and(|domain| !is_precise(k, domain, now))
        && queue_for(k, p, cpu) != cpu
        && may_run_on(k, p, cpu)
}

/// A task without a context is overdue from now.
pub fn place_unknown(k: &impl Kernel, p: Thread, to: &mut Placement, now: Nanos) {
    if let Some(idle) = idle::claim_for(k, p, None, to.cpu) {
        (to.cpu, to.kick) = (idle, Kick::IfIdle);
    }
    let (key, queue) = (QueueKey { key: NEVER, due: now }, queue_for(k, p, to.cpu));
    (to.dsq, to.order) = (Lane::BY_DEADLINE.of(queue), now);
    to.target = Target::Dsq;
    note_added(k, p, to.dsq, now, now);
    k.watch_deadline_in(queue, now, now);
    k.plan_preemption(&key, queue, to.kick != Kick::None, now);
}
