//! Whether a task that could go on keeps its CPU.

use sjfcfs_policy::{Nanos, Precedence, Tier};

use super::preempt::plan_turn;
use super::victim::preempt_better_victim;
use crate::accounts::clocks::with_clock;
use crate::accounts::{stats, task};
use crate::machine::idle;
use crate::machine::policy::policy;
use crate::machine::timer::{arm, is_precise, leeway, require_precision};
use crate::machine::topology::{domain_of, shared_queue};
use crate::queues::candidate::Candidate;
use crate::queues::dsq::queue_of;
use crate::tables::{CpuEvent, CpuState, TaskContext, TaskEvent};
use crate::{CpuId, Kernel, SLICE, Thread, call};

/// The task is on the CPU from now, where other CPUs can see it.
pub fn run(k: &impl Kernel, t: &mut TaskContext, id: CpuId, now: Nanos) {
    let (Some(cpu), Some(domain)) = (k.cpu(id), domain_of(k, id)) else { return };
    task::get(k, t, id, now);
    k.update(&cpu.task, |copy| copy.clone_from(&t.task));
    cpu.queue.set(t.contribution.queue);
    cpu.woken_by.set(t.woken_by);
    cpu.is_producing.set(false);
    cpu.handle(k, CpuEvent::Run);
    plan_turn(k, cpu, domain, now);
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
    if best.rank.tier() == Tier::Overdue && best.precedence == Precedence::Ordinary {
        require_precision(k, domain, now + SLICE);
    }
    let is_precise = is_precise(k, domain, now);
    let is_forced = has_new_settings || cpu.state() != CpuState::Running;
    let at = if is_forced && !is_precise {
        now
    } else {
        call::preempt_at(k, best.cpu, best.least.key, best.least.due)
    };
    if best.is_found() && (has_new_settings || is_precise) {
        let next = if at > now { at } else { now + policy(k).timing.min_quantum() };
        arm(k, domain, if has_new_settings { now } else { next }, now);
    }
    let by = if is_precise { now } else { now + leeway(k) };
    // If it has quantum left, another task may make way for the waiter instead.
    let is_spared = || {
        best.is_found()
            && queue_of(best.dsq) == shared_queue(k, best.cpu)
            && k.view(&cpu.task).quantum_ends_at() > by
            && preempt_better_victim(k, best.cpu, &best.least, now)
    };
    is_forced || (at <= by && !is_spared())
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
    // With nobody to offer the CPU to, a yield costs nothing.
    let yields = cpu.state() == CpuState::Yielding && best.is_found();
    if !yields || has_new_settings {
        k.update(&cpu.task, |copy| copy.clone_from(&t.task));
        if !call::is_challenged(k, best, has_new_settings, now) {
            return true;
        }
    }
    if yields {
        t.task.note_yield();
    }
    task::put(k, p, t, now, now);
    let goes_first = |clock: &_| {
        best.claim_of(t.task.place().rank(clock, now), t.contribution.queue).goes_before(&best.rank)
    };
    // Another CPU may have just taken the waiter.
    if !with_clock(k, t.contribution.queue, goes_first) && k.take(best.dsq) {
        if best.is_percpu_kthread && !has_new_settings {
            cpu.handle(k, CpuEvent::Interrupt);
        }
        return false;
    }
    stats::count(k, |counters| &counters.puts);
    t.handle(TaskEvent::Queue);
    call::run(k, t, best.cpu, now);
    true
}
