//! Where a task goes when it wakes.

use sjfcfs_policy::{Demand, Nanos, Task, Wakeup};

use super::placement::{Placement, Target, join_if_queued};
use crate::accounts::demand;
use crate::accounts::task::skip_rank;
use crate::kernel::{Context, Kick};
use crate::machine::affinity::{is_percpu_kthread, may_run_on, queue_for};
use crate::machine::policy::policy;
use crate::machine::topology::{STALL_TIME, domain_of, shared_queue};
use crate::queues::dsq::nonempty;
use crate::tables::{Cpu, CpuEvent, TaskContext, TaskEvent};
use crate::{CpuId, Kernel, Thread, call};

/// Why a task has become runnable.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u32)]
pub enum Cause {
    Fork,
    Wakeup,
    /// The waker has said that it may be about to sleep.
    SyncWakeup,
    /// One of those two. The kernel does not say which when it enqueues a task that is pinned.
    AnyWakeup,
}

/// What is known of a task that has woken while no CPU is idle.
#[repr(C)]
pub struct Woken {
    wakeup: Wakeup,
    seeks_victim: bool,
    has_run: bool,
}

/// Notes who is waking the task, and returns whether that one seems to have handed it work. Where
/// the kernel does not say, a wake-up from a system call is taken to, and the task's patience keeps a
/// wrong guess cheap.
fn note_handover(
    k: &impl Kernel,
    p: Thread,
    t: &mut TaskContext,
    cpu: &Cpu,
    cause: Cause,
    now: Nanos,
) -> bool {
    if cause != Cause::SyncWakeup && (cause != Cause::AnyWakeup || k.is_kthread(p)) {
        return false;
    }
    let context = k.context();
    t.woken_by = if context.is_in_call() { k.view(&cpu.task).id() } else { 0 };
    // A packet may be from anywhere, unless the two are in an exchange of messages.
    let is_reply = || cpu.woken_by.get() == k.id(p) || policy(k).has_napped(&t.task, now);
    context == Context::Call || (context == Context::SoftirqInCall && is_reply())
}

/// Begins another shared turn, unless a task waits. A CPU does not dispatch while it has a task in
/// its local DSQ, so such turns do not go on for ever.
pub fn renews_shared_turn(k: &impl Kernel, id: CpuId, now: Nanos) -> bool {
    let cpu = k.cpu(id).filter(|cpu| {
        now < cpu.dispatched_at.get() + STALL_TIME / 2
            && nonempty(k, id, now) == 0
            && nonempty(k, shared_queue(k, id), now) == 0
    });
    cpu.map(|cpu| cpu.shared_turn_ends.set(now + policy(k).shared_turn())).is_some()
}

/// For a task that has arrived, and goes straight to a CPU. It is compared with no other, so most
/// algorithms need not work out its key.
pub fn place_at_once(k: &impl Kernel, p: Thread, t: &mut TaskContext, now: Nanos) {
    match policy(k).needs_every_key() {
        true => call::rank(k, p, t, now),
        false => skip_rank(k, p, t, now),
    }
}

/// For a task that has arrived while no CPU is idle. `to` has its previous CPU.
pub fn place_woken(
    k: &impl Kernel,
    p: Thread,
    t: &mut TaskContext,
    cause: Cause,
    to: &mut Placement,
    now: Nanos,
) {
    let here = k.this_cpu();
    let Some(cpu) = k.cpu(here) else { return };
    let is_sync =
        cpu.state().is_busy() && note_handover(k, p, t, cpu, cause, now) && t.patience.agrees();
    let wakeup = Wakeup {
        is_sync,
        waker_is_exiting: is_sync && k.is_exiting(k.current()),
        shares_cache: is_sync
            && (here == to.cpu || call::may_join_waker(k, p, &t.task, to.cpu, now)),
    };
    let seeks_victim = policy(k).seeks_victim(&t.task, wakeup, &k.view(&cpu.task), now);
    t.producer = (is_sync && !seeks_victim).then(|| k.view(&cpu.task).id());
    // A task in a local DSQ can be neither overtaken nor stolen, so that holds one at most.
    if !seeks_victim
        && policy(k).may_follow(&t.task, wakeup, &k.view(&cpu.task), now)
        && (now < cpu.shared_turn_ends.get() || call::renews_shared_turn(k, here, now))
        && cpu.handle(k, CpuEvent::Follow)
    {
        *to = Placement::new(Target::Next, here);
        return place_at_once(k, p, t, now);
    }
    demand::report_surge(k, to.cpu, now);
    call::queue_woken(
        k,
        p,
        t,
        &Woken { wakeup, seeks_victim, has_run: cause != Cause::Fork },
        to,
        now,
    );
    // A kernel thread goes through dispatch, which notes that it only interrupts the running task.
    if to.kick == Kick::Preempt && !is_percpu_kthread(k, p) && call::goes_first(k, t, to.cpu, now) {
        *to = Placement::new(Target::Now, to.cpu);
        return;
    }
    t.handle(TaskEvent::Queue);
    join_if_queued(k, p, t, to, now);
}

/// Whether a task may move to the CPU that has handed it work. From another domain it does so only
/// in an exchange of messages, and if this one is no busier.
pub fn may_join_waker(k: &impl Kernel, p: Thread, task: &Task, prev: CpuId, now: Nanos) -> bool {
    let here = k.this_cpu();
    let is_welcome = || {
        let [ours, theirs] = [here, prev].map(|cpu| {
            domain_of(k, cpu).map_or(Demand::default(), |domain| k.view(&domain.sums).demand)
        });
        policy(k).has_napped(task, now) && !ours.is_heavier_than(theirs)
    };
    (k.domain_of(here) == k.domain_of(prev) || is_welcome()) && may_run_on(k, p, here)
}

/// Puts the task, and finds it a CPU to preempt or a queue to wait in.
pub fn queue_woken(
    k: &impl Kernel,
    p: Thread,
    t: &mut TaskContext,
    woken: &Woken,
    to: &mut Placement,
    now: Nanos,
) {
    call::rank(k, p, t, now);
    if woken.seeks_victim && call::seek_victim(k, p, t, woken.has_run, to, now) {
        return;
    }
    if woken.wakeup.is_affine() {
        to.cpu = k.this_cpu();
    }
    if let Some(cpu) = k.cpu(to.cpu).filter(|cpu| cpu.shared_turn_ends.get() > now) {
        cpu.shared_turn_ends.set(now);
    }
    to.wait_in(queue_for(k, p, to.cpu), !woken.seeks_victim);
}
