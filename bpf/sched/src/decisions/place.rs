//! Where a task goes when it wakes, or has lost its CPU.

use sjfcfs_policy::{Backlog, Demand, NEVER, Nanos, QueueKey, Route, Task, Wakeup};

use super::victim::{claim, find_victim};
use crate::accounts::task::skip_rank;
use crate::accounts::{demand, stats};
use crate::kernel::{Context, Kick};
use crate::machine::affinity::{is_percpu_kthread, may_run_on, queue_for};
use crate::machine::idle;
use crate::machine::policy::policy;
use crate::machine::timer::is_precise;
use crate::machine::topology::{STALL_TIME, domain_of, shared_queue};
use crate::queues::dsq::{Lane, nonempty, note_added, place_in, queue_of};
use crate::tables::{Cpu, CpuEvent, Departure, Stage, TaskContext, TaskEvent};
use crate::{CpuId, DsqId, Kernel, QueueId, Thread};

const NO_BACKLOG: Backlog = Backlog { local: false, shared: false };

/// What to do with a task, and with its CPU.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
#[must_use]
pub struct Placement {
    pub target: Target,
    /// For [`Target::Dsq`]: the task goes behind those whose order is no greater.
    pub dsq: DsqId,
    pub order: u64,
    /// The CPU that it is to run on, or wait for.
    pub cpu: CpuId,
    pub kick: Kick,
    /// A CPU has been kicked for it, or it is not to preempt just yet.
    pub is_served: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u32)]
pub enum Target {
    /// The kernel is to enqueue it on that CPU, and ask again.
    Undecided,
    /// The front of that CPU's local DSQ. It preempts even if the CPU was idle a moment ago, since
    /// that may have found work since.
    Now,
    /// The back of it.
    Next,
    Dsq,
}

impl Placement {
    pub fn new(target: Target, cpu: CpuId) -> Self {
        Self { target, dsq: 0, order: 0, cpu, kick: Kick::None, is_served: false }
    }

    /// Until it [joins](join) the queue, any of its DSQs stands for it.
    fn wait_in(&mut self, queue: QueueId, is_served: bool) {
        (self.target, self.dsq, self.is_served) = (Target::Dsq, Lane::BY_KEY.of(queue), is_served);
    }
}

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

pub fn join_if_queued(k: &impl Kernel, p: Thread, t: &TaskContext, to: &mut Placement, now: Nanos) {
    if to.target == Target::Dsq {
        k.join(p, t, to, now);
    }
}

/// The task joins the queue that `to` has.
pub fn join(k: &impl Kernel, p: Thread, t: &TaskContext, to: &mut Placement, now: Nanos) {
    let (key, queue) = (t.task.queue_key(), queue_of(to.dsq));
    (to.dsq, to.order) = place_in(k, queue, &t.task, now);
    note_added(k, p, to.dsq, key.due, now);
    if key.due >= now && policy(k).has_hard_deadline(&t.task) {
        k.watch_deadline_in(queue, key.due, now);
    }
    k.plan_preemption(&key, queue, to.is_served, now);
}

/// For a task that has lost its CPU, or that the kernel has moved. `to` has that CPU.
pub fn place_again(
    k: &impl Kernel,
    p: Thread,
    t: &mut TaskContext,
    to: &mut Placement,
    now: Nanos,
) {
    let (own, stage) = (to.cpu, t.stage());
    k.put_back(p, t, now);
    // Most interruptions are brief. The timer finds the task a CPU if this one is not.
    if t.stage() == Stage::Resuming {
        return to.wait_in(own, true);
    }
    let reserved = k
        .cpu(own)
        .filter(|_| stage == Stage::Stopped(Departure::Moves))
        .map(|cpu| cpu.destination.get());
    let idle =
        reserved.filter(|&cpu| may_run_on(k, p, cpu)).or_else(|| k.claim_idle_for(p, &t.task, own));
    if let Some(idle) = idle {
        (to.cpu, to.kick) = (idle, Kick::IfIdle);
        if idle == own {
            stats::count(k, |counters| &counters.direct);
            to.target = Target::Now;
            return;
        }
    } else if may_push(k, p, stage, own, now) {
        let key = &t.task.queue_key();
        if let Some(victim) = find_victim(k, p, key, own, false, now)
            .filter(|&victim| claim(k, victim, CpuEvent::Claim))
        {
            if victim == own && k.goes_first(key, own, now) {
                to.target = Target::Now;
                return;
            }
            (to.cpu, to.kick) = (victim, Kick::Preempt);
        }
    }
    to.wait_in(queue_for(k, p, to.cpu), to.kick != Kick::None);
}

/// Whether a task that has lost its CPU looks for one to preempt. Where the timer preempts, it sees to that.
fn may_push(k: &impl Kernel, p: Thread, stage: Stage, cpu: CpuId, now: Nanos) -> bool {
    !matches!(stage, Stage::Asleep | Stage::Stopped(Departure::Waits))
        && domain_of(k, cpu).is_some_and(|domain| !is_precise(k, domain, now))
        && queue_for(k, p, cpu) != cpu
        && may_run_on(k, p, cpu)
}

/// A task without a context is overdue from now.
pub fn place_unknown(k: &impl Kernel, p: Thread, to: &mut Placement, now: Nanos) {
    if let Some(idle) = idle::claim_for(k, p, None, to.cpu) {
        (to.cpu, to.kick) = (idle, Kick::IfIdle);
    }
    let (key, queue) = (QueueKey { key: NEVER, due: now }, queue_for(k, p, to.cpu));
    (to.dsq, to.order) = (Lane::BY_DEADLINE.of(queue), now);
    to.target = Target::Dsq;
    note_added(k, p, to.dsq, now, now);
    k.watch_deadline_in(queue, now, now);
    k.plan_preemption(&key, queue, to.kick != Kick::None, now);
}
