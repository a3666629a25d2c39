//! Whether a task that could go on keeps its CPU.

use sjfcfs_policy::Nanos;

use super::preempt::plan_turn;
use super::victim::preempt_better_victim;
use crate::accounts::{stats, task};
use crate::machine::idle;
use crate::machine::policy::policy;
use crate::machine::timer::{arm, is_precise, require_precision};
use crate::machine::topology::{domain_of, shared_queue};
use crate::queues::candidate::Candidate;
use crate::queues::dsq::queue_of;
use crate::tables::{Cpu, CpuEvent, CpuState, Domain, TaskContext, TaskEvent};
use crate::{CpuId, Kernel, SLICE, Thread};

/// The task is on the CPU from now, where other CPUs can see it.
pub fn run(
    k: &impl Kernel,
    t: &mut TaskContext,
    id: CpuId,
    cpu: &Cpu,
    domain: &Domain,
    now: Nanos,
) {
    task::get(k, t, id, now);
    k.update(&cpu.task, |copy| copy.clone_from(&t.task));
    cpu.handle(k, CpuEvent::Run);
    plan_turn(k, cpu, domain, now);
}

/// The running task, which has been put, gets its CPU again.
pub fn run_again(k: &impl Kernel, t: &mut TaskContext, id: CpuId, now: Nanos) {
    if let (Some(cpu), Some(domain)) = (k.cpu(id), domain_of(k, id)) {
        stats::count(k, |counters| &counters.puts);
        t.handle(TaskEvent::Queue);
        run(k, t, id, cpu, domain, now);
    }
}

/// Whether the task is to leave for an idle core, which has then been reserved for it.
pub fn finds_better_cpu(
    k: &impl Kernel,
    p: Thread,
    t: &TaskContext,
    id: CpuId,
    now: Nanos,
) -> bool {
    let Some(cpu) = k.cpu(id) else { return false };
    if cpu.state() != CpuState::Leaving {
        let Some(better) = idle::claim_better(k, p, &t.task, id, now) else { return false };
        cpu.destination.set(better);
        // Its sibling is likely to be asking the same, and can now stay.
        cpu.handle(k, CpuEvent::Leave);
    }
    true
}

/// Whether the running task must be put, to be compared with the best of those that wait.
pub fn is_challenged(
    k: &impl Kernel,
    best: &Candidate,
    has_new_settings: bool,
    now: Nanos,
) -> bool {
    let (Some(cpu), Some(domain)) = (k.cpu(best.cpu), domain_of(k, best.cpu)) else { return false };
    if best.has_hard_deadline && best.key.due <= now {
        require_precision(k, domain, now + SLICE);
    }
    let is_precise = is_precise(k, domain, now);
    let is_forced = has_new_settings || cpu.state() != CpuState::Running;
    let at = if is_forced && !is_precise { now } else { k.preempt_at(best.cpu, &best.least) };
    if best.is_found && (has_new_settings || is_precise) {
        let next = if at > now { at } else { now + policy(k).timing.min_quantum() };
        arm(k, domain, if has_new_settings { now } else { next }, now);
    }
    // If it has quantum left, another task may make way for the waiter instead.
    let is_spared = || {
        best.is_found
            && queue_of(best.dsq) == shared_queue(k, best.cpu)
            && k.view(&cpu.task).quantum_ends_at() > now
            && preempt_better_victim(k, best.cpu, &best.key, now)
    };
    is_forced || (at <= now && !is_spared())
}

/// The kernel asks for the next task before it enqueues the last. So that one is put here, and
/// either gets its CPU again, or is enqueued by the key that it has then. Returns whether it stays.
pub fn keeps_cpu(
    k: &impl Kernel,
    p: Thread,
    t: &mut TaskContext,
    best: &Candidate,
    now: Nanos,
) -> bool {
    let Some(cpu) = k.cpu(best.cpu) else { return true };
    let generation = k.globals().generation.get();
    let has_new_settings = cpu.generation.replace(generation) != generation;
    k.update(&cpu.task, |copy| copy.clone_from(&t.task));
    if !k.is_challenged(best, has_new_settings, now) {
        return true;
    }
    task::put(k, p, t, now, now);
    // Another CPU may have just taken the waiter.
    if best.is_found && !t.task.queue_key().goes_before(best.key, now) && k.take(best.dsq) {
        if best.is_percpu_kthread && !has_new_settings {
            cpu.handle(k, CpuEvent::Interrupt);
        }
        return false;
    }
    k.run_again(t, best.cpu, now);
    true
}
