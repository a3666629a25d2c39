//! Counting a runnable task in its group, and what the group means for its share.

use sjfcfs_policy::{GroupLag, GroupLoad, Nanos, Task};

use super::critical::keep_sampled;
use super::hierarchy::sampled;
use crate::machine::policy::policy;
use crate::tables::{Group, TaskContext};
use crate::{CpuId, GroupId, Kernel, call};

/// The group that should count the task while it is runnable.
fn group_to_count(k: &impl Kernel, t: &TaskContext) -> GroupId {
    if k.globals().nr_groups.get() > 0 { t.membership.group } else { Group::NONE }
}

pub fn has_moved(k: &impl Kernel, t: &TaskContext) -> bool {
    t.membership.counted_in != group_to_count(k, t)
}

/// Changes the weight by which the task is counted, and passes on its lag.
fn recount(k: &impl Kernel, t: &mut TaskContext, cpu: CpuId, weight: u32) {
    let change = weight.wrapping_sub(core::mem::replace(&mut t.membership.weight, weight)) as i32;
    let lag = if t.membership.is_contended { GroupLag::added_by(&t.task).0 } else { 0 };
    if change != 0 || lag != 0 {
        call::count_in_group(k, cpu, t.membership.counted_in, change, lag);
    }
}

/// Before a task is put: counts it, and sets its effective weight. Returns whether its group is idle.
pub fn join_group(k: &impl Kernel, t: &mut TaskContext, cpu: CpuId, now: Nanos) -> bool {
    let (id, weight) = (group_to_count(k, t), t.task.load());
    if t.membership.counted_in != id {
        leave_group(k, t);
    }
    let Some(group) =
        Some(id).filter(|&id| id != Group::NONE).and_then(|id| sampled(k, id, weight, now))
    else {
        t.task.reset_effective_weight();
        t.membership.critical = Group::NONE;
        return false;
    };
    (t.membership.counted_in, t.membership.has_joined) = (id, true);
    t.membership.critical = group.critical.get();
    keep_sampled(k, t, now);
    recount(k, t, cpu, weight);
    let share = k.view(&group.share);
    t.task.set_effective_weight(share.effective_weight(weight));
    t.membership.is_contended = keeps_lag(k, group);
    t.membership.is_idle = group.is_idle.get();
    t.membership.is_idle
}

/// Under fair sharing, effective weights alone give a group its share.
fn keeps_lag(k: &impl Kernel, group: &Group) -> bool {
    !policy(k).shares_fairly() && k.view(&group.share).is_contended()
}

/// Before its burst ends, or it is throttled.
pub fn leave_group(k: &impl Kernel, t: &mut TaskContext) {
    if t.membership.counted_in != Group::NONE {
        recount(k, t, t.contribution.cpu, 0);
        (t.membership.counted_in, t.membership.is_contended) = (Group::NONE, false);
    }
}

/// For a task that has just been put.
pub fn hasten(k: &impl Kernel, task: &mut Task, id: GroupId) {
    if let Some(group) = k.group(id).filter(|group| keeps_lag(k, group)) {
        policy(k).hasten(task, GroupLag(group.lag.get()));
    }
}

pub fn is_in_crowd(k: &impl Kernel, t: &TaskContext) -> bool {
    let load = k.group(t.membership.counted_in).map(|group| GroupLoad(group.load.get()));
    load.is_some_and(|load| load.is_crowd_of(t.membership.weight))
}

/// For a task that is starting. If it was put with a weight that a crowd has since come to share,
/// this takes that back and returns true, and the task must be put again. Each of the crowd would
/// otherwise have a turn at that weight, and the group's siblings would stall.
pub fn shed_weight(k: &impl Kernel, t: &mut TaskContext, now: Nanos) -> bool {
    let (id, load) = (t.membership.counted_in, t.membership.weight);
    if !(policy(k).shares_fairly() && sampled(k, id, load, now).is_some() && is_in_crowd(k, t)) {
        return false;
    }
    let (weight, _) = present_share(k, t);
    let is_overweight = weight <= t.task.effective_weight() / 2;
    if is_overweight && let Some(queue) = k.queue(t.contribution.queue) {
        t.task.read_clock(&k.view(&queue.clock));
        t.task.set_effective_weight(weight);
        policy(k).start_afresh(&mut t.task);
    }
    is_overweight
}

/// The effective weight that a task which waits would get if it were put now, and whether its group
/// would be idle.
pub fn present_share(k: &impl Kernel, t: &TaskContext) -> (u32, bool) {
    let (id, weight) = (t.membership.counted_in, t.membership.weight);
    match Some(id).filter(|&id| id != Group::NONE).and_then(|id| k.group(id)) {
        Some(group) => (k.view(&group.share).effective_weight(weight).max(1), group.is_idle.get()),
        None => (t.task.effective_weight(), t.membership.is_idle),
    }
}
