//! A CPU needs a task.

use sjfcfs_policy::Nanos;

use crate::accounts::task::charge;
use crate::decisions::preempt::Verdict;
use crate::decisions::throttle::holder_of;
use crate::machine::policy::policy;
use crate::machine::topology::shared_queue;
use crate::queues::candidate::Candidate;
use crate::queues::dsq::{Lane, take_from};
use crate::queues::scan::nonempty_after_scan;
use crate::tables::{Cpu, CpuEvent, CpuState};
use crate::{CpuId, Kernel, SLICE, Thread, call};

/// `prev` is its last task, if that could go on. Unless it is to, with a new slice, another has been
/// moved to the CPU's local DSQ, or the CPU is left to idle.
pub fn dispatch(k: &impl Kernel, id: CpuId, prev: Option<Thread>) -> Verdict {
    let Some(cpu) = k.cpu(id) else { return Verdict::Preempt };
    // The time of a switch is worked out, and can be a few microseconds ahead.
    let now = k.now().max(cpu.started_at.get());
    cpu.dispatched_at.set(now);
    cpu.shared_turn_ends.set(now + policy(k).shared_turn());
    cpu.handle(k, CpuEvent::Dispatch);
    let mut best = Candidate::none_for(k, id);
    // Under core scheduling a CPU also dispatches for its siblings. It may not then move tasks from
    // one DSQ to another, so scans and balancing are left to the timer and to the CPU's own next call.
    let is_own = id == k.this_cpu();
    let balances = is_own && now >= cpu.balance_at.get();
    if balances {
        cpu.balance_at.set(now + SLICE - SLICE / 8);
        call::hint_frequency(k, id, now);
        call::balance(k, &mut best, now);
    }
    let nonempty = |queue| match is_own {
        true => nonempty_after_scan(k, queue, balances, now),
        false => call::ask_dsqs(k, queue, true, now),
    };
    let (own, shared) = (nonempty(id), nonempty(shared_queue(k, id)));
    // Unless it pays for that in virtual time, a task that yields lets one other go first.
    let gives_way = cpu.state() == CpuState::Yielding && !policy(k).shares_fairly();
    if gives_way && take_best(k, &mut best, [own, shared], now) {
        if let Some(mut t) = prev.and_then(|prev| k.task(prev)) {
            t.task.note_yield();
        }
        return Verdict::Preempt;
    }
    if let Some(verdict) =
        prev.and_then(|prev| contest(k, prev, cpu, &mut best, [own, shared], now))
    {
        return verdict;
    }
    cpu.generation.set(k.globals().generation.get());
    // It may be about to start a long task.
    if own == 0 && shared != 0 && !balances {
        call::consider_siblings(k, &mut best, now);
    }
    if !take_best(k, &mut best, [own, shared], now) {
        call::steal(k, id, now);
        // It may idle now, and so start no task for a long time.
        if cpu.is_taken.get() {
            call::note_given_back(k, id);
        }
    }
    Verdict::Preempt
}

/// `None` if the task is throttled, and so takes no part.
fn contest(
    k: &impl Kernel,
    p: Thread,
    cpu: &Cpu,
    best: &mut Candidate,
    nonempty: [u32; 2],
    now: Nanos,
) -> Option<Verdict> {
    let mut t = k.task(p);
    if let Some(t) = &mut t {
        charge(k, p, t, cpu, now);
        if holder_of(k, p, t, now).is_some() {
            return None;
        }
    }
    call::consider_lanes(k, best, nonempty[0], nonempty[1], now);
    let stays = match &mut t {
        Some(t) => {
            (best.is_found() || !call::finds_better_cpu(k, p, t, best.cpu, now))
                && call::keeps_cpu(k, p, t, best, now)
        }
        None => !(best.is_found() && k.take(best.dsq)),
    };
    if stays && t.is_none() {
        cpu.handle(k, CpuEvent::Run);
    }
    Some(Verdict::preempt_if(!stays))
}

/// Returns whether it has moved a task to the CPU.
fn take_best(k: &impl Kernel, best: &mut Candidate, nonempty: [u32; 2], now: Nanos) -> bool {
    let (cpu, shared) = (best.cpu, shared_queue(k, best.cpu));
    // If only one of its DSQs has tasks, there is nothing to compare.
    let only = match nonempty {
        _ if best.is_found() => None,
        [lanes, 0] => Lane::only_in(lanes).map(|lane| lane.of(cpu)),
        [0, lanes] => Lane::only_in(lanes).map(|lane| lane.of(shared)),
        _ => None,
    };
    if only.is_some_and(|dsq| k.take(dsq)) {
        return true;
    }
    call::consider_lanes(k, best, nonempty[0], nonempty[1], now);
    best.is_found() && (k.take(best.dsq) || take_from(k, cpu) || take_from(k, shared))
}
