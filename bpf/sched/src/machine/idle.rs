//! Finding an idle CPU, in the order that the policy gives. One that is returned has been
//! reserved, and must be given the task or kicked.

use sjfcfs_policy::{IdleSearch, Nanos, Scope, Task};

use super::affinity::{is_pinned, may_run_on};
use crate::tables::CpuState;
use crate::{CpuId, Kernel, SLICE, Thread, call};

const MAX_THREADS_PER_CORE: u32 = 8;

/// For a task that is on the run queue of `prev`, or last was.
pub fn claim_for(k: &impl Kernel, p: Thread, task: Option<&Task>, prev: CpuId) -> Option<CpuId> {
    if !k.any_idle() {
        return None;
    }
    let claims_prev = || may_run_on(k, p, prev) && k.claim_idle(prev);
    if is_pinned(k, p) {
        return claims_prev().then_some(prev);
    }
    let topology = k.topology();
    let search = match task.filter(|_| topology.has_slow_cores) {
        Some(task) => IdleSearch::for_ready(topology, task, k.is_slow(prev)),
        None => IdleSearch::for_ready(topology, &Task::new(), false),
    };
    // Most searches begin and end here.
    if search.starts_with(Scope::Prev) && claims_prev() {
        return Some(prev);
    }
    follow(k, p, prev, search)
}

pub fn claim_idle_for(k: &impl Kernel, p: Thread, task: &Task, prev: CpuId) -> Option<CpuId> {
    claim_for(k, p, Some(task), prev)
}

/// For a task that runs on `cpu`, if the policy would rather it had an idle core.
pub fn claim_better(
    k: &impl Kernel,
    p: Thread,
    task: &Task,
    cpu: CpuId,
    now: Nanos,
) -> Option<CpuId> {
    let topology = k.topology();
    if !(topology.has_smt || topology.has_slow_cores) || is_pinned(k, p) || !k.any_idle() {
        return None;
    }
    let search =
        IdleSearch::for_running(topology, task, k.is_slow(cpu), call::shares_core(k, cpu, now));
    follow(k, p, cpu, search)
}

/// Each step tries one CPU, so a search costs the same however many there are.
fn follow(k: &impl Kernel, p: Thread, prev: CpuId, mut search: IdleSearch) -> Option<CpuId> {
    let step = |_| {
        let Some(step) = search.next_step() else { return Some(None) };
        let claimed = match IdleSearch::meaning_of(step) {
            (Scope::Any, whole_core) => k.claim_any_idle(p, whole_core),
            _ => call::idle_at_step(k, prev, step)
                .filter(|&cpu| may_run_on(k, p, cpu) && k.claim_idle(cpu)),
        };
        claimed.map(Some)
    };
    k.find(2 * IdleSearch::SCOPES, step).flatten()
}

pub fn idle_at_step(k: &impl Kernel, prev: CpuId, step: u32) -> Option<CpuId> {
    let (scope, whole_core) = IdleSearch::meaning_of(step);
    k.find_idle(prev, scope, whole_core)
}

/// Of two tasks on a core, the later to start has the first chance to leave. Most are gone by then.
pub fn shares_core(k: &impl Kernel, cpu: CpuId, now: Nanos) -> bool {
    let Some(own) = k.cpu(cpu) else { return false };
    let started_by = own.started_at.get().max(now.saturating_sub(3 * SLICE));
    let mut other = cpu;
    for _ in 1..MAX_THREADS_PER_CORE {
        other = k.sibling_of(other);
        let Some(sibling) = k.cpu(other).filter(|_| other != cpu) else { break };
        let stays = !matches!(sibling.state(), CpuState::Vacant | CpuState::Leaving);
        if stays && sibling.started_at.get() <= started_by {
            return true;
        }
    }
    false
}
