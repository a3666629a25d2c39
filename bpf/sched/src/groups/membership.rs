//! Counting a runnable task in its group, and what the group means for its share.

use sjfcfs_policy::{GroupLag, Nanos, Task};

use super::critical::keep_sampled;
use super::hierarchy::sampled;
use crate::machine::policy::policy;
use crate::tables::{Group, TaskContext};
use crate::{CpuId, GroupId, Kernel};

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
    let lag = if t.membership.is_contended { k.lag_change(&t.task) } else { 0 };
    if change != 0 || lag != 0 {
        k.count_in_group(cpu, t.membership.counted_in, change, lag);
    }
}

pub fn lag_change(k: &impl Kernel, task: &Task) -> i64 {
    policy(k).lag_change(task).0
}

/// Before a task is put: counts it, and sets its effective weight. Returns whether its group is idle.
pub fn join_group(k: &impl Kernel, t: &mut TaskContext, cpu: CpuId, now: Nanos) -> bool {
    let (id, weight) = (group_to_count(k, t), t.task.weight());
    if t.membership.counted_in != id {
        leave_group(k, t);
    }
    let Some(group) =
        Some(id).filter(|&id| id != Group::NONE).and_then(|id| sampled(k, id, weight, now))
    else {
        t.task.set_effective_weight(weight);
        t.membership.critical = Group::NONE;
        return false;
    };
    t.membership.counted_in = id;
    t.membership.critical = group.critical.get();
    keep_sampled(k, t, now);
    recount(k, t, cpu, weight);
    let share = k.view(&group.share);
    t.task.set_effective_weight(share.effective_weight(weight));
    t.membership.is_contended = share.is_contended();
    t.membership.is_idle = group.is_idle.get();
    t.membership.is_idle
}

/// In place of [`join_group`], for a task that is put but will be counted only when it runs.
pub fn note_contention(k: &impl Kernel, t: &mut TaskContext) {
    let group = k.group(t.membership.group);
    t.membership.is_contended = group.is_some_and(|group| k.view(&group.share).is_contended());
}

/// For a task that waits: whether its group has ceased to be idle. If so, it must be put again.
pub fn stops_idling(k: &impl Kernel, t: &mut TaskContext, now: Nanos) -> bool {
    let weight = present_weight(k, t, now);
    let stops = k.group(t.membership.counted_in).is_some_and(|group| !group.is_idle.get());
    if stops {
        t.membership.is_idle = false;
        t.task.set_class(t.attributes.class);
        t.task.set_effective_weight(weight);
    }
    stops
}

/// Before its burst ends, or it is throttled.
pub fn leave_group(k: &impl Kernel, t: &mut TaskContext) {
    if t.membership.counted_in != Group::NONE {
        recount(k, t, t.contribution.cpu, 0);
        (t.membership.counted_in, t.membership.is_contended) = (Group::NONE, false);
    }
}

/// After it is put, if its group is contended.
pub fn hasten(k: &impl Kernel, t: &mut TaskContext) {
    if let Some(group) = k.group(t.membership.group) {
        policy(k).hasten(&mut t.task, GroupLag(group.lag.get()));
    }
}

/// The effective weight that a task which waits would get if it were put now.
pub fn present_weight(k: &impl Kernel, t: &TaskContext, now: Nanos) -> u32 {
    let (id, weight) = (t.membership.counted_in, t.membership.weight);
    match Some(id).filter(|&id| id != Group::NONE).and_then(|id| sampled(k, id, weight, now)) {
        Some(group) => k.view(&group.share).effective_weight(weight).max(1),
        None => t.task.effective_weight(),
    }
}
