//! Weights and quotas of groups. The shares that they come to are tested in `bpf/model`.

mod support;

use fastrand::Rng;
use sjfcfs_policy::{
    GroupLoad, GroupPath, GroupShare, GroupWeight, IDLE_LOAD, MS, Nanos, Quota, SECOND, Task,
};
use support::{loaded, modes_on_linux, policy};

struct Group {
    parent: Option<usize>,
    load: GroupLoad,
    tasks: i32,
    share: GroupShare,
}

/// Group 0 is the root.
struct Hierarchy(Vec<Group>);

impl Hierarchy {
    /// Each further group has a parent and a weight, where 0 stands for idle.
    fn new(groups: &[(usize, u32)]) -> Self {
        let group = |parent, weight: u32| {
            let setting = GroupWeight { weight, is_idle: weight == 0 };
            let load = GroupLoad(GroupLoad::change(0, setting.value() as i32));
            Group { parent, load, tasks: 0, share: GroupShare::NEW }
        };
        let below = groups.iter().map(|&(parent, weight)| group(Some(parent), weight));
        Self([group(None, 100)].into_iter().chain(below).collect())
    }

    /// Makes one change, and returns the one that it leaves for the parent.
    fn step(&mut self, index: usize, members: i32, weight: i32) -> Option<(usize, i32)> {
        let (group, change) = (&mut self.0[index], GroupLoad::change(members, weight));
        let carry = group.load.carry(change);
        group.load.0 = group.load.0.wrapping_add(change);
        group.parent.zip(Some(carry).filter(|&carry| carry != 0))
    }

    fn count(&mut self, index: usize, weight: i32) {
        self.0[index].tasks += weight;
        let mut next = Some((index, weight));
        while let Some((index, members)) = next {
            next = self.step(index, members, 0);
        }
    }

    fn share(&mut self, index: usize, now: Nanos) -> GroupShare {
        if self.0[index].share.is_stale(now) {
            let (mut path, mut child) =
                (GroupPath::start(self.0[index].load, self.0[index].tasks, 100), index);
            while let Some(parent) = self.0[child].parent {
                path.climb(self.0[child].load, self.0[parent].load);
                child = parent;
            }
            self.0[index].share.sample(path, now);
        }
        self.0[index].share
    }
}

#[test]
fn the_tasks_of_a_lone_group_divide_its_weight_and_have_no_rival() {
    let mut groups = Hierarchy::new(&[(0, 7), (1, 9000), (0, 100)]);
    groups.count(2, 8768);
    let share = groups.share(2, SECOND);
    // They divide the weight of the root's child, which is 72, in 256ths.
    assert_eq!([100, 8668].map(|load| share.effective_weight(load)), [210, 18_222]);
    assert!(!share.is_contended());
}

#[test]
fn a_lull_gives_the_few_that_stay_runnable_no_weight_to_carry_past_it() {
    let (mut groups, mut now) = (Hierarchy::new(&[(0, 100)]), SECOND);
    // The part of the group's weight that one task has, after so many tasks have come or gone.
    let mut one_in = |change: i32, lasting| {
        groups.count(1, change * 1024);
        let end = now + lasting;
        while now < end {
            now += GroupShare::SAMPLE_INTERVAL;
            groups.share(1, now);
        }
        (f64::from(1024 * 256) / f64::from(groups.share(1, now).effective_weight(1024))).round()
    };
    assert_eq!(one_in(12, SECOND), 12.0);
    assert_eq!(one_in(-5, MS), 12.0);
    assert_eq!(one_in(0, SECOND), 7.0);
    // A crowd counts at once, and the last of it has the whole weight at once.
    assert_eq!([one_in(93, MS), one_in(0, SECOND), one_in(-90, MS)], [100.0, 100.0, 20.0]);
    assert_eq!(one_in(-9, MS), 1.0);
}

