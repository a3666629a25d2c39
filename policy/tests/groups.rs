//! Weights and quotas of groups, on a model of a machine.

mod support;

use fastrand::Rng;
use sjfcfs_policy::{
    Class, Demand, GroupLag, GroupLoad, GroupPath, GroupShare, GroupWeight, MS, Nanos, Policy,
    QueueKey, Quota, SECOND, Task, US,
};
use support::{modes_on_linux, policy};

const STEP: Nanos = 100 * US;

struct Group {
    parent: Option<usize>,
    load: GroupLoad,
    tasks: i32,
    is_idle: bool,
    share: GroupShare,
    lag: GroupLag,
}

/// Group 0 is the root.
struct Hierarchy(Vec<Group>);

impl Hierarchy {
    /// Each further group has a parent and a weight, where 0 stands for idle.
    fn new(groups: &[(usize, u32)]) -> Self {
        let group = |parent, weight: u32| {
            let setting = GroupWeight { weight, is_idle: weight == 0 };
            let load = GroupLoad(GroupLoad::change(0, setting.value() as i32));
            let (share, lag) = (GroupShare::NEW, GroupLag(0));
            Group { parent, load, tasks: 0, is_idle: setting.is_idle, share, lag }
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
            let total = self.0.iter().map(|group| group.tasks as u32).sum();
            self.0[index].share.sample(path, total, now);
        }
        self.0[index].share
    }
}

struct Job {
    id: u32,
    task: Task,
    group: usize,
    /// It exits after this much, and a new task takes its place.
    length: Nanos,
    is_contended: bool,
}

struct Machine {
    policy: Policy,
    groups: Hierarchy,
    ready: Vec<Job>,
    now: Nanos,
}

impl Machine {
    fn put(&mut self, mut job: Job) {
        let share = self.groups.share(job.group, self.now);
        let group = &mut self.groups.0[job.group];
        if job.is_contended {
            group.lag = group.lag.plus(self.policy.lag_change(&job.task));
        }
        if job.task.burst() >= job.length {
            self.policy.end_burst(&mut job.task);
            job.task = Task::child_of(&job.task);
        }
        job.task.set_id(job.id);
        job.task.set_effective_weight(share.effective_weight(100));
        job.task.set_class(if group.is_idle { Class::Idle } else { Class::Normal });
        self.policy.put(&mut job.task, self.now);
        job.is_contended = share.is_contended();
        if job.is_contended {
            self.policy.hasten(&mut job.task, group.lag);
        }
        self.ready.push(job);
    }

    fn get(&mut self) -> Job {
        let key = |index: usize| self.ready[index].task.queue_key();
        let first = (0..self.ready.len())
            .reduce(|a, b| if key(b).goes_before(key(a), self.now) { b } else { a });
        let mut job = self.ready.remove(first.unwrap());
        self.policy.get(&mut job.task, self.now, || self.ready.len() as u32 + 2);
        self.policy.note_start(&job.task);
        job
    }

    fn must_stop(&self, job: &Job) -> bool {
        let keys = self.ready.iter().map(|job| job.task.queue_key());
        let least = keys
            .fold(QueueKey::NONE, |a, b| QueueKey { key: a.key.min(b.key), due: a.due.min(b.due) });
        job.task.burst() >= job.length || self.policy.preempt_at(&job.task, least) <= self.now
    }
}

/// What each group's own tasks get of two CPUs, in percent of one. Each of `tasks` has a group,
/// a number of tasks that are always runnable, and the length of their jobs.
fn shares(mode: &str, groups: &[(usize, u32)], tasks: &[(usize, usize, Nanos)]) -> Vec<u64> {
    let (policy, groups) = (policy(mode), Hierarchy::new(groups));
    let mut machine = Machine { policy, groups, ready: Vec::new(), now: SECOND };
    for &(group, count, length) in tasks {
        for _ in 0..count {
            machine.groups.count(group, 100);
            let id = machine.ready.len() as u32;
            machine.put(Job { id, task: Task::new(), group, length, is_contended: false });
        }
    }
    let (mut running, mut used) = (vec![machine.get(), machine.get()], [0; 8]);
    let window = 4 * SECOND..9 * SECOND;
    while machine.now < window.end {
        let weight = |job: &Job| u64::from(job.task.effective_weight());
        let whole =
            Demand { weight: machine.ready.iter().chain(&running).map(weight).sum(), cpus: 2 };
        let mut level = whole;
        running.iter().for_each(|job| level.exclude_if_saturated(whole, weight(job)));
        machine.policy.set_demand(level, machine.now);
        machine.now += STEP;
        for _ in 0..2 {
            let mut job = running.remove(0);
            used[job.group] +=
                job.task.charge(machine.now) * u64::from(window.contains(&machine.now));
            machine.groups.share(job.group, machine.now);
            if machine.must_stop(&job) {
                machine.put(job);
                job = machine.get();
            }
            running.push(job);
        }
    }
    tasks.iter().map(|&(group, ..)| 100 * used[group] / (window.end - window.start)).collect()
}

