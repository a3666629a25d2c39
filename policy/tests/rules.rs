//! Preemption and placement, one rule to a test.

mod support;

use sjfcfs_policy::{
    Backlog, Class, Fit, Load, MS, NEVER, QueueKey, Route, SECOND, Task, US, Wakeup,
};
use support::{MIN_QUANTUM, modes, policy, running};

fn waiter(key: u64) -> QueueKey {
    QueueKey { key, due: NEVER }
}

#[test]
fn sjf_compares_remaining_time_not_whole_bursts() {
    let sjf = policy("sjf");
    let task = running(&sjf, 10 * MS);
    assert!(sjf.preempts(waiter(4 * MS), &task, 5 * MS));
    assert!(!sjf.preempts(waiter(4 * MS), &task, 6 * MS), "a tie keeps the CPU");
}

#[test]
fn a_tie_keeps_the_cpu_however_the_weight_rounds() {
    let sjf = policy("sjf");
    let mut task = running(&sjf, 10 * MS + 1);
    task.set_weight(156);
    assert!(sjf.preempt_at(&task, waiter(sjf.running_key(&task, 0))) > 10 * MS);
}

#[test]
fn a_task_that_outruns_its_estimate_looks_longer_as_it_runs() {
    let sjf = policy("sjf");
    let task = running(&sjf, 10 * MS);
    assert_eq!([10, 15, 110].map(|at| sjf.running_key(&task, at * MS) / MS), [0, 5, 100]);
    assert_eq!(sjf.preempt_at(&task, waiter(30 * MS)), 70 * MS);
    assert_eq!(sjf.preempt_at(&task, QueueKey::NONE), NEVER);
}

#[test]
fn without_preemption_only_the_wait_bound_displaces_sjf() {
    let sjf = policy("sjf --no-preempt --max-wait 250ms");
    let (hog, mut short) = (running(&sjf, SECOND), Task::new());
    let queued = sjf.put(&mut short, 10 * MS);
    assert!(!sjf.preempts(queued, &hog, 10 * MS));
    assert_eq!(sjf.preempt_at(&hog, queued), 260 * MS);
}

#[test]
fn a_rescued_task_is_safe_for_one_minimum_quantum() {
    for line in ["sjf", "cfs"] {
        let policy = policy(line);
        let mut hog = running(&policy, 0);
        hog.charge(SECOND);
        policy.put(&mut hog, SECOND);
        policy.get(&mut hog, 2 * SECOND, || 2);
        assert!(!policy.preempts(waiter(0), &hog, 2 * SECOND + MIN_QUANTUM - 1));
        assert!(policy.preempts(waiter(0), &hog, 2 * SECOND + MIN_QUANTUM));
        assert_eq!(policy.preempt_at(&hog, waiter(0)), 2 * SECOND + MIN_QUANTUM);
    }
}

#[test]
fn an_interruption_does_not_renew_the_quantum() {
    let rr = policy("rr");
    let mut task = running(&rr, 0);
    task.charge(MS);
    rr.put(&mut task, MS);
    assert_eq!(rr.move_to_front(&mut task).unwrap().key, 0);
    task.resume(50 * MS);
    assert_eq!(rr.preempt_at(&task, QueueKey::NONE), 49 * MS + MIN_QUANTUM);
    task.charge(49 * MS + MIN_QUANTUM);
    rr.put(&mut task, 60 * MS);
    assert_eq!(rr.move_to_front(&mut task), None);
}

#[test]
fn under_cfs_a_task_that_was_interrupted_does_not_cut_short_anothers_quantum() {
    let cfs = policy("cfs");
    let [mut interrupted, mut rescued] = [running(&cfs, MS); 2];
    interrupted.charge(MS);
    cfs.put(&mut interrupted, MS);
    let waiter = cfs.move_to_front(&mut interrupted).unwrap();
    cfs.put(&mut rescued, 0);
    let quantum = cfs.get(&mut rescued, 120 * MS, || 4).unwrap();
    assert_eq!(cfs.preempt_at(&rescued, waiter), 120 * MS + quantum);
}

#[test]
fn an_urgent_task_displaces_a_long_job_in_every_mode() {
    for policy in modes().iter().map(|line| policy(line)) {
        let mut task = Task::new();
        policy.put(&mut task, MS);
        let queued = policy.make_urgent(&mut task);
        assert!(policy.preempts(queued, &running(&policy, 0), MS));
        assert!(queued.goes_before(waiter(0), MS));
        assert!(
            QueueKey { key: 9, due: 0 }.goes_before(queued, MS),
            "but not an older overdue one"
        );
    }
}

