//! What `auto` trusts, what it learns, and how it compares.

mod support;

use sjfcfs_policy::{MS, Nanos, Policy, QueueKey, SECOND, Task, US, Wakeup};
use support::{policy, running};

/// Runs whole bursts, a second apart.
fn run(policy: &mut Policy, task: &mut Task, first: Nanos, bursts: &[Nanos]) {
    for (now, &burst) in (first..).map(|n| n * SECOND).zip(bursts) {
        policy.put(task, now);
        policy.get(task, now, || 1);
        task.charge(now + burst);
        policy.end_burst(task);
    }
}

fn key_after(bursts: &[Nanos]) -> u64 {
    let (mut auto, mut task) = (policy("auto"), Task::new());
    run(&mut auto, &mut task, 1, bursts);
    auto.put(&mut task, 0).key
}

#[test]
fn a_long_estimate_counts_for_more_each_time_it_proves_right() {
    let keys = [1, 2, 3, 4, 5].map(|bursts| key_after(&vec![300 * MS; bursts]));
    assert!(keys.is_sorted_by(|a, b| a < b), "{keys:?}");
    assert!(keys[0] < 3 * MS && keys[4].abs_diff(300 * MS) < MS, "{keys:?}");
}

#[test]
fn an_erratic_task_is_given_a_start_whatever_its_last_burst() {
    let keys = [300, 40].map(|last| key_after(&[300, 2, 40, 300, 8, last].map(|ms| ms * MS)));
    assert!(keys[0] == keys[1] && keys[0] < MS, "{keys:?}");
}

#[test]
fn a_change_of_habit_is_followed_at_once() {
    let key = key_after(&[[300 * MS; 8].as_slice(), &[2 * MS]].concat());
    assert!(key <= 3 * MS, "{key}");
}

/// The keys of a task with no history that has run this long, after others have had these bursts.
fn keys_by_service<const N: usize>(others: &[Nanos], services: [Nanos; N]) -> [u64; N] {
    let mut auto = policy("auto");
    for (n, &burst) in (1..200).zip(others.iter().cycle()) {
        run(&mut auto, &mut Task::new(), n, &[burst]);
    }
    let mut newcomer = Task::new();
    newcomer.resume(0);
    services.map(|ran| auto.running_key(&newcomer, ran))
}

#[test]
fn among_equal_jobs_the_older_is_nearer_its_end() {
    let keys = keys_by_service(&[20 * MS], [2, 5, 10, 18].map(|ms| ms * MS));
    assert!(keys.is_sorted_by(|a, b| a > b), "{keys:?}");
}

#[test]
fn a_job_that_outlasts_the_short_ones_is_taken_for_a_long_one() {
    let [before, after] = keys_by_service(&[5 * MS, 5 * MS, 5 * MS, 300 * MS], [3 * MS, 7 * MS]);
    assert!(before < 5 * MS && after > 40 * MS, "{before} {after}");
}

#[test]
fn a_new_task_is_ranked_by_experience_but_never_as_long() {
    let [[short], [long]] = [MS, 300 * MS].map(|others| keys_by_service(&[others], [0]));
    assert!(short < MS && (4 * MS..5 * MS).contains(&long), "{short} {long}");
}

#[test]
fn a_near_tie_goes_to_the_running_task() {
    let auto = policy("auto");
    let (queued, rival) = (|key| QueueKey { key, ..QueueKey::NONE }, running(&auto, 40 * MS));
    assert!(
        !auto.preempts(queued(35 * MS), &rival, 0) && auto.preempts(queued(30 * MS), &rival, 0)
    );
    assert!(auto.preempt_at(&rival, queued(35 * MS)) > 40 * MS);
}

#[test]
fn a_task_that_keeps_making_others_stays_young_for_a_while_only() {
    let (auto, mut server) = (policy("auto"), Task::new());
    let queued = QueueKey { key: MS / 2, ..QueueKey::NONE };
    auto.put(&mut server, 0);
    auto.get(&mut server, 0, || 1);
    assert!(auto.preempts(queued, &server, 4 * MS));
    server.note_fork(4 * MS);
    assert!(!auto.preempts(queued, &server, 4 * MS));
    server.note_fork(20 * MS);
    assert!(auto.preempts(queued, &server, 20 * MS) && auto.preempt_at(&server, queued) <= 20 * MS);
}

#[test]
fn a_task_is_brief_until_it_outruns_a_short_history() {
    let auto = policy("auto");
    let mut task = running(&auto, 200 * US);
    assert!(auto.is_brief(&task) && !policy("sjf").is_brief(&task));
    task.charge(2 * MS);
    assert!(![task, Task::new(), running(&auto, 5 * MS)].iter().any(|task| auto.is_brief(task)));
}

#[test]
fn tasks_with_tiny_bursts_do_not_preempt_each_other() {
    let auto = policy("auto");
    let mut woken = Task::new();
    woken.set_estimate(5 * US);
    let queued = auto.put(&mut woken, 0);
    assert!(!auto.preempts(queued, &running(&auto, 200 * US), 0));
    assert!(auto.preempts(queued, &running(&auto, 2 * MS), 0));
}

#[test]
fn a_consumer_waits_a_little_for_a_producer_that_keeps_running() {
    let handed = |line, now| {
        let (policy, mut consumer) = (policy(line), Task::new());
        let producer = running(&policy, 50 * MS);
        policy.put(&mut consumer, now);
        let wakeup = Wakeup { is_sync: true, waker_is_exiting: false, shares_cache: true };
        policy.batch(&mut consumer, wakeup, &producer, now);
        (policy.preempts(consumer.queue_key(), &producer, now), consumer.queue_key().due - now)
    };
    assert_eq!(handed("auto", 10 * MS), (false, 16 * MS));
    assert_eq!(handed("auto", 100 * US), (true, SECOND));
    assert_eq!([handed("sjf", 10 * MS), handed("cfs", 10 * MS)], [(true, SECOND); 2]);
}