const HOG: Nanos = 1000 * SECOND;

#[track_caller]
fn assert_shares(groups: &[(usize, u32)], tasks: &[(usize, usize, Nanos)], expected: &[u64]) {
    for mode in &modes_on_linux() {
        let shares = shares(mode, groups, tasks);
        let is_near = shares.iter().zip(expected).all(|(&got, &wanted)| got.abs_diff(wanted) <= 6);
        assert!(is_near, "{mode}: {shares:?}, and not {expected:?}");
    }
}

#[test]
fn a_share_follows_the_weight_and_not_the_number_of_tasks() {
    assert_shares(&[(0, 400), (0, 100)], &[(1, 2, HOG), (2, 6, HOG)], &[160, 40]);
    assert_shares(&[(0, 100), (0, 100)], &[(1, 2, HOG), (2, 40, HOG)], &[100, 100]);
}

#[test]
fn weights_multiply_down_the_hierarchy() {
    let groups = [(0, 100), (0, 100), (1, 300), (1, 100)];
    assert_shares(&groups, &[(2, 5, HOG), (3, 2, HOG), (4, 4, HOG)], &[100, 75, 25]);
}

#[test]
fn a_task_of_the_root_counts_as_a_group() {
    assert_shares(&[(0, 100)], &[(0, 3, HOG), (1, 9, HOG)], &[150, 50]);
}

#[test]
fn a_flood_of_short_new_tasks_gets_only_its_groups_share() {
    for length in [HOG, 40 * MS] {
        assert_shares(&[(0, 100), (0, 100)], &[(1, 3, length), (2, 8, MS)], &[100, 100]);
    }
}

#[test]
fn what_a_group_cannot_use_goes_to_the_others() {
    assert_shares(&[(0, 900), (0, 100)], &[(1, 1, HOG), (2, 4, HOG)], &[100, 100]);
}

#[test]
fn an_idle_group_gives_way_to_its_siblings_but_keeps_its_parents_share() {
    assert_shares(&[(0, 0), (0, 100)], &[(1, 4, HOG), (2, 2, HOG)], &[0, 200]);
    assert_shares(&[(0, 100), (0, 100), (1, 0)], &[(2, 3, HOG), (3, 3, HOG)], &[100, 100]);
}

#[test]
fn a_group_that_is_alone_changes_nothing() {
    let mut groups = Hierarchy::new(&[(0, 7), (1, 9000), (0, 100)]);
    groups.count(2, 8768);
    let share = groups.share(2, SECOND);
    assert_eq!([100, 8668].map(|weight| share.effective_weight(weight)), [100, 8668]);
    assert!(!share.is_contended());
}

#[test]
fn a_group_that_ceases_to_be_idle_has_the_default_weight() {
    let mut setting = GroupWeight { weight: 400, is_idle: false };
    let values = [false, true, false].map(|is_idle| {
        setting.set_idle(is_idle);
        setting.value()
    });
    assert_eq!(values, [400, 1, 100]);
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
        let (mut policy, mut task) = (policy(mode), Task::new());
        policy.set_demand(Demand { weight: 400, cpus: 2 }, 0);
        policy.put(&mut task, 0);
        policy.get(&mut task, 0, || 4);
        task.charge(10 * MS);
        policy.throttle(&mut task);
        let key = policy.put(&mut task, 20 * SECOND);
        assert_eq!((task.burst(), policy.starves_at(&task)), (10 * MS, 21 * SECOND), "{mode}");
        assert!(key.due >= 20 * SECOND + 9 * MS, "{mode}");
    }
}
