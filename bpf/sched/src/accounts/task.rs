//! A task's steps through `put`, `get` and the end of its burst.

use sjfcfs_policy::{Class, MS, Nanos, Task};

use super::{demand, stats, waits};
use crate::groups::critical::is_critical;
use crate::groups::membership::{has_moved, leave_group, present_weight};
use crate::groups::quota::{charge_quotas, unthrottle};
use crate::machine::affinity::{is_confined, is_percpu_kthread};
use crate::machine::policy::{note_start, policy, update_shared_state};
use crate::tables::{
    Attributes, Contribution, Cpu, Departure, Group, Stage, TaskContext, TaskEvent,
};
use crate::{CpuId, Kernel, Thread};

/// A switch that takes longer was held up, as by a hypervisor. The rest is not the task's doing.
const MOST_CARRIED: Nanos = MS / 2;

/// Tells the policy of the task's settings, and counts it in the demand, on `cpu`.
pub fn describe(k: &impl Kernel, p: Thread, t: &mut TaskContext, cpu: CpuId, now: Nanos) {
    let (weight, class) = (k.weight(p), k.class(p));
    let attributes = Attributes { stated_need: k.stated_need(p), weight, nice: k.nice(p), class };
    if t.attributes != attributes {
        t.attributes = attributes;
        t.task.set_id(k.id(p));
        t.task.set_weight(weight);
        t.task.set_priority(attributes.nice as i16);
        t.task.set_stated_need(attributes.stated_need);
        t.task.set_class(class);
    }
    let mut own_weight = 0;
    if k.globals().nr_groups.get() > 0 || t.membership.counted_in != Group::NONE {
        let is_idle = k.join_group(t, cpu, now);
        t.task.set_class(if is_idle { Class::Idle } else { t.attributes.class });
        own_weight = t.membership.weight;
    } else if t.contribution.own_weight != 0 {
        // The last group has gone while it slept.
        t.task.set_weight(weight);
        t.task.set_class(class);
        t.membership.critical = Group::NONE;
    }
    let is_confined = is_confined(k, p, cpu);
    let weight = t.task.effective_weight();
    demand::contribute(
        k,
        &mut t.contribution,
        Contribution { weight, own_weight, cpu, is_confined },
    );
    let pinned = is_confined.then(|| k.cpu(cpu)).flatten();
    t.task.set_pinned_weight(pinned.map_or(0, |cpu| cpu.summed_pinned_weight.get()));
}

fn stop_counting(k: &impl Kernel, t: &mut TaskContext) {
    leave_group(k, t);
    demand::withdraw(k, &mut t.contribution);
}

/// A task begins to compete for the CPUs, and is counted on this one. It must be put next.
pub fn arrive(k: &impl Kernel, p: Thread, t: &mut TaskContext, cpu: CpuId, now: Nanos) {
    match t.stage() {
        Stage::Throttled => _ = release(k, t, now),
        _ => t.woke_at = now,
    }
    k.describe(p, t, cpu, now);
    t.handle(TaskEvent::Place);
    stats::count(k, |counters| &counters.puts);
}

pub fn admit(k: &impl Kernel, task: &mut Task, now: Nanos) {
    policy(k).admit(task, now);
}

pub fn order(k: &impl Kernel, task: &mut Task, now: Nanos) {
    policy(k).order(task, now);
}

/// The system itself may be waiting for such a task.
fn is_urgent(k: &impl Kernel, p: Thread) -> bool {
    is_percpu_kthread(k, p) || (k.is_kthread(p) && policy(k).is_crowded())
}

/// Puts a task that has been described: gives it its key and deadline.
pub fn rank(k: &impl Kernel, p: Thread, t: &mut TaskContext, now: Nanos) {
    rank_in_group(k, t, now);
    if is_urgent(k, p) {
        policy(k).make_urgent(&mut t.task);
    }
}

/// The part of that which goes by the algorithm, and by what the task's group is owed.
pub fn rank_in_group(k: &impl Kernel, t: &mut TaskContext, now: Nanos) {
    k.admit(&mut t.task, now);
    k.order(&mut t.task, now);
    if t.membership.is_contended {
        k.hasten(t);
    }
    if is_critical(t) {
        k.expedite(t, now);
    }
}

/// In place of [`rank`], for a task that has a CPU at once.
pub fn skip_rank(k: &impl Kernel, p: Thread, t: &mut TaskContext, now: Nanos) {
    let policy = policy(k);
    // A group that has rivals goes by each settlement.
    if t.membership.is_contended || !policy.may_skip_admit(&t.task, now) {
        k.admit(&mut t.task, now);
    }
    policy.skip_order(&mut t.task, now);
    if is_percpu_kthread(k, p) {
        policy.make_urgent(&mut t.task);
    } else if is_critical(t) {
        k.expedite(t, now);
    }
}

