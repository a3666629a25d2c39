//! Letting the tasks of a latency-critical group go first, and charging its budget for that.

use sjfcfs_policy::{CriticalBudget, Nanos, Task};

use super::hierarchy::sampled;
use crate::machine::policy::policy;
use crate::tables::{Group, TaskContext};
use crate::{GroupId, Kernel, call};

pub fn is_critical(t: &TaskContext) -> bool {
    t.membership.critical != Group::NONE
}

/// What a task's CPU time takes from this group's budget.
pub fn cost_of(k: &impl Kernel, task: &Task, id: GroupId, is_confined: bool, used: Nanos) -> Nanos {
    let cpus = k.globals().busy_cpus.get();
    k.group(id).map_or(0, |group| k.view(&group.share).critical_cost(task, is_confined, cpus, used))
}

/// For a task that has just been put, or is going straight to a CPU. Returns what it has prepaid.
pub fn expedite(
    k: &impl Kernel,
    task: &mut Task,
    id: GroupId,
    is_confined: bool,
    now: Nanos,
) -> Nanos {
    if !k.group(id).is_some_and(|group| CriticalBudget(group.budget_full_at.get()).is_left(now)) {
        return 0;
    }
    policy(k).expedite(task);
    let cost = cost_of(k, task, id, is_confined, policy(k).timing.min_quantum());
    call::charge_budget(k, id, cost, 0, now);
    cost
}

pub fn charge_budget(k: &impl Kernel, id: GroupId, cost: Nanos, prepaid: Nanos, now: Nanos) {
    let Some(group) = k.group(id) else { return };
    let old = k.load(&group.budget_full_at);
    // If another CPU got in first, it has brought the bucket up to date.
    if !k.replace_if(&group.budget_full_at, old, CriticalBudget(old).after(cost, prepaid, now).0) {
        k.add(&group.budget_full_at, cost.wrapping_sub(prepaid));
    }
}

/// The marked group may be an ancestor with no tasks of its own, so nothing else samples its share.
pub fn keep_sampled(k: &impl Kernel, t: &TaskContext, now: Nanos) {
    if is_critical(t) {
        sampled(k, t.membership.critical, t.task.load(), now);
    }
}
