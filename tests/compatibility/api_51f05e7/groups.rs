//! Groups that share a weight or a quota.

use sjfcfs_policy::{
    GroupLag, GroupLoad, GroupPath, GroupShare, GroupWeight, LagMark, MS, Quota, SECOND, Task,
};

use super::{assert_plain, policy, started};

#[test]
fn an_idle_group_weighs_least_and_then_has_the_default_weight() {
    let mut group = GroupWeight { weight: 400, is_idle: false };
    assert_plain(group);
    let values: [u32; 3] = [false, true, false].map(|is_idle| {
        group.set_idle(is_idle);
        group.value()
    });
    assert_eq!(values, [400, 1, 100]);
}

#[test]
fn a_group_counts_in_its_parent_while_it_has_members() {
    let empty = GroupLoad(const { GroupLoad::change(0, 400) });
    let busy = GroupLoad(empty.0.wrapping_add(GroupLoad::change(100, 0)));
    assert_plain(busy);
    assert_eq!(empty.carry(GroupLoad::change(100, 0)), 400i32);
    assert_eq!([100, -100].map(|members| busy.carry(GroupLoad::change(members, 0))), [0, -400]);
}

#[test]
fn effective_weights_divide_the_total_by_the_groups_weights() {
    // One task in a group of weight 300, beside so much weight in other groups and their tasks.
    let sampled = |other_groups: i32, other_tasks: u32| {
        let group = GroupLoad(GroupLoad::change(100, 300));
        let mut path = GroupPath::start(group, 100, 100);
        path.climb(group, GroupLoad(GroupLoad::change(300 + other_groups, 0)));
        let mut share = GroupShare::NEW;
        assert!(share.is_stale(SECOND));
        share.sample(path, 100 + other_tasks, SECOND);
        assert_eq!([SECOND, 2 * SECOND].map(|now| share.is_stale(now)), [false, true]);
        assert_plain((path, share));
        (share.effective_weight(100), share.is_contended())
    };
    assert_eq!([sampled(0, 0), sampled(100, 700)], [(100, false), (600, true)]);
}

#[test]
fn a_quota_throttles_until_it_has_refilled() {
    let half = Quota::new(50 * MS, 100 * MS, 0);
    assert_plain(half);
    assert_eq!([half, Quota::NONE].map(Quota::is_limited), [true, false]);
    assert_eq!(half.cost_of(10 * MS), 20 * MS);
    let full_at = half.charge(0, 60 * MS, 1u32, SECOND);
    assert_eq!([full_at, half.throttled_until(full_at)], [SECOND + 120 * MS, SECOND + 20 * MS]);
    assert_eq!(Quota::NONE.throttled_until(full_at), 0);
    assert_eq!(half.releases(full_at, SECOND), 0u32);
    assert!(half.releases(full_at, SECOND + 20 * MS + Quota::RELEASE_INTERVAL) > 0);

    let mut long = started(&policy("rr"), Task::new());
    long.charge(50 * MS);
    assert!(Quota::release_order(&Task::new(), SECOND) < Quota::release_order(&long, SECOND));
}

#[test]
fn waiting_adds_to_a_groups_lag_and_running_takes_from_it() {
    let sjf = policy("sjf");
    let lag_after = |waited, ran| {
        let mut task = Task::new();
        sjf.put(&mut task, 0);
        let mark: LagMark = sjf.lag_mark(0);
        assert_plain(mark);
        sjf.get(&mut task, waited, || 2);
        task.charge(waited + ran);
        sjf.lag_since(&task, mark)
    };
    assert!(lag_after(50 * MS, MS).0 > 0i64 && lag_after(0, 50 * MS).0 < 0);
    assert_eq!(GroupLag(5).plus(GroupLag(-2)), GroupLag(3));
    assert_plain(GroupLag(0));
}

#[test]
fn a_lag_never_changes_a_key_or_puts_off_a_deadline() {
    let (sjf, mut task) = (policy("sjf"), Task::new());
    let queued = sjf.put(&mut task, 0);
    let [small, large] = [0, 300_000_000].map(|lag| {
        let mut task = task;
        let hastened = sjf.hasten(&mut task, GroupLag(lag));
        assert_eq!((task.queue_key(), hastened.key), (hastened, queued.key));
        hastened.due
    });
    assert!(large <= small && small <= queued.due);
}
