//! Preempting a running task for one that waits, at the time that the policy names.

use sjfcfs_policy::{Key, MS, NEVER, Nanos};

use super::hurry::short_turn_ends;
use crate::kernel::Kick;
use crate::machine::policy::policy;
use crate::machine::timer::{arm, is_armed, is_precise, leeway, require_precision};
use crate::machine::topology::{cpus_of, domain_of, domain_of_queue, is_shared, shared_queue};
use crate::queues::candidate::Candidate;
use crate::queues::scan::next_scan;
use crate::tables::{Cpu, CpuState, Domain};
use crate::{CpuId, Kernel, QueueId, SLICE, call};

/// What is to become of the task that an event was about.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u32)]
#[must_use]
pub enum Verdict {
    Continue,
    Preempt,
}

impl Verdict {
    pub fn preempt_if(condition: bool) -> Self {
        if condition { Self::Preempt } else { Self::Continue }
    }
}

/// Sees that a task which has just joined a queue is not forgotten. If it `is_served`, a CPU has
/// been kicked for it, or it is not to preempt just yet.
pub fn plan_preemption(
    k: &impl Kernel,
    key: Key,
    due: Nanos,
    queue: QueueId,
    is_served: bool,
    now: Nanos,
) {
    let Some(domain) = domain_of_queue(k, queue) else { return };
    // In case a CPU went idle just as the task was queued.
    let soon = now + policy(k).timing.min_quantum();
    let at = match (is_precise(k, domain, now), is_served) {
        (true, true) => soon,
        (true, false) if !is_shared(k, queue) => soon.min(call::preempt_at(k, queue, key, due)),
        (true, false) => {
            cpus_of(k, domain).fold(soon, |at, cpu| at.min(call::preempt_at(k, cpu, key, due)))
        }
        (false, true) if k.any_idle() => soon,
        (false, _) => now + 2 * SLICE,
    };
    arm(k, domain, at, now);
}

/// A task has just been given a quantum on the CPU.
pub fn plan_turn(k: &impl Kernel, cpu: &Cpu, domain: &Domain, now: Nanos) {
    let (policy, task) = (policy(k), k.view(&cpu.task));
    // A turn that is short, or out of order, must not run on to a tick.
    let short = if task.stops_soon(now) { NEVER } else { short_turn_ends(k, cpu, domain) };
    let turn_ends = if short == NEVER { task.protected_until() } else { short };
    if turn_ends > now && !task.is_brief() {
        require_precision(k, domain, turn_ends + MS);
    }
    if is_armed(domain) && is_precise(k, domain, now) {
        arm(
            k,
            domain,
            if turn_ends > now { turn_ends } else { now + policy.timing.min_quantum() },
            now,
        );
    }
}

/// From the timer: kicks the CPU if its task must be preempted, and returns when to check again.
pub fn check_by_timer(k: &impl Kernel, cpu: CpuId, now: Nanos) -> Nanos {
    let mut best = Candidate::none_for(k, cpu);
    let is_hurried = k.cpu(cpu).zip(domain_of(k, cpu)).is_some_and(|(cpu, domain)| {
        cpu.state().is_busy() && short_turn_ends(k, cpu, domain) <= now
    });
    if !is_hurried {
        call::consider_own_queues(k, &mut best, now);
    }
    let is_awaited = is_hurried || best.is_found();
    let at =
        if is_awaited { call::preempt_at(k, cpu, best.least.key, best.least.due) } else { NEVER };
    if at > now {
        return at;
    }
    k.kick(cpu, Kick::Preempt);
    now + policy(k).timing.min_quantum()
}

/// From the tick: whether the CPU's task must be preempted.
pub fn check_by_tick(k: &impl Kernel, id: CpuId, now: Nanos) -> bool {
    let (Some(cpu), Some(domain)) = (k.cpu(id), domain_of(k, id)) else { return false };
    let is_brief = k.view(&cpu.task).is_still_brief(now);
    if cpu.state() == CpuState::Followed {
        return !is_brief;
    }
    if !is_armed(domain) || is_precise(k, domain, now) || (is_brief && !k.any_idle()) {
        return false;
    }
    let mut best = Candidate::none_for(k, id);
    call::consider_own_queues(k, &mut best, now);
    if !best.is_found() {
        return false;
    }
    // In case a CPU went idle just as the task was queued.
    call::wake_idle_cpu_for(k, best.dsq);
    best.least.due =
        best.least.due.min(next_scan(k, id, now)).min(next_scan(k, shared_queue(k, id), now));
    call::preempt_at(k, id, best.least.key, best.least.due) <= now + leeway(k)
}
