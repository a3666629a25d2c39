//! A timer has gone off.
//!
//! Each domain has one, which runs only while tasks wait there. It scans the queues, preempts
//! running tasks, and looks after tasks whose CPU has stopped dispatching.

use core::ops::ControlFlow;

use sjfcfs_policy::{NEVER, Nanos};

use crate::accounts::demand;
pub use crate::decisions::throttle::release;
use crate::kernel::Kick;
pub use crate::machine::frequency::decay;
use crate::machine::policy::policy;
use crate::machine::timer::{arm, disarm, is_precise};
use crate::machine::topology::{
    cpus_of, domain_of_queue, is_offline, is_shared, is_stalled, queue_in_slot,
};
use crate::machine::waiting;
use crate::queues::dsq::{Lane, nonempty_until, queue_of};
use crate::queues::reach;
use crate::queues::scan::{needs_scans, nonempty_after_scan};
use crate::{CpuId, DomainId, DsqId, Kernel, QueueId, SLICE, call};

pub fn check_domain(k: &impl Kernel, id: DomainId) {
    let (now, Some(domain)) = (k.now(), k.domain(id)) else { return };
    disarm(k, domain);
    // If a clock were a whole turn behind, a task would lose its CPU to one that is due far less.
    if policy(k).shares_fairly() && domain.fresh_at(now) == 0 {
        demand::report(k, domain, policy(k).timing.min_quantum() / 4 * 3, now);
    }
    let mut next = NEVER;
    for cpu in cpus_of(k, domain) {
        next = next.min(call::check_queue(k, cpu, now)).min(call::kick_if_dying(k, cpu, now));
        if k.cpu(cpu).is_some_and(|cpu| cpu.is_taken.get()) {
            call::vote_for_taker(k, cpu);
        }
    }
    next = next.min(call::check_queue(k, queue_in_slot(k, domain, 0), now));
    if next == NEVER {
        return waiting::unlist(k, domain);
    }
    if is_precise(k, domain, now) {
        next =
            cpus_of(k, domain).fold(next, |next, cpu| next.min(call::check_by_timer(k, cpu, now)));
    }
    arm(k, domain, next, now);
}

/// Scans one queue and finds CPUs for its heads. Returns when to do that again.
pub fn check_queue(k: &impl Kernel, id: QueueId, now: Nanos) -> Nanos {
    let (Some(queue), Some(domain)) = (k.queue(id), domain_of_queue(k, id)) else { return NEVER };
    let nonempty = nonempty_after_scan(k, id, true, now);
    if nonempty == 0 {
        // Until then a task may be on its way in.
        let until = nonempty_until(queue);
        if until > now {
            return until;
        }
        reach::forget_all(k, queue);
        return NEVER;
    }
    for lane in Lane::each_in(nonempty) {
        if k.any_idle() {
            call::wake_idle_cpu_for(k, lane.of(id));
        }
        if lane == Lane::BY_DEADLINE && (is_shared(k, id) || is_stalled(k, id, now)) {
            call::feed_stalled_cpus(k, lane.of(id), now);
        }
    }
    // Otherwise a tick will have the CPU dispatch, which makes the next scan.
    let scans = needs_scans(nonempty) && is_precise(k, domain, now);
    let scan_at = if scans { queue.scan_at.get() } else { NEVER };
    // No slice runs out on a CPU that runs none of our tasks.
    scan_at.min(now + 2 * SLICE)
}

/// A CPU that is going offline no longer dispatches, yet on some kernels waits for its tasks to
/// run. This gives it the overdue ones that no other CPU can take.
pub fn feed_stalled_cpus(k: &impl Kernel, dsq: DsqId, now: Nanos) {
    let Some(domain) = domain_of_queue(k, queue_of(dsq)) else { return };
    let is_slot_stalled = |slot| is_stalled(k, k.slot(&domain.cpus, slot).get(), now).then_some(());
    if k.find(domain.nr_cpus.get(), is_slot_stalled).is_none() {
        return;
    }
    k.walk(dsq, false, |p, cursor| {
        if k.order_of(p) > now {
            return ControlFlow::Break(());
        }
        let (cpu, is_pinned) = (k.cpu_of(p), k.nr_allowed(p) == 1 || k.is_migration_disabled(p));
        // One at a time unless it is known to be going: a CPU does not dispatch while it has tasks
        // in hand, so a steady supply would keep it stalled for ever.
        if is_stalled(k, cpu, now) && (is_offline(k, cpu) || is_pinned && !k.has_local_tasks(cpu)) {
            k.move_to_cpu(cursor, p, cpu);
        }
        ControlFlow::Continue(())
    });
}

/// A CPU that is going offline checks whether it is empty only when it schedules. If another CPU
/// takes its last task, it would idle for ever, and hold the hotplug lock, so it is kicked until it
/// has gone. Returns when to do that again.
pub fn kick_if_dying(k: &impl Kernel, cpu: CpuId, now: Nanos) -> Nanos {
    if !is_offline(k, cpu) || !k.is_online(cpu) {
        return NEVER;
    }
    k.kick(cpu, Kick::Reschedule);
    now + SLICE
}
