//! Keeping the groups in step with the kernel's cgroups and their settings. A change to the root, or
//! to [`Group::NONE`], is ignored.

use sjfcfs_policy::{GroupShare, GroupWeight, Nanos, Quota};

use crate::kernel::Timer;
use crate::queues::dsq::of_throttled;
use crate::tables::Group;
use crate::{GroupId, Kernel, Thread, call};

fn configurable(k: &impl Kernel, id: GroupId) -> Option<&Group> {
    k.group(id).filter(|_| id > Group::ROOT)
}

/// Entries are used in turn, so one lies free for as long as it can. Tasks that are exiting may
/// still count in a group after its cgroup has gone.
pub fn next_free_entry(k: &impl Kernel) -> Option<GroupId> {
    let (first, last) = (Group::ROOT + 1, &k.globals().last_group);
    k.find(k.max_groups().saturating_sub(first), |_| {
        let id =
            Some(last.get() + 1).filter(|id| (first..k.max_groups()).contains(id)).unwrap_or(first);
        last.set(id);
        let group = k.group(id)?;
        let is_empty = group.tasks.get() == 0 && group.load.get() == group.weight.get();
        (!group.exists.get() && is_empty && group.nr_throttled.get() == 0).then_some(id)
    })
}

/// Set its weight next. `None` if it is one too many, or too deep: it then counts as part of its parent.
pub fn create(k: &impl Kernel, parent: GroupId) -> Option<GroupId> {
    let depth =
        Some(k.group(parent)?.depth.get() + 1).filter(|&depth| depth <= Group::MAX_DEPTH)?;
    let id = call::next_free_entry(k).filter(|&id| k.prepare_group(id, of_throttled(id)))?;
    let group = k.group(id)?;
    group.exists.set(true);
    group.parent.set(parent);
    group.depth.set(depth);
    group.setting.set(GroupWeight::default());
    group.share.set(GroupShare::NEW);
    group.lag.set(0);
    group.is_marked_critical.set(false);
    let usage = &group.usage;
    for waits in [&usage.waits, &usage.best_effort_waits, &usage.quota_waits] {
        waits.counts.iter().chain([&waits.sum]).for_each(|counter| counter.set(0));
    }
    for counter in [&usage.cpu_time, &usage.due_time, &group.throttles, &group.throttled_time] {
        counter.set(0);
    }
    k.add(&k.globals().nr_groups, 1);
    Some(id)
}

pub fn remove(k: &impl Kernel, id: GroupId) {
    if let Some(group) = configurable(k, id) {
        set_quota(k, id, 0, 0, 0);
        group.exists.set(false);
        k.add(&k.globals().nr_groups, 1u64.wrapping_neg());
    }
}

/// The task is in the autogroup that has this id and weight, or in none if the id is 0. An entry
/// stays in use once an autogroup has had it.
pub fn follow_autogroup(k: &impl Kernel, p: Thread, id: u32, weight: u32) {
    let Some(mut t) = k.task(p) else { return };
    let entry = k.max_groups() + id % Group::AUTOGROUPS;
    match k.group(entry).filter(|_| id != 0) {
        Some(group) if group.setting.get().weight != weight => {
            if !group.exists.replace(true) {
                group.parent.set(Group::ROOT);
                k.add(&k.globals().nr_groups, 1);
            }
            set_weight(k, entry, weight);
            t.membership.group = entry;
        }
        Some(_) => t.membership.group = entry,
        None if t.membership.group >= k.max_groups() => t.membership.group = Group::ROOT,
        None => {}
    }
}

fn reweigh(k: &impl Kernel, id: GroupId, change: impl FnOnce(&mut GroupWeight)) {
    if let Some(group) = configurable(k, id) {
        k.update(&group.setting, change);
        k.globals().reweighed_at.set(k.now());
        let weight = group.setting.get().value().into();
        call::add_to_group(
            k,
            id,
            0,
            u64::wrapping_sub(weight, k.swap(&group.weight, weight)) as i32,
        );
    }
}

pub fn set_weight(k: &impl Kernel, id: GroupId, weight: u32) {
    reweigh(k, id, |setting| setting.weight = weight);
}

pub fn set_idle(k: &impl Kernel, id: GroupId, is_idle: bool) {
    reweigh(k, id, |setting| setting.set_idle(is_idle));
}

/// See [`sjfcfs_policy::CriticalBudget`].
pub fn set_critical(k: &impl Kernel, id: GroupId, is_critical: bool) {
    configurable(k, id).inspect(|group| group.is_marked_critical.set(is_critical));
}

/// See [`Quota::new`].
pub fn set_quota(k: &impl Kernel, id: GroupId, quota: Nanos, period: Nanos, burst: Nanos) {
    let quota = Quota::new(quota, period, burst);
    let Some(group) = configurable(k, id).filter(|group| group.quota.get() != quota) else {
        return;
    };
    group.quota.set(quota);
    k.swap(&group.quota_full_at, 0);
    if quota.is_limited() {
        k.globals().any_quota.set(true);
    }
    if k.load(&group.nr_throttled) != 0 {
        k.start_timer(Timer::Release(id), 0);
    }
}
