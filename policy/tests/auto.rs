//! What `auto` trusts, what it learns, and how it compares.

mod support;

use sjfcfs_policy::{Demand, MS, Nanos, Policy, QueueKey, SECOND, Task, US, Wakeup};
use support::{policy, running};

/// On a CPU with one task, where a request under 18 ms is just the need.
fn alone() -> Policy {
    let mut auto = policy("auto");
    auto.set_demand(Demand { weight: 100, cpus: 1 }, 0);
    auto
}

/// Runs whole bursts, a second apart.
fn run(policy: &mut Policy, task: &mut Task, first: Nanos, bursts: &[Nanos]) {
    for (now, &burst) in (first..).map(|n| n * SECOND).zip(bursts) {
        policy.put(task, now);
        policy.get(task, now, || 1);
        task.charge(now + burst);
        policy.end_burst(task);
    }
}

/// The key of a task with this history, once it has slept off its debt, less that of a
/// task that needs nothing: its request.
fn request_after(bursts: &[Nanos]) -> u64 {
    let (mut auto, mut task, mut least) = (alone(), Task::new(), Task::new());
    run(&mut auto, &mut task, 1, bursts);
    least.set_estimate(0);
    auto.put(&mut task, 100 * SECOND).key - auto.put(&mut least, 100 * SECOND).key
}

#[test]
fn a_long_estimate_counts_for_more_each_time_it_proves_right() {
    let requests = [1, 2, 3, 4].map(|bursts| request_after(&vec![150 * MS; bursts]));
    assert!(requests.is_sorted_by(|a, b| a < b), "{requests:?}");
    // The need counts five times, but for the 18.6 ms that are served within a frame.
    assert!(
        requests[0] < 10 * MS && requests[3].abs_diff(5 * 150 * MS - 4 * 18_600 * US) < 2 * MS,
        "{requests:?}"
    );
}

#[test]
fn an_erratic_task_is_given_a_start_whatever_its_last_burst() {
    let requests =
        [300, 40].map(|last| request_after(&[300, 2, 40, 300, 8, last].map(|ms| ms * MS)));
    assert!(requests[0] == requests[1] && requests[0] < MS, "{requests:?}");
}

#[test]
fn one_long_burst_does_not_spoil_a_short_history() {
    let short = [300 * US; 8];
    assert_eq!(request_after(&[&short[..], &[40 * MS]].concat()), request_after(&short));
}

#[test]
fn a_change_of_habit_is_followed_at_once() {
    let request = request_after(&[[300 * MS; 8].as_slice(), &[2 * MS]].concat());
    assert!(request <= 3 * MS, "{request}");
}

/// The requests of a task with no history that has run this long, after others have had these bursts.
fn requests_by_service<const N: usize>(others: &[Nanos], services: [Nanos; N]) -> [u64; N] {
    let mut auto = alone();
    for (n, &burst) in (1..200).zip(others.iter().cycle()) {
        run(&mut auto, &mut Task::new(), n, &[burst]);
    }
    let mut newcomer = Task::new();
    newcomer.resume(0);
    services.map(|ran| auto.running_key(&newcomer, ran) - ran)
}

#[test]
fn among_equal_jobs_the_older_is_nearer_its_end() {
    let requests = requests_by_service(&[20 * MS], [2, 5, 10, 18].map(|ms| ms * MS));
    assert!(requests.is_sorted_by(|a, b| a > b), "{requests:?}");
}

#[test]
fn a_job_that_outlasts_the_short_ones_is_taken_for_a_long_one() {
    let [before, after] =
        requests_by_service(&[5 * MS, 5 * MS, 5 * MS, 300 * MS], [3 * MS, 7 * MS]);
    assert!(before < 5 * MS && after > 40 * MS, "{before} {after}");
}

#[test]
fn a_new_task_is_ranked_by_experience_but_never_as_long() {
    let [[short], [long]] = [MS, 300 * MS].map(|others| requests_by_service(&[others], [0]));
    assert!(short < MS && (4 * MS..5 * MS).contains(&long), "{short} {long}");
}

#[test]
fn a_near_tie_goes_to_the_running_task() {
    let auto = alone();
    let (queued, mut rival) = (|key| QueueKey { key, ..QueueKey::NONE }, running(&auto, 40 * MS));
    let now = rival.charge(5 * MS);
    let [near, far] = [9, 7].map(|tenths| queued(auto.running_key(&rival, now) / 10 * tenths));
    assert!(!auto.preempts(near, &rival, now) && auto.preempts(far, &rival, now));
    assert!(auto.preempt_at(&rival, near) > now && auto.preempt_at(&rival, far) == now);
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
fn a_consumer_preempts_only_far_from_a_producer_that_has_just_started() {
    let seeks_victim = |line, shares_cache, now| {
        let policy = policy(line);
        let wakeup = Wakeup { is_sync: true, waker_is_exiting: false, shares_cache };
        policy.seeks_victim(&Task::new(), wakeup, &running(&policy, 50 * MS), now)
    };
    let cases = [(false, 100 * US), (false, 10 * MS), (true, 100 * US), (true, 10 * MS)];
    let under = |line| cases.map(|(shares_cache, now)| seeks_victim(line, shares_cache, now));
    assert_eq!(under("auto"), [true, false, false, false]);
    assert_eq!([under("sjf"), under("cfs")], [[true; 4]; 2]);
}

#[test]
fn a_hog_that_keeps_yielding_stays_behind_a_new_task() {
    let (auto, mut hog) = (alone(), Task::new());
    for now in (0..5000).map(|ms| ms * MS) {
        let queued = auto.put(&mut hog, now);
        assert!(now < SECOND || auto.put(&mut Task::new(), now).goes_before(queued, now), "{now}");
        auto.get(&mut hog, now, || 1);
        hog.charge(now + MS);
    }
}

#[test]
fn a_waiter_overtakes_later_the_more_tasks_there_are() {
    let turns = [1, 20, 500].map(|tasks| {
        let mut auto = policy("auto");
        auto.set_demand(Demand { weight: 100 * tasks, cpus: 1 }, 0);
        auto.preempt_at(&running(&auto, 50 * MS), QueueKey { key: 0, ..QueueKey::NONE }) / MS
    });
    assert_eq!(turns, [0, 11, 20]);
}

#[test]
fn an_interruption_does_not_renew_the_turn() {
    let (mut auto, waiter) = (policy("auto"), QueueKey { key: 0, ..QueueKey::NONE });
    auto.set_demand(Demand { weight: 2000, cpus: 1 }, 0);
    let mut task = running(&auto, 50 * MS);
    let undisturbed = auto.preempt_at(&task, waiter);
    task.charge(8 * MS);
    auto.put_interrupted(&mut task, 8 * MS).unwrap();
    task.resume(9 * MS);
    assert_eq!(auto.preempt_at(&task, waiter), undisturbed + MS);
}

#[test]
fn a_task_that_keeps_making_others_is_as_good_as_new() {
    let (auto, mut server) = (alone(), Task::new());
    let queued = QueueKey { key: 25 * MS, ..QueueKey::NONE };
    auto.put(&mut server, 0);
    auto.get(&mut server, 0, || 1);
    assert!(auto.preempts(queued, &server, 20 * MS));
    server.note_fork(20 * MS);
    assert!(!auto.preempts(queued, &server, 20 * MS));
}