/// Puts a task that is counted already, as of the time `at`.
pub fn put(k: &impl Kernel, p: Thread, t: &mut TaskContext, at: Nanos, now: Nanos) {
    k.describe(p, t, k.cpu_of(p), now);
    k.rank(p, t, at);
}

/// Makes a task ready to be queued, whatever its stage.
pub fn put_back(k: &impl Kernel, p: Thread, t: &mut TaskContext, now: Nanos) {
    // A small share has a distant deadline, which must not outlast it.
    let has_new_share = k.weight(p) != t.task.weight() || has_moved(k, t);
    let stage = t.stage();
    match stage {
        // The kernel has moved it, or changed its settings.
        Stage::Resuming => return,
        Stage::Queued if !has_new_share => return,
        Stage::Queued | Stage::Placed => put(k, p, t, t.task.ready_since(), now),
        Stage::Asleep | Stage::Throttled => {
            arrive(k, p, t, k.cpu_of(p), now);
            k.rank(p, t, now);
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

/// Goes by the share that the task's group has now.
pub fn revise_deadline(k: &impl Kernel, t: &mut TaskContext, now: Nanos) {
    let weight = present_weight(k, t, now);
    policy(k).revise_deadline(&mut t.task, weight, now);
}

/// The task starts on `cpu`. It gets a quantum, unless it has the rest of one.
pub fn get(k: &impl Kernel, t: &mut TaskContext, cpu: CpuId, now: Nanos) {
    let Some(counters) = k.counters() else { return };
    let stage = t.stage();
    if stage.is_waiting() {
        waits::end_wait(k, t, counters, now);
    }
    if matches!(stage, Stage::Placed | Stage::Queued) {
        policy(k).get(&mut t.task, now, || k.count_runnable(cpu));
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
    if (k.globals().any_quota.get() || is_critical(t)) && used != 0 {
        k.charge_groups(t, used, now);
    }
}

pub fn charge_groups(k: &impl Kernel, t: &mut TaskContext, used: Nanos, now: Nanos) {
    if !t.is_turn_free {
        charge_quotas(k, t.membership.group, used, now);
    }
    if is_critical(t) {
        k.charge_budget(t, used, now);
    }
}

/// The task, already charged, has blocked or exited.
pub fn end_burst(k: &impl Kernel, t: &mut TaskContext, now: Nanos) {
    stop_counting(k, t);
    stats::count_burst(k, &t.task, now.saturating_sub(t.woke_at));
    k.programs().learn(&t.task);
    update_shared_state(k, |policy| policy.end_burst(&mut t.task));
    t.handle(TaskEvent::Sleep);
}

/// A task that has just been charged is being throttled.
pub fn suspend(k: &impl Kernel, t: &mut TaskContext, now: Nanos) {
    stop_counting(k, t);
    policy(k).throttle(&mut t.task);
    t.throttled_at = now;
}

/// It is throttled no longer. Returns false if another CPU has just seen to that.
pub fn release(k: &impl Kernel, t: &mut TaskContext, now: Nanos) -> bool {
    unthrottle(k, t).map(|group| k.note_release(t, group, now)).is_some()
}

/// It leaves for another class. If it comes back in the middle of a burst, it starts as its own child would.
pub fn reset(k: &impl Kernel, t: &mut TaskContext) {
    t.cpu_time = 0;
    k.report_waits(t);
    if t.stage() != Stage::Asleep {
        unthrottle(k, t);
        stop_counting(k, t);
        (t.task, t.attributes.weight) = (Task::child_of(&t.task), 0);
        t.handle(TaskEvent::Sleep);
    }
}

/// For a task that is starting, and is not counted where it should be. It has been throttled, or has
/// changed group. Or the kernel has not enqueued it, as while attaching, or on a CPU that is going offline.
pub fn recount(k: &impl Kernel, p: Thread, t: &mut TaskContext, now: Nanos) {
    if t.stage().is_counted() {
        return k.describe(p, t, k.cpu_of(p), now);
    }
    arrive(k, p, t, k.cpu_of(p), now);
    skip_rank(k, p, t, now);
}

/// The running task is exiting, and is a child of this one.
pub fn note_child_exit(k: &impl Kernel, parent: &mut Task, now: Nanos) {
    if let Some(child) = k.task(k.current()).filter(|child| child.stage() == Stage::Running) {
        parent.note_child_exit(&child.task, now);
    }
}
