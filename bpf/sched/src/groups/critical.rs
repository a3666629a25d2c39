//! Letting the tasks of a latency-critical group go first, and charging its budget for that.

use sjfcfs_policy::{CriticalBudget, Nanos};

use super::hierarchy::sampled;
use crate::Kernel;
use crate::machine::policy::policy;
use crate::tables::{Group, TaskContext};

pub fn is_critical(t: &TaskContext) -> bool {
    t.membership.critical != Group::NONE
}

/// For a task that has just been put, or is going straight to a CPU.
pub fn expedite(k: &impl Kernel, t: &mut TaskContext, now: Nanos) {
    let Some(group) = k.group(t.membership.critical) else { return };
    if CriticalBudget(group.budget_full_at.get()).is_left(now) {
        policy(k).expedite(&mut t.task);
        let quantum = policy(k).timing.min_quantum();
        t.prepaid = k.charge_budget(t, quantum, now);
    }
}

/// Returns the cost, of which the task may have prepaid some.
pub fn charge_budget(k: &impl Kernel, t: &mut TaskContext, used: Nanos, now: Nanos) -> Nanos {
    let Some(group) = k.group(t.membership.critical) else { return 0 };
    let cpus = k.globals().busy_cpus.get();
    let cost = policy(k).critical_cost(&t.task, &k.view(&group.share), cpus, used);
    let (old, prepaid) = (k.load(&group.budget_full_at), core::mem::take(&mut t.prepaid));
    // If another CPU got in first, it has brought the bucket up to date.
    if !k.replace_if(&group.budget_full_at, old, CriticalBudget(old).after(cost, prepaid, now).0) {
        k.add(&group.budget_full_at, cost.wrapping_sub(prepaid));
    }
    cost
}

/// The marked group may be an ancestor with no tasks of its own, so nothing else samples its share.
pub fn keep_sampled(k: &impl Kernel, t: &TaskContext, now: Nanos) {
    if is_critical(t) {
        sampled(k, t.membership.critical, t.task.weight(), now);
    }
}
