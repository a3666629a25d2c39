//! Where a task goes when it wakes.

use sjfcfs_policy::{Backlog, Demand, Nanos, Route, Task, Wakeup};

use super::placement::{Placement, Target, join_if_queued};
use super::victim::{claim, find_victim};
use crate::accounts::demand;
use crate::accounts::task::skip_rank;
use crate::kernel::{Context, Kick};
use crate::machine::affinity::{is_percpu_kthread, may_run_on, queue_for};
use crate::machine::policy::policy;
use crate::machine::topology::{STALL_TIME, domain_of, shared_queue};
use crate::queues::dsq::nonempty;
use crate::tables::{Cpu, CpuEvent, TaskContext, TaskEvent};
use crate::{CpuId, Kernel, Thread};

const NO_BACKLOG: Backlog = Backlog { local: false, shared: false };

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

/// Whether the running task has itself handed work to this one.
fn is_sync(k: &impl Kernel, p: Thread, t: &TaskContext, cause: Cause, now: Nanos) -> bool {
    let is_said = cause == Cause::SyncWakeup;
    if !is_said && (cause != Cause::AnyWakeup || k.is_kthread(p)) {
        return false;
    }
    match k.context() {
        Context::Call => true,
        // Pipes, sockets and exit make synchronous wake-ups. Of the rest, only futexes are common.
        Context::FutexCall => is_said,
        Context::SoftirqInCall => policy(k).has_napped(&t.task, now),
        Context::Other => false,
    }
}

fn route(
    k: &impl Kernel,
    t: &TaskContext,
    wakeup: Wakeup,
    cpu: &Cpu,
    backlog: Backlog,
    now: Nanos,
) -> Route {
    let running = k.view(&cpu.task);
    policy(k).route(&t.task, wakeup, cpu.state().is_busy().then_some(&running), backlog, now)
}

fn backlog_of(k: &impl Kernel, cpu: CpuId, now: Nanos) -> Backlog {
    Backlog {
        local: nonempty(k, cpu, now) != 0,
        shared: nonempty(k, shared_queue(k, cpu), now) != 0,
    }
}

/// Begins another shared turn, unless a task waits. A CPU does not dispatch while it has a task in
/// its local DSQ, so such turns do not go on for ever.
pub fn renews_shared_turn(k: &impl Kernel, id: CpuId, now: Nanos) -> bool {
    let cpu = k.cpu(id).filter(|cpu| {
        now < cpu.dispatched_at.get() + STALL_TIME / 2 && backlog_of(k, id, now) == NO_BACKLOG
    });
    cpu.map(|cpu| cpu.shared_turn_ends.set(now + policy(k).shared_turn())).is_some()
}

/// For a task that has arrived, and goes straight to a CPU. It is compared with no other, so most
/// algorithms need not work out its key.
pub fn place_at_once(k: &impl Kernel, p: Thread, t: &mut TaskContext, now: Nanos) {
    match policy(k).needs_every_key() {
        true => k.rank(p, t, now),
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
    let is_sync = cpu.state().is_busy() && is_sync(k, p, t, cause, now);
    let wakeup = Wakeup {
        is_sync,
        waker_is_exiting: is_sync && k.is_exiting(k.current()),
        shares_cache: is_sync && (here == to.cpu || k.may_join_waker(p, &t.task, to.cpu, now)),
    };
    let seeks_victim = policy(k).seeks_victim(&t.task, wakeup, &k.view(&cpu.task), now);
    // A task in a local DSQ can be neither overtaken nor stolen, so that holds one at most.
    if !seeks_victim
        && route(k, t, wakeup, cpu, NO_BACKLOG, now) == Route::Next
        && (now < cpu.shared_turn_ends.get() || k.renews_shared_turn(here, now))
        && cpu.handle(k, CpuEvent::Follow)
    {
        *to = Placement::new(Target::Next, here);
        return place_at_once(k, p, t, now);
    }
    demand::report_surge(k, to.cpu, now);
    k.queue_woken(p, t, &Woken { wakeup, seeks_victim, has_run: cause != Cause::Fork }, to, now);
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
    k.rank(p, t, now);
    t.handle(TaskEvent::Queue);
    let key = &t.task.queue_key();
    let how = if policy(k).pushes_preempted(&t.task) { CpuEvent::Claim } else { CpuEvent::Borrow };
    let victim =
        woken.seeks_victim.then(|| find_victim(k, p, key, to.cpu, woken.has_run, now)).flatten();
    if let Some(victim) = victim.filter(|&victim| claim(k, victim, how)) {
        to.cpu = victim;
        // A kernel thread goes through dispatch, which notes that it only interrupts the running task.
        if !is_percpu_kthread(k, p) && k.goes_first(key, victim, now) {
            to.target = Target::Now;
            return;
        }
        to.kick = Kick::Preempt;
        return to.wait_in(queue_for(k, p, victim), true);
    }
    if woken.wakeup.is_affine() {
        to.cpu = k.this_cpu();
    }
    let queue =
        if k.waits_locally(t, woken, to.cpu, now) { to.cpu } else { queue_for(k, p, to.cpu) };
    to.wait_in(queue, !woken.seeks_victim);
}

/// For a task that is to wait for this CPU, whose shared turn it ends.
pub fn waits_locally(
    k: &impl Kernel,
    t: &TaskContext,
    woken: &Woken,
    id: CpuId,
    now: Nanos,
) -> bool {
    let Some(cpu) = k.cpu(id) else { return false };
    if cpu.shared_turn_ends.get() > now {
        cpu.shared_turn_ends.set(now);
    }
    let backlog = if woken.wakeup.is_sync { backlog_of(k, id, now) } else { NO_BACKLOG };
    route(k, t, woken.wakeup, cpu, backlog, now) != Route::Shared
}
