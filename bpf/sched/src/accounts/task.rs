//! A task's steps through `put`, `get` and the end of its burst.

use sjfcfs_policy::{Algorithm, Class, IDLE_LOAD, MS, Nanos, Nice, Place, Task};

use super::clocks::{read_clock, set_stake, with_clock};
use super::{demand, stats, usage};
use crate::groups::critical::{cost_of, is_critical};
use crate::groups::membership::{has_moved, leave_group};
use crate::groups::quota::{charge_quotas, unthrottle};
use crate::machine::affinity::{is_percpu_kthread, queue_for};
use crate::machine::policy::{note_start, policy};
use crate::machine::topology::domain_of;
use crate::tables::{
    Attributes, Contribution, Cpu, Departure, Group, Stage, TaskContext, TaskEvent,
};
use crate::{CpuId, Kernel, Thread, call};

/// A switch that takes longer was held up, as by a hypervisor. The rest is not the task's doing.
const MOST_CARRIED: Nanos = MS / 2;

/// Tells the policy of the task's settings, and counts it in the demand, on `cpu`.
pub fn describe(k: &impl Kernel, p: Thread, t: &mut TaskContext, cpu: CpuId, now: Nanos) {
    let (weight, class) = (k.weight(p), k.class(p));
    let attributes = Attributes { slice: k.slice(p), weight, nice: k.nice(p), class };
    if t.attributes != attributes {
        t.attributes = attributes;
        t.task.set_id(k.id(p));
        t.task.set_weight(weight);
        if class == Class::Idle {
            t.task.set_load(IDLE_LOAD);
        } else if let Some(load) = Nice::new(attributes.nice.into()).and_then(Nice::fine_load) {
            t.task.set_load(load);
        }
        t.task.set_priority(attributes.nice as i16);
        t.task.set_slice(attributes.slice);
        t.task.set_class(class);
    }
    read_clock(k, t);
    if k.globals().nr_groups.get() > 0 || t.membership.counted_in != Group::NONE {
        let is_idle = call::join_group(k, t, cpu, now);
        t.task.set_class(if is_idle { Class::Idle } else { t.attributes.class });
    } else if t.membership.has_joined {
        // The last group has gone while it slept.
        t.task.reset_effective_weight();
        t.task.set_class(class);
        (t.membership.critical, t.membership.has_joined) = (Group::NONE, false);
    }
    let (weight, queue) = (t.task.effective_weight(), queue_for(k, p, cpu));
    if Algorithm::ANY_IS_USERS && t.contribution.weight == 0 {
        call::note_runnable(k, &mut t.task, true, now);
    }
    demand::contribute(k, t, Contribution { weight, cpu, queue });
}

/// `settle` closes the task's account with the policy.
fn stop_counting(
    k: &impl Kernel,
    t: &mut TaskContext,
    now: Nanos,
    settle: impl FnOnce(&mut TaskContext),
) {
    let was_counted = t.contribution.weight != 0;
    read_clock(k, t);
    leave_group(k, t);
    set_stake(k, t, 0);
    demand::withdraw(k, &mut t.contribution);
    settle(t);
    if Algorithm::ANY_IS_USERS && was_counted {
        call::note_runnable(k, &mut t.task, false, now);
    }
}

/// A task begins to compete for the CPUs, and is counted on this one. It must be put next.
pub fn arrive(k: &impl Kernel, p: Thread, t: &mut TaskContext, cpu: CpuId, now: Nanos) {
    match t.stage() {
        Stage::Throttled => {
            unthrottle(k, t, now);
            call::note_release(k, t);
        }
        _ => t.woke_at = now,
    }
    call::describe(k, p, t, cpu, now);
    t.handle(TaskEvent::Place);
    stats::count(k, |counters| &counters.puts);
}

pub fn admit(k: &impl Kernel, task: &mut Task, now: Nanos) {
    policy(k).admit(task, now);
}

pub fn pause(k: &impl Kernel, task: &mut Task) {
    policy(k).throttle(task);
}

pub fn order(k: &impl Kernel, task: &mut Task, now: Nanos) {
    policy(k).order(task, now);
}

/// The system itself may be waiting for such a task.
fn is_urgent(k: &impl Kernel, p: Thread, t: &TaskContext) -> bool {
    let is_crowded = || with_clock(k, t.contribution.queue, |clock| clock.is_crowded(&policy(k)));
    is_percpu_kthread(k, p) || (k.is_kthread(p) && is_crowded())
}

