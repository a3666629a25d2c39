//! The tree of groups: what its runnable tasks add up to, and the share that this gives each.

use sjfcfs_policy::{GroupLoad, GroupPath, GroupShare, Nanos};

use crate::tables::{Group, Usage};
use crate::{GroupId, Kernel, call};

/// Changes the weight of a group's members, and its own. Only a group that gains its first member,
/// or loses its last, changes its parent.
pub fn add_to_group(k: &impl Kernel, mut id: GroupId, members: i32, weight: i32) {
    let mut change = GroupLoad::change(members, weight);
    k.find(Group::MAX_DEPTH + 1, |_| {
        let Some(group) = k.group(id).filter(|_| id != Group::NONE) else { return Some(()) };
        let carry = GroupLoad(k.add(&group.load, change)).carry(change);
        (id, change) = (group.parent.get(), GroupLoad::change(carry, 0));
        (carry == 0).then_some(())
    });
}

/// The group, with a recent sample of its share. `weight` is that of the task that asks.
pub fn sampled(k: &impl Kernel, id: GroupId, weight: u32, now: Nanos) -> Option<&Group> {
    let group = k.group(id)?;
    if k.view(&group.share).is_stale(now) {
        call::sample_group(k, id, weight, now);
    }
    Some(group)
}

/// What a walk to the root gathers.
#[repr(C)]
pub struct Ascent {
    path: GroupPath,
    limiter: GroupId,
    critical: GroupId,
    is_idle: bool,
    is_best_effort: bool,
}

pub fn sample_group(k: &impl Kernel, mut id: GroupId, weight: u32, now: Nanos) {
    let Some(group) = k.group(id) else { return };
    if !k.wins_interval(&group.sampled_at, GroupShare::SAMPLE_INTERVAL, now) {
        return;
    }
    let path = GroupPath::start(GroupLoad(group.load.get()), group.tasks.get() as i32, weight);
    let mut ascent = Ascent {
        path,
        limiter: Group::NONE,
        critical: Group::NONE,
        is_idle: false,
        is_best_effort: false,
    };
    for _ in 0..Group::MAX_DEPTH {
        let Some(parent) = call::climb(k, &mut ascent, id) else { break };
        id = parent;
    }
    k.update(&group.share, |share| share.sample(ascent.path, now));
    group.is_idle.set(ascent.is_idle);
    group.is_best_effort.set(ascent.is_best_effort);
    group.limiter.set(ascent.limiter);
    group.critical.set(ascent.critical);
}

/// Takes one step up. Returns the parent.
pub fn climb(k: &impl Kernel, ascent: &mut Ascent, id: GroupId) -> Option<GroupId> {
    let group = k.group(id)?;
    let above = Some(group.parent.get()).filter(|&parent| parent != Group::NONE)?;
    let (load, parent) = (GroupLoad(group.load.get()), GroupLoad(k.group(above)?.load.get()));
    ascent.path.climb(load, parent);
    // An idle group is low only against its siblings. At the top, those are everybody.
    ascent.is_idle |=
        group.setting.get().is_idle && (above == Group::ROOT || load.has_rival_in(parent));
    ascent.is_best_effort |= group.weight.get() <= Usage::BEST_EFFORT_LOAD.into();
    if ascent.critical == Group::NONE && group.is_marked_critical.get() {
        ascent.critical = id;
    }
    if ascent.limiter == Group::NONE && group.quota.get().is_limited() {
        ascent.limiter = id;
    }
    Some(above)
}
