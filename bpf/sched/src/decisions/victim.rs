//! Which busy CPU of a domain makes way for a task.

use sjfcfs_policy::{Fit, Key, NEVER, Nanos, QueueKey, Rank, Tier};

use super::hurry::short_turn_ends;
use super::placement::Placement;
use crate::accounts::clocks::with_clock;
use crate::accounts::stats;
use crate::kernel::Kick;
use crate::machine::affinity::{is_pinned, may_run_on, queue_for};
use crate::machine::policy::policy;
use crate::machine::topology::{cpus_of, domain_of};
use crate::tables::{CpuEvent, TaskContext};
use crate::{CpuId, Kernel, Thread, call};

/// As [`Fit::rank`]: 0 if the woken task cannot have it.
pub fn fit_of(k: &impl Kernel, cpu: CpuId, woken: &Rank, is_prev: bool, now: Nanos) -> u64 {
    let Some(cpu) = k.cpu(cpu).filter(|cpu| cpu.state().can_be_claimed()) else { return 0 };
    if policy(k).spares(woken, &k.view(&cpu.task), now) {
        return 0;
    }
    with_clock(k, cpu.queue.get(), |clock| {
        policy(k).fit(woken, Some((&k.view(&cpu.task), clock)), is_prev, now).rank()
    })
}

/// Of several CPUs that claim one at once, only one succeeds.
fn claim(k: &impl Kernel, victim: CpuId) -> bool {
    k.cpu(victim).is_some_and(|cpu| cpu.handle(k, CpuEvent::Claim))
}

/// The CPU in the domain of `prev` on which a task should preempt. The task may run on `prev`,
/// which is like any other unless it `has_run` there.
fn find_victim(
    k: &impl Kernel,
    p: Thread,
    rank: &Rank,
    prev: CpuId,
    (has_run, is_confined): (bool, bool),
    now: Nanos,
) -> Option<CpuId> {
    // A task that could have any CPU of the domain leaves alone one that other tasks are due all of.
    let is_free = !is_confined && rank.tier() != Tier::Overdue;
    let fit = |cpu: CpuId, is_prev| match k.cpu(cpu) {
        Some(state) if is_free && state.is_saturated.get() => 0,
        _ => call::fit_of(k, cpu, rank, is_prev, now),
    };
    let (mut best, mut victim) = (fit(prev, has_run), prev);
    if best != Fit::BEST_BUSY.rank() && !is_pinned(k, p) {
        let domain = domain_of(k, prev)?;
        k.for_each(domain.nr_cpus.get(), |slot| {
            let cpu = k.slot(&domain.cpus, slot).get();
            let fit = if cpu == prev { 0 } else { fit(cpu, false) };
            if fit > best && may_run_on(k, p, cpu) {
                (best, victim) = (fit, cpu);
            }
        });
    }
    (best != 0).then_some(victim)
}

/// Has a task that has just been put preempt some CPU in the domain of `to`, if it may. That fails too
/// if another CPU has just claimed the victim. The task then waits, and may preempt as any waiter can.
pub fn seek_victim(
    k: &impl Kernel,
    p: Thread,
    t: &TaskContext,
    has_run: bool,
    to: &mut Placement,
    now: Nanos,
) -> bool {
    let Some(queue) = k.queue(t.contribution.queue) else { return false };
    let rank = &t.task.place().rank(&k.view(&queue.clock), now);
    let victim = find_victim(k, p, rank, to.cpu, (has_run, t.contribution.is_confined()), now);
    let Some(victim) = victim.filter(|&victim| claim(k, victim)) else { return false };
    stats::count(k, |counters| &counters.preemptions);
    (to.cpu, to.kick) = (victim, Kick::Preempt);
    to.wait_in(queue_for(k, p, victim), true);
    true
}

/// When the task on a CPU must be preempted for this waiter.
pub fn preempt_at(k: &impl Kernel, cpu: CpuId, key: Key, due: Nanos) -> Nanos {
    let (Some(domain), Some(cpu)) = (domain_of(k, cpu), k.cpu(cpu)) else { return NEVER };
    if !cpu.state().is_busy() {
        return NEVER;
    }
    policy(k)
        .preempt_at(&k.view(&cpu.task), QueueKey { key, due })
        .min(short_turn_ends(k, cpu, domain))
}

/// 0 if the task on the CPU need not make way for the waiter, or is already doing so.
fn victim_rank(k: &impl Kernel, cpu: CpuId, waiter: &QueueKey, now: Nanos) -> u64 {
    if call::preempt_at(k, cpu, waiter.key, waiter.due) <= now {
        call::weakness_of(k, cpu, now)
    } else {
        0
    }
}

pub fn weakness_of(k: &impl Kernel, cpu: CpuId, now: Nanos) -> u64 {
    let Some(cpu) = k.cpu(cpu).filter(|cpu| cpu.state().can_be_claimed()) else { return 0 };
    with_clock(k, cpu.queue.get(), |clock| policy(k).weakness(&k.view(&cpu.task), clock, now))
}

/// The task on `own` must make way for a waiter that could have any CPU of the domain. If the policy
/// would rather another task did, this has that one preempted and returns true.
pub fn preempt_better_victim(k: &impl Kernel, own: CpuId, waiter: &QueueKey, now: Nanos) -> bool {
    let Some(domain) = domain_of(k, own).filter(|domain| domain.nr_cpus.get() > 1) else {
        return false;
    };
    let (mut best, mut victim) = (victim_rank(k, own, waiter, now), own);
    for cpu in cpus_of(k, domain).filter(|&cpu| cpu != own) {
        let rank = victim_rank(k, cpu, waiter, now);
        if rank > best {
            (best, victim) = (rank, cpu);
        }
    }
    let is_claimed = victim != own && claim(k, victim);
    if is_claimed {
        k.kick(victim, Kick::Preempt);
    }
    is_claimed
}