/// Puts a task that has been described: gives it its place.
pub fn rank(k: &impl Kernel, p: Thread, t: &mut TaskContext, now: Nanos) {
    call::admit(k, &mut t.task, now);
    if t.stage() == Stage::Placed
        && let Some(domain) = domain_of(k, t.contribution.cpu)
    {
        t.task.join_herd(domain.fresh_at(now), domain.nr_cpus.get());
    }
    call::order(k, &mut t.task, now);
    set_stake(k, t, t.task.stake());
    if t.membership.is_contended {
        call::hasten(k, &mut t.task, t.membership.group);
    }
    give_precedence(k, is_urgent(k, p, t), t, now);
    t.place.set(*t.task.place());
}

fn give_precedence(k: &impl Kernel, is_urgent: bool, t: &mut TaskContext, now: Nanos) {
    if is_urgent {
        policy(k).make_urgent(&mut t.task);
    } else if is_critical(t) && t.prepaid.get() == 0 {
        let is_confined = t.contribution.is_confined();
        t.prepaid.set(call::expedite(k, &mut t.task, t.membership.critical, is_confined, now));
    } else if is_critical(t) {
        policy(k).expedite(&mut t.task);
    }
}

/// Works out where a task would stand if it were put, without changing it. `put` is given a copy.
pub fn imagine(k: &impl Kernel, t: &TaskContext, put: impl FnOnce(&mut Task)) -> Place {
    let Some(cpu) = k.cpu(k.this_cpu()) else { return t.place.get() };
    k.update(&cpu.scratch, |task| {
        task.clone_from(&t.task);
        with_clock(k, t.contribution.queue, |clock| task.read_clock(clock));
        put(task);
        *task.place()
    })
}

/// In place of [`rank`], for a task that has a CPU at once.
pub fn skip_rank(k: &impl Kernel, p: Thread, t: &mut TaskContext, now: Nanos) {
    let policy = policy(k);
    // A group that has rivals goes by each settlement.
    if t.membership.is_contended || !policy.may_skip_admit(&t.task, now) {
        call::admit(k, &mut t.task, now);
    }
    policy.skip_order(&mut t.task, now);
    give_precedence(k, is_percpu_kthread(k, p), t, now);
}

/// Puts a task that is counted already, as of the time `at`.
pub fn put(k: &impl Kernel, p: Thread, t: &mut TaskContext, at: Nanos, now: Nanos) {
    call::describe(k, p, t, k.cpu_of(p), now);
    call::rank(k, p, t, at);
}

/// Makes a task ready to be queued, whatever its stage.
pub fn put_back(k: &impl Kernel, p: Thread, t: &mut TaskContext, now: Nanos) {
    // A small share has a distant deadline, which must not outlast it.
    let has_new_share = k.weight(p) != t.task.weight() || has_moved(k, t);
    let stage = t.stage();
    match stage {
        // The kernel has moved it, or changed its settings.
        Stage::Resuming => return,
        Stage::Queued if !has_new_share && !t.is_revised() => return,
        Stage::Queued | Stage::Placed => put(k, p, t, t.task.ready_since(), now),
        Stage::Asleep | Stage::Throttled => {
            arrive(k, p, t, k.cpu_of(p), now);
            call::rank(k, p, t, now);
        }
        Stage::Running | Stage::Stopped(_) => {
            // Unless `dispatch` has put it, to compare it with the next task.
            if !t.task.is_put() || has_new_share {
                put(k, p, t, now, now);
            }
            if stage == Stage::Stopped(Departure::Interrupted)
                && policy(k).move_to_front(&mut t.task).is_some()
            {
                t.handle(TaskEvent::QueueFirst);
                return;
            }
            stats::count(k, |counters| &counters.puts);
        }
    }
    t.handle(TaskEvent::Queue);
}

/// The task starts on `cpu`. It gets a quantum, unless it has the rest of one.
pub fn get(k: &impl Kernel, t: &mut TaskContext, cpu: CpuId, now: Nanos) {
    let Some(counters) = k.counters() else { return };
    let stage = t.stage();
    if stage.is_waiting() {
        usage::end_wait(k, t, counters, now);
    }
    if matches!(stage, Stage::Placed | Stage::Queued) {
        policy(k).get(&mut t.task, now, || call::count_runnable(k, cpu));
        note_start(k, &t.task);
        stats::add(&counters.gets, 1);
        if t.task.was_rescued() {
            stats::add(&counters.rescues, 1);
        }
    } else {
        t.task.resume(now);
    }
    if t.cpu != Some(cpu) && t.cpu.replace(cpu).is_some() {
        stats::add(&counters.migrations, 1);
    }
    t.handle(TaskEvent::Start);
}

