//! A task needs a CPU.

use sjfcfs_policy::Nanos;

use crate::accounts::{stats, task};
use crate::decisions::placement::{Placement, Target, join_if_queued};
use crate::decisions::throttle::holder_of;
use crate::decisions::wakeup::{Cause, place_at_once, place_woken};
use crate::kernel::Kick;
use crate::machine::affinity::{is_pinned, may_run_on};
use crate::machine::topology::is_offline;
use crate::tables::{Cpu, Stage, TaskContext, Wait};
use crate::{CpuId, Kernel, Thread, call};

/// Why the kernel enqueues a task.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u32)]
pub enum Enqueue {
    Wakeup,
    /// It has lost its CPU, which is about to idle whatever is queued.
    Last,
    Other,
}

pub fn wake(k: &impl Kernel, p: Thread, prev: CpuId, cause: Cause) -> Placement {
    let mut to = Placement::new(Target::Undecided, prev);
    if let Some(mut t) = k.task(p).filter(|t| t.stage() == Stage::Asleep) {
        let now = k.now();
        note_waker(k, p, &mut t, now);
        let idle = if k.any_idle() { call::claim_idle_for(k, p, &t.task, prev) } else { None };
        if idle.is_some() || may_run_on(k, p, prev) && !is_offline(k, prev) {
            place_arrival(k, p, &mut t, cause, idle, &mut to, now);
        }
    }
    to
}

pub fn enqueue(k: &impl Kernel, p: Thread, why: Enqueue) -> Placement {
    let (cpu, now) = (k.cpu_of(p), k.now());
    let mut to = Placement::new(Target::Undecided, cpu);
    match k.task(p) {
        Some(mut t) => enqueue_known(k, p, &mut t, why, &mut to, now),
        None => call::place_unknown(k, p, &mut to, now),
    }
    if why == Enqueue::Last && to.cpu == cpu && to.kick != Kick::Preempt {
        to.kick = Kick::Reschedule;
    }
    to
}

fn enqueue_known(
    k: &impl Kernel,
    p: Thread,
    t: &mut TaskContext,
    why: Enqueue,
    to: &mut Placement,
    now: Nanos,
) {
    // The kernel does not ask where such a task should wake.
    let wakes = t.stage() == Stage::Asleep && is_pinned(k, p);
    if wakes {
        note_waker(k, p, t, now);
    }
    if let Some(group) = holder_of(k, p, t, now) {
        call::hold(k, t, group, to, now);
    }
    if to.target != Target::Undecided {
        return;
    }
    let Some(cpu) = k.cpu(to.cpu).filter(|cpu| wakes && !cpu.is_offline.get()) else {
        call::place_again(k, p, t, to, now);
        return join_if_queued(k, p, t, to, now);
    };
    let idle = (!cpu.state().is_busy() && k.claim_idle(to.cpu)).then_some(to.cpu);
    let cause = match why {
        Enqueue::Wakeup => Cause::AnyWakeup,
        _ if k.cpu_time(p) == 0 => Cause::Fork,
        _ => Cause::Wakeup,
    };
    place_arrival(k, p, t, cause, idle, to, now);
    // Only a wake-up makes the kernel look at an idle CPU by itself.
    if why != Enqueue::Wakeup && to.kick == Kick::None {
        to.kick = Kick::IfIdle;
    }
}

fn note_waker(k: &impl Kernel, p: Thread, t: &mut TaskContext, now: Nanos) {
    if t.task.waited(now) >= Wait::NOTABLE && t.cpu_time != 0 {
        call::note_block(k, p, t, now);
    }
    let may_owe = |cpu: &Cpu| cpu.state().is_busy() && k.view(&cpu.task).may_owe_pool();
    if k.cpu(k.this_cpu()).is_some_and(may_owe) {
        call::inherit_debt(k, &mut t.task, now);
    }
}

/// The one way in for a task that wakes or is created.
fn place_arrival(
    k: &impl Kernel,
    p: Thread,
    t: &mut TaskContext,
    cause: Cause,
    idle: Option<CpuId>,
    to: &mut Placement,
    now: Nanos,
) {
    task::arrive(k, p, t, idle.unwrap_or(to.cpu), now);
    match idle {
        Some(idle) => {
            *to = Placement::new(Target::Now, idle);
            k.cpu(idle).inspect(|cpu| cpu.switched_at.set(now));
            stats::count(k, |counters| &counters.direct);
            place_at_once(k, p, t, now);
        }
        None => place_woken(k, p, t, cause, to, now),
    }
}
