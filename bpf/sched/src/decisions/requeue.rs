//! Where a task goes when it has lost its CPU, or the kernel has moved it.

use sjfcfs_policy::{NEVER, Nanos};

use super::placement::{Placement, Target};
use crate::accounts::stats;
use crate::kernel::Kick;
use crate::machine::affinity::{may_run_on, queue_for};
use crate::machine::idle;
use crate::machine::policy::policy;
use crate::queues::dsq::Lane;
use crate::tables::{Departure, Stage, TaskContext};
use crate::{Kernel, Thread, call};

/// `to` has the CPU that it has lost, or been moved to.
pub fn place_again(
    k: &impl Kernel,
    p: Thread,
    t: &mut TaskContext,
    to: &mut Placement,
    now: Nanos,
) {
    let (own, stage) = (to.cpu, t.stage());
    call::put_back(k, p, t, now);
    // Most interruptions are brief. The timer finds the task a CPU if this one is not.
    if t.stage() == Stage::Resuming {
        return to.wait_in(own, true);
    }
    let reserved = k
        .cpu(own)
        .filter(|_| stage == Stage::Stopped(Departure::Moves))
        .map(|cpu| cpu.destination.get());
    let idle = reserved
        .filter(|&cpu| may_run_on(k, p, cpu))
        .or_else(|| call::claim_idle_for(k, p, &t.task, own));
    if let Some(idle) = idle {
        (to.cpu, to.kick) = (idle, Kick::IfIdle);
        if idle == own {
            stats::count(k, |counters| &counters.direct);
            to.target = Target::Now;
            return;
        }
    } else if !t.contribution.is_confined()
        && policy(k).is_due_a_cpu(&t.task)
        && call::seek_victim(k, p, t, false, to, now)
    {
        return;
    }
    to.wait_in(queue_for(k, p, to.cpu), to.kick != Kick::None);
}

/// A task without a context is overdue from now.
pub fn place_unknown(k: &impl Kernel, p: Thread, to: &mut Placement, now: Nanos) {
    if let Some(idle) = idle::claim_for(k, p, None, to.cpu) {
        (to.cpu, to.kick) = (idle, Kick::IfIdle);
    }
    let queue = queue_for(k, p, to.cpu);
    (to.dsq, to.order) = (Lane::BY_DEADLINE.of(queue), now);
    to.target = Target::Dsq;
    call::note_added(k, p, to.dsq, now, now);
    call::watch_deadline(k, queue, now, now);
    call::plan_preemption(k, NEVER, now, queue, to.kick != Kick::None, now);
}
