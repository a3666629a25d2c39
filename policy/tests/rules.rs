//! Preemption and placement, one rule to a test.

mod support;

use sjfcfs_policy::{
    Class, Clock, Fit, Load, MS, NEVER, Nanos, Patience, Place, Policy, QueueKey, Rank, SECOND,
    Task, US, Wakeup,
};
use support::{MIN_QUANTUM, modes, policy, running};

const LATE: Nanos = 10 * SECOND;

fn waiter(key: u64) -> QueueKey {
    QueueKey { key, due: NEVER }
}

fn rank(key: QueueKey, now: Nanos) -> Rank {
    Place::from(key).rank(&Clock::NEW, now)
}

fn preempts(policy: &Policy, woken: QueueKey, running: &Task, now: Nanos) -> bool {
    policy.preempts(&rank(woken, now), running, &Clock::NEW, now)
}

#[test]
fn sjf_compares_remaining_time_not_whole_bursts() {
    let sjf = policy("sjf");
    let task = running(&sjf, 10 * MS);
    assert!(preempts(&sjf, waiter(4 * MS), &task, 5 * MS));
    assert!(!preempts(&sjf, waiter(4 * MS), &task, 6 * MS), "a tie keeps the CPU");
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
    assert!(!preempts(&sjf, queued, &hog, 10 * MS));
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
        assert!(!preempts(&policy, waiter(0), &hog, 2 * SECOND + MIN_QUANTUM - 1));
        assert!(preempts(&policy, waiter(0), &hog, 2 * SECOND + MIN_QUANTUM));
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
        policy.put(&mut task, LATE);
        policy.make_urgent(&mut task);
        let urgent = task.place().rank(&Clock::NEW, LATE);
        assert!(policy.preempts(&urgent, &running(&policy, 0), &Clock::NEW, LATE));
        let overdue_for = |time| rank(QueueKey { key: 9, due: LATE - time }, LATE);
        assert!(urgent < rank(waiter(0), LATE) && urgent < overdue_for(7 * SECOND));
        assert!(overdue_for(8 * SECOND) < urgent, "but it starves nobody");
    }
}

#[test]
fn a_woken_task_prefers_idle_then_familiar_then_the_longest_job() {
    let sjf = policy("sjf");
    let [short, long, longest] = [1, 50, 90].map(|estimate| running(&sjf, estimate * MS));
    let fit = |running: Option<_>, is_last| {
        sjf.fit(&rank(waiter(5 * MS), 0), running.zip(Some(&Clock::NEW)), is_last, 0)
    };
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
    let remote =
        policy("cfs").remote_rank(&Task::new(), &waiter(10 * MS).into(), [&Clock::NEW; 2], 0);
    assert!(rank(waiter(11 * MS), 0) < remote && remote < rank(waiter(13 * MS), 0));
    assert!(remote < Rank::NONE);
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
    let ranks =
        [0, 5, 50].map(|estimate| sjf.weakness(&running(&sjf, estimate * MS), &Clock::NEW, 0));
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
fn except_under_fair_sharing_any_task_preempts_an_idle_one() {
    for policy in modes().iter().map(|line| policy(line)).filter(|policy| !policy.shares_fairly()) {
        let mut idle = running(&policy, 100 * US);
        idle.set_class(Class::Idle);
        let [long, other] =
            [running(&policy, SECOND), idle].map(|mut task| policy.put(&mut task, 0));
        assert!(preempts(&policy, long, &idle, 0) && !preempts(&policy, other, &idle, 0));
    }
}

#[test]
fn a_consumer_preempts_only_far_from_a_producer_that_has_just_started() {
    let seeks_victim = |line, shares_cache, now| {
        let policy = policy(line);
        let wakeup = Wakeup { is_sync: true, waker_is_exiting: false, shares_cache };
        policy.seeks_victim(&Task::new(), wakeup, &running(&policy, 50 * MS), now)
    };
    let cases = [(false, 100 * US), (false, 10 * MS), (true, 100 * US), (true, 10 * MS)];
    let under = |line| cases.map(|(shares_cache, now)| seeks_victim(line, shares_cache, now));
    assert_eq!(["sjf", "cfs", "eevdf", "auto"].map(under), [[true, false, false, false]; 4]);
    assert_eq!(under("priority"), [true; 4]);
}

#[test]
fn a_consumer_skips_the_queue_only_if_it_and_its_producer_are_about_to_block() {
    let cfs = policy("cfs");
    let [brief, long] = [100 * US, 50 * MS].map(|estimate| running(&cfs, estimate));
    let wakeup = Wakeup { is_sync: true, waker_is_exiting: false, shares_cache: true };
    let cases =
        [(&brief, &brief, 0), (&brief, &brief, 2 * MS), (&brief, &long, 0), (&long, &brief, 0)];
    let follows = cases.map(|(task, waker, now)| cfs.may_follow(task, wakeup, waker, now));
    assert_eq!(follows, [true, false, false, false]);
}

#[test]
fn a_consumer_that_waits_in_vain_refuses_to_for_longer_each_time() {
    let mut patience = Patience::default();
    let mut refusals_after = |burst| {
        let mut task = running(&policy("cfs"), MS);
        patience.note_wait(4 * MS);
        task.charge(burst);
        patience.end_burst(&task);
        (0..5000).filter(|_| !patience.agrees()).count()
    };
    let (vain, good) = (20 * US, MS);
    let bursts = [good, vain, vain, good, good, vain, vain, vain, vain];
    assert_eq!(bursts.map(&mut refusals_after), [0, 8, 64, 0, 0, 128, 1024, 4096, 4096]);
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