#[test]
fn a_woken_task_prefers_idle_then_familiar_then_the_longest_job() {
    let sjf = policy("sjf");
    let [short, long, longest] = [1, 50, 90].map(|estimate| running(&sjf, estimate * MS));
    let fit = |running, is_last| sjf.fit(waiter(5 * MS), running, is_last, 0);
    let ranking = [
        fit(None, true),
        fit(None, false),
        fit(Some(&long), true),
        fit(Some(&longest), false),
        fit(Some(&long), false),
        fit(Some(&short), true),
    ];
    assert!(ranking.is_sorted_by(|a, b| a > b), "{ranking:?}");
    assert_eq!(ranking[5], Fit::NONE);
}

#[test]
fn a_waiter_migrates_to_an_idle_cpu_or_for_a_clear_gain() {
    let remote = policy("cfs").with_migration_penalty(waiter(10 * MS));
    assert!(remote.goes_before(QueueKey::NONE, 0));
    assert!(!remote.goes_before(waiter(11 * MS), 0));
    assert!(remote.goes_before(waiter(13 * MS), 0));
}

#[test]
fn a_queue_should_pull_from_another_until_they_are_level() {
    let load = |waiting, cpus| Load { waiting, cpus };
    assert!(load(0, 1).should_pull_from(load(2, 1)));
    assert!(!load(0, 1).should_pull_from(load(1, 1)), "it would only move back");
    assert!(load(3, 8).should_pull_from(load(2, 2)));
    assert!(!load(0, 2).should_pull_from(load(4, 8)));
}

#[test]
fn a_child_inherits_the_estimate_but_not_the_burst() {
    let mut parent = running(&policy("sjf"), 40 * MS);
    parent.charge(5 * MS);
    let child = Task::child_of(&parent);
    assert_eq!((child.estimate(), child.burst()), (40 * MS, 0));
}

#[test]
fn the_victim_is_the_task_with_the_highest_key() {
    let sjf = policy("sjf");
    let ranks = [0, 5, 50].map(|estimate| sjf.victim_rank(&running(&sjf, estimate * MS), 0));
    assert!(ranks[0] > 0 && ranks.is_sorted_by(|a, b| a < b), "{ranks:?}");
}

#[test]
fn a_parent_waits_for_the_cpu_that_its_exiting_child_leaves() {
    let exit = Wakeup { is_sync: true, waker_is_exiting: true, shares_cache: true };
    let seeks_victim = |wakeup| policy("sjf").seeks_victim(&Task::new(), wakeup, &Task::new(), 0);
    assert!(exit.is_affine() && !seeks_victim(exit));
    let afar = Wakeup { shares_cache: false, ..exit };
    assert!(!afar.is_affine() && seeks_victim(afar));
}

#[test]
fn a_batch_task_does_not_preempt_on_waking() {
    let wakeup = Wakeup { is_sync: false, waker_is_exiting: false, shares_cache: false };
    for policy in modes().iter().map(|line| policy(line)) {
        let seeks_victim = [Class::Normal, Class::Batch].map(|class| {
            let mut task = Task::new();
            task.set_class(class);
            policy.seeks_victim(&task, wakeup, &Task::new(), 0)
        });
        assert_eq!(seeks_victim, [true, false]);
    }
}

#[test]
fn any_task_preempts_an_idle_one_in_every_mode() {
    for policy in modes().iter().map(|line| policy(line)) {
        let mut idle = running(&policy, 100 * US);
        idle.set_class(Class::Idle);
        let [long, other] =
            [running(&policy, SECOND), idle].map(|mut task| policy.put(&mut task, 0));
        assert!(policy.preempts(long, &idle, 0) && !policy.preempts(other, &idle, 0));
    }
}

#[test]
fn a_woken_task_leaves_the_shared_queue_only_for_a_short_wait_or_an_empty_queue() {
    let auto = policy("auto");
    let [brief, long] = [100 * US, 50 * MS].map(|estimate| running(&auto, estimate));
    let route = |waker, is_sync, shared| {
        let wakeup = Wakeup { is_sync, waker_is_exiting: false, shares_cache: true };
        auto.route(&brief, wakeup, Some(waker), Backlog { local: false, shared }, 0)
    };
    assert_eq!(
        [route(&brief, true, false), route(&brief, true, true)],
        [Route::Next, Route::Local]
    );
    assert_eq!(
        [route(&long, true, false), route(&long, true, true)],
        [Route::Local, Route::Shared]
    );
    assert_eq!(route(&long, false, false), Route::Shared);
}

#[test]
fn a_turn_too_short_to_be_of_use_does_not_end_a_wait() {
    let cfs = policy("cfs --max-wait 50ms");
    let due_after = |ran| {
        let mut task = Task::new();
        cfs.put(&mut task, 0);
        cfs.get(&mut task, 30 * MS, || 2);
        task.charge(30 * MS + ran);
        cfs.put(&mut task, 30 * MS + ran).due
    };
    assert_eq!([MS / 20, MS].map(due_after), [50 * MS, 81 * MS]);
}