/// When a CPU fetches its next task from another, the kernel charges the last one for that after it
/// has stopped. If nobody paid for that time, it would be promised and never given.
pub fn start_charging(k: &impl Kernel, p: Thread, t: &mut TaskContext, cpu: &Cpu) {
    let cpu_time = k.cpu_time(p);
    if cpu_time != t.cpu_time {
        let late = if t.cpu_time == 0 { 0 } else { cpu_time.wrapping_sub(t.cpu_time) };
        t.cpu_time = cpu_time - late.min(MOST_CARRIED);
        // `charge` takes off again the part that the task pays for.
        cpu.lost_time.set(cpu.lost_time.get() + late as i64);
    }
}

/// Adds the CPU time that a running task has used to its burst, and to its quotas. The kernel has
/// just brought its own count up to date.
pub fn charge(k: &impl Kernel, p: Thread, t: &mut TaskContext, cpu: &Cpu, now: Nanos) {
    if t.stage() != Stage::Running {
        return;
    }
    let used = k.cpu_time(p).wrapping_sub(t.cpu_time);
    t.cpu_time = t.cpu_time.wrapping_add(used);
    cpu.lost_time.set(cpu.lost_time.get() + t.task.charge_for(used, now));
    usage::add_cpu_time(k, t, used, now);
    if t.task.lends() {
        call::charge_pool(k, t.contribution.queue, &t.task, used);
    }
    if (k.globals().any_quota.get() || is_critical(t)) && used != 0 {
        call::charge_groups(k, t, used, now);
    }
}

pub fn charge_groups(k: &impl Kernel, t: &mut TaskContext, used: Nanos, now: Nanos) {
    if !t.is_turn_free.get() {
        charge_quotas(k, t.membership.group, used, now);
    }
    if is_critical(t) {
        let cost = cost_of(k, &t.task, t.membership.critical, t.contribution.is_confined(), used);
        call::charge_budget(k, t.membership.critical, cost, t.prepaid.take(), now);
    }
}

/// The task, already charged, has blocked or exited.
pub fn end_burst(k: &impl Kernel, t: &mut TaskContext, now: Nanos) {
    stop_counting(k, t, now, |t| {
        stats::count_burst(k, &t.task, now.saturating_sub(t.woke_at));
        k.programs().learn(&t.task);
        t.patience.end_burst(&t.task);
        k.update(&k.globals().policy, |policy| policy.end_burst(&mut t.task));
    });
    t.handle(TaskEvent::Sleep);
}

/// A task that has just been charged is being throttled.
pub fn suspend(k: &impl Kernel, t: &mut TaskContext, now: Nanos) {
    stop_counting(k, t, now, |t| call::pause(k, &mut t.task));
    t.throttled_at = now;
}

/// It leaves for another class. If it comes back in the middle of a burst, it starts as its own child would.
pub fn reset(k: &impl Kernel, t: &mut TaskContext) {
    t.cpu_time = 0;
    call::report_usage(k, t, k.now());
    if t.stage() != Stage::Asleep {
        unthrottle(k, t, k.now());
        stop_counting(k, t, k.now(), |_| {});
        (t.task, t.attributes.weight) = (Task::child_of(&t.task), 0);
        t.handle(TaskEvent::Sleep);
    }
}

/// For a task that is starting, and is not as it was when it was put. It has been throttled, has
/// changed group or queue, or has been given another place. Or the kernel has not enqueued it, as
/// while attaching, or on a CPU that is going offline.
pub fn recount(k: &impl Kernel, p: Thread, t: &mut TaskContext, now: Nanos) {
    let (stage, is_revised) = (t.stage(), t.is_revised());
    if stage.is_counted() {
        call::describe(k, p, t, k.cpu_of(p), now);
    } else {
        arrive(k, p, t, k.cpu_of(p), now);
        let since = if stage == Stage::Throttled { t.released.get().1.min(now) } else { now };
        call::admit(k, &mut t.task, since);
        policy(k).skip_order(&mut t.task, since);
    }
    let revised = k.view(&t.place).queue_key();
    match stage {
        Stage::Queued if is_revised => {
            if revised.key != t.task.queue_key().key {
                t.task.take_place(&k.view(&t.place));
            }
            call::rank(k, p, t, t.task.ready_since());
            t.task.move_deadline(revised.due);
        }
        Stage::Throttled if revised.due <= now => t.task.note_overdue(),
        _ => {}
    }
}

/// The task on this CPU is waking this one, unless that is an interrupt's doing.
pub fn inherit_debt(k: &impl Kernel, task: &mut Task, now: Nanos) {
    if let Some(cpu) = k.cpu(k.this_cpu()).filter(|_| k.context().is_in_call()) {
        with_clock(k, cpu.queue.get(), |clock| k.view(&cpu.task).hand_on(task, clock, now));
    }
}
