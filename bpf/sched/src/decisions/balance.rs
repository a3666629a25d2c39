//! Moving tasks between queues, and bringing idle CPUs and waiting tasks together.

use core::ops::ControlFlow;

use sjfcfs_policy::{Load, Nanos};

use crate::kernel::Kick;
use crate::machine::affinity::{may_run_on, queue_for};
use crate::machine::policy::policy;
use crate::machine::timer::{arm, is_armed};
use crate::machine::topology::{
    cpus_of, domain_of, domain_of_queue, is_shared, queue_in_slot, shared_queue,
};
use crate::machine::{idle, waiting};
use crate::queues::candidate::Candidate;
use crate::queues::dsq::{Lane, move_to_queue, queue_of, take_from};
use crate::queues::reach::{self, reaches};
use crate::tables::Domain;
use crate::{CpuId, DomainId, DsqId, Kernel, QueueId, call};

/// Load balancing passes over this many queues, at most, for one with a task that could move.
const MOST_QUEUES: u32 = Domain::MAX_CPUS + 1;
/// It looks at this many tasks of that queue.
const MOST_TASKS: u32 = 8;

fn load_of(k: &impl Kernel, queue: QueueId) -> Load {
    let domain = domain_of_queue(k, queue).filter(|_| is_shared(k, queue));
    Load {
        waiting: Lane::all().map(|lane| k.nr_queued(lane.of(queue))).sum(),
        cpus: domain.map_or(1, |domain| domain.nr_cpus.get()),
    }
}

/// Moves a task from a queue to this CPU's of the same kind, if the policy says so.
pub fn pull_task(k: &impl Kernel, queue: QueueId, cpu: CpuId, now: Nanos) {
    let own = if is_shared(k, queue) { shared_queue(k, cpu) } else { cpu };
    if !load_of(k, own).should_pull_from(load_of(k, queue)) {
        return;
    }
    let mut looked_at = 0;
    // From the back: the task that has longest to wait where it is.
    k.walk(Lane::BY_KEY.of(queue), true, |p, cursor| {
        looked_at += 1;
        if !may_run_on(k, p, cpu) {
            return if looked_at < MOST_TASKS {
                ControlFlow::Continue(())
            } else {
                ControlFlow::Break(())
            };
        }
        if move_to_queue(k, cursor, p, queue_for(k, p, cpu), now)
            && let Some(domain) = domain_of(k, cpu)
        {
            arm(k, domain, now, now);
        }
        ControlFlow::Break(())
    });
}

/// Advances a CPU's turn through the queues of the other domains where tasks wait. Returns the queue
/// if that may have a task for the CPU.
pub fn next_to_balance(k: &impl Kernel, id: CpuId) -> Option<QueueId> {
    let cpu = k.cpu(id)?;
    let (mut domain, mut slot) = (k.domain(cpu.balance_domain.get())?, cpu.balance_slot.get() + 1);
    if slot > domain.nr_cpus.get() {
        (domain, slot) = (k.domain(call::next_waiting(k, cpu.balance_domain.get())?)?, 0);
        cpu.balance_domain.set(domain.id.get());
    }
    let is_other = domain.id.get() != k.domain_of(id);
    cpu.balance_slot.set(if is_other { slot } else { Domain::MAX_CPUS });
    Some(queue_in_slot(k, domain, slot)).filter(|&queue| is_other && reaches(k, queue, id))
}

/// Lets the heads of the queues in the CPU's domain compete for it, and of one queue beyond. Unless
/// the clocks see to that, it also pulls a task from that one if the policy finds it more loaded.
pub fn balance(k: &impl Kernel, best: &mut Candidate, now: Nanos) {
    let cpu = best.cpu;
    call::consider_siblings(k, best, now);
    if k.globals().used_domains.get() > 1
        && call::next_waiting(k, k.domain_of(cpu)).is_some()
        && let Some(queue) = k.find(MOST_QUEUES, |_| call::next_to_balance(k, cpu))
    {
        if !policy(k).shares_fairly() {
            call::pull_task(k, queue, cpu, now);
        }
        call::consider_remote(k, best, queue, true, now);
    }
}

/// Lets those in the other per-CPU queues of its domain compete for a CPU.
pub fn consider_siblings(k: &impl Kernel, best: &mut Candidate, now: Nanos) {
    let (cpu, Some(domain)) = (best.cpu, domain_of(k, best.cpu)) else { return };
    for other in cpus_of(k, domain).filter(|&other| other != cpu && reaches(k, other, cpu)) {
        call::consider_remote(k, best, other, false, now);
    }
}

/// The kernel walks a DSQ under its lock until a task may run here, so that is not done in vain twice.
pub fn steal_from_queue(k: &impl Kernel, queue: QueueId, cpu: CpuId, now: Nanos) -> bool {
    if call::ask_dsqs(k, queue, true, now) == 0 {
        return false;
    }
    let is_stolen = take_from(k, queue);
    if !is_stolen {
        reach::forget(k, queue, cpu);
    }
    is_stolen
}

pub fn steal_from_domain(k: &impl Kernel, domain: DomainId, cpu: CpuId, now: Nanos) -> bool {
    let Some(domain) = k.domain(domain).filter(|domain| is_armed(domain)) else { return false };
    let steals = |queue| reaches(k, queue, cpu) && call::steal_from_queue(k, queue, cpu, now);
    steals(queue_in_slot(k, domain, 0)) || cpus_of(k, domain).any(steals)
}

/// Takes any task that may run on the CPU, rather than idle. Its own domain comes first. If a task
/// waits beyond the domains that this visits, the tick or the timer there names its queue.
pub fn steal(k: &impl Kernel, cpu: CpuId, now: Nanos) {
    let named = k.cpu(cpu).and_then(|cpu| cpu.steal_from.get().and_then(|_| cpu.steal_from.take()));
    let own = k.domain_of(cpu);
    if named.is_some_and(|queue| call::steal_from_queue(k, queue, cpu, now))
        || call::steal_from_domain(k, own, cpu, now)
        || k.globals().used_domains.get() == 1
    {
        return;
    }
    let (mut domain, mut first) = (own, own);
    for visit in 1..waiting::MOST_VISITED {
        match call::next_waiting(k, domain) {
            Some(next)
                if next != own && next != first && !call::steal_from_domain(k, next, cpu, now) =>
            {
                domain = next
            }
            _ => break,
        }
        if visit == 1 {
            first = domain;
        }
    }
}

/// Wakes an idle CPU that could run the first task of a DSQ.
pub fn wake_idle_cpu_for(k: &impl Kernel, dsq: DsqId) {
    let Some(queue) = k.queue(queue_of(dsq)) else { return };
    let claim = |p| {
        reach::extend(k, queue, p);
        let t = k.topology().has_slow_cores.then(|| k.peek_task(p)).flatten();
        idle::claim_for(k, p, t.as_ref().map(|t| &t.task), k.cpu_of(p))
    };
    if let Some(Some(id)) = k.peek(dsq, claim)
        && let Some(cpu) = k.cpu(id)
    {
        cpu.steal_from.set(Some(queue_of(dsq)));
        k.kick(id, Kick::IfIdle);
    }
}