#[test]
fn a_group_that_ceases_to_be_idle_has_the_default_weight() {
    let mut setting = GroupWeight { weight: 400, is_idle: false };
    let values = [false, true, false].map(|is_idle| {
        setting.set_idle(is_idle);
        setting.value()
    });
    assert_eq!(values, [4096, IDLE_LOAD, 1024]);
}

/// CPUs make their changes at once, and a sleep may be counted before its wake-up.
#[test]
fn changes_add_up_in_any_order() {
    let (shape, mut rng) = ([(0, 100), (0, 30), (1, 5), (1, 900), (3, 1)], Rng::with_seed(1));
    for _ in 0..500 {
        let (mut in_order, mut shuffled) = (Hierarchy::new(&shape), Hierarchy::new(&shape));
        let mut changes = Vec::new();
        for _ in 0..10 {
            let (group, weight) = (rng.usize(..=shape.len()), rng.i32(1..10_000));
            changes.extend([(group, weight, 0), (group, 0, 77), (group, 0, -77)]);
            match rng.bool() {
                true => changes.push((group, -weight, 0)),
                false => in_order.count(group, weight),
            }
        }
        while !changes.is_empty() {
            let (group, members, weight) = changes.swap_remove(rng.usize(..changes.len()));
            let carry = shuffled.step(group, members, weight);
            changes.extend(carry.map(|(parent, members)| (parent, members, 0)));
        }
        let loads = |groups: &Hierarchy| groups.0.iter().map(|g| g.load).collect::<Vec<_>>();
        assert_eq!(loads(&shuffled), loads(&in_order));
    }
}

/// The CPU time that hogs get in 1,000 s, if they are stopped only at ticks of 4 ms.
fn used_under(quota: Quota, cpus: u32) -> Nanos {
    let (mut full_at, mut running, mut used) = (0, cpus, 0);
    for now in (SECOND..1001 * SECOND).step_by(4 * MS as usize) {
        let ran = u64::from(running) * 4 * MS;
        (full_at, used) = (quota.charge(full_at, ran, cpus, now), used + ran);
        running = match quota.releases(full_at, now) {
            0 => 0,
            released => running.saturating_add(released).min(cpus),
        };
    }
    used
}

#[test]
fn a_quota_is_met_whatever_its_size_and_period() {
    let cases =
        [(50, 100, 2), (150, 100, 2), (1, 1000, 2), (1, 2, 8), (3200, 100, 64), (1, 100, 64)];
    for (quota, period, cpus) in cases {
        let used = used_under(Quota::new(quota * MS, period * MS, 0), cpus);
        let allowed = 1000 * SECOND / period * quota;
        assert!(used.abs_diff(allowed) < allowed / 25, "{quota} in {period}: {used} of {allowed}");
    }
    assert_eq!(used_under(Quota::NONE, 2), 2000 * SECOND);
    assert_eq!(Quota::new(u64::MAX, 100 * MS, 0), Quota::NONE);
}

#[test]
fn a_rested_group_may_use_its_quota_and_its_burst_at_once() {
    let quota = Quota::new(20 * MS, 100 * MS, 10 * MS);
    let until = |used| quota.throttled_until(quota.charge(0, used, 1, SECOND));
    assert_eq!([until(30 * MS), until(31 * MS)], [SECOND, SECOND + 5 * MS]);
}

#[test]
fn a_throttled_task_is_treated_as_asleep_and_not_as_waiting() {
    for mode in &modes_on_linux() {
        let (policy, mut task) = (policy(mode), Task::new());
        task.read_clock(&loaded(2));
        policy.put(&mut task, 0);
        policy.get(&mut task, 0, || 4);
        task.charge(10 * MS);
        policy.throttle(&mut task);
        let key = policy.put(&mut task, 20 * SECOND);
        assert_eq!((task.burst(), task.starves_at()), (10 * MS, 21 * SECOND), "{mode}");
        assert!(key.due >= 20 * SECOND + 9 * MS, "{mode}");
    }
}
