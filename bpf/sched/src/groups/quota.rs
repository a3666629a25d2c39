//! Charging CPU time to the groups that have a quota, and asking whether it has run out.

use sjfcfs_policy::Nanos;

use super::hierarchy::sampled;
use crate::machine::topology::is_offline;
use crate::tables::{Group, TaskContext};
use crate::{GroupId, Kernel, Thread, call};

/// The first answer for a group or one of its ancestors below the root.
fn find_upwards<K: Kernel, R>(
    k: &K,
    mut id: GroupId,
    mut ask: impl FnMut(GroupId, &Group) -> Option<R>,
) -> Option<R> {
    let step = |_| {
        let Some(group) = k.group(id).filter(|_| id > Group::ROOT) else { return Some(None) };
        ask(core::mem::replace(&mut id, group.parent.get()), group).map(Some)
    };
    k.find(Group::MAX_DEPTH, step).flatten()
}

/// To a task's group and its ancestors.
pub fn charge_quotas(k: &impl Kernel, id: GroupId, used: Nanos, now: Nanos) {
    let Some(limiter) =
        k.group(id).map(|group| group.limiter.get()).filter(|&id| id != Group::NONE)
    else {
        return;
    };
    find_upwards(k, limiter, |_, group| {
        let (quota, old) = (group.quota.get(), k.load(&group.quota_full_at));
        let new = quota.charge(old, used, k.globals().used_cpus.get(), now);
        // If another CPU got in first, the bucket is not full, and a plain addition will do.
        if quota.is_limited() && !k.replace_if(&group.quota_full_at, old, new) {
            k.add(&group.quota_full_at, quota.cost_of(used));
        }
        None::<()>
    });
}

pub fn throttled_until(group: &Group) -> Nanos {
    group.quota.get().throttled_until(group.quota_full_at.get())
}

/// The group itself counts. `weight` is that of the task that asks.
pub fn throttled_ancestor(
    k: &impl Kernel,
    id: GroupId,
    weight: u32,
    now: Nanos,
) -> Option<GroupId> {
    let limiter =
        Some(sampled(k, id, weight, now)?.limiter.get()).filter(|&id| id != Group::NONE)?;
    find_upwards(k, limiter, |id, group| (throttled_until(group) > now).then_some(id))
}

/// Whether a task must run whatever its quota. A CPU cannot go offline until its tasks have.
pub fn is_exempt(k: &impl Kernel, p: Thread) -> bool {
    k.must_run(p) || is_offline(k, k.cpu_of(p))
}

/// The group whose quota keeps the task from running.
pub fn throttler_of(k: &impl Kernel, p: Thread, t: &TaskContext, now: Nanos) -> Option<GroupId> {
    if !k.globals().any_quota.get() || t.membership.group <= Group::ROOT {
        return None;
    }
    call::throttled_ancestor(k, t.membership.group, t.task.load(), now)
        .filter(|_| !call::is_exempt(k, p))
}

/// Takes a throttled task off its group's count. The group's timer does not hold the task's run
/// queue's lock, so two CPUs may try. Returns whether this one was first.
pub fn unthrottle(k: &impl Kernel, t: &TaskContext, now: Nanos) -> bool {
    let id = k.swap(&t.throttler, Group::NONE.into()) as GroupId;
    let Some(group) = k.group(id).filter(|_| id != Group::NONE) else { return false };
    k.add(&group.nr_throttled, 1u64.wrapping_neg());
    k.add(&group.throttled_time, now.saturating_sub(t.throttled_at));
    t.released.set((id, now));
    true
}
