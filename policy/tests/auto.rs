//! `auto`, one rule to a test. What the rules add up to is tested in `runqueue/tests`.

mod support;

use sjfcfs_policy::{
    Demand, MS, Nanos, Policy, ProgramId, Programs, QueueKey, SECOND, Task, US, Wakeup,
};
use support::{MIN_QUANTUM, policy, running};

/// On a CPU where each task is promised exactly half. Its tolerance is 10 ms, and its credit 5.
fn halves() -> Policy {
    let mut auto = policy("auto");
    auto.set_demand(Demand { weight: 194, cpus: 1 }, 0);
    auto
}

fn start(policy: &Policy, task: &mut Task, now: Nanos) {
    policy.put(task, now);
    policy.get(task, now, || 1);
}

/// A task that has had these bursts, ten seconds apart.
fn after(bursts: &[Nanos]) -> Task {
    let (mut auto, mut task) = (halves(), Task::new());
    for (now, &burst) in (0..).map(|n| n * 10 * SECOND).zip(bursts) {
        start(&auto, &mut task, now);
        task.charge(now + burst);
        auto.end_burst(&mut task);
    }
    task
}

const LATER: Nanos = 1000 * SECOND;

/// In ms, for a task that is put now: its key from virtual time, or `None` if it goes last, and
/// its deadline from now.
fn place(auto: &Policy, task: &mut Task, now: Nanos) -> (Option<i64>, i64) {
    let QueueKey { key, due } = auto.put(task, now);
    let apart = |a: u64, b: u64| ((a as f64 - b as f64) / MS as f64).round() as i64;
    let key = apart(key, auto.virtual_time(now));
    ((key < 1_000_000).then_some(key), apart(due, now))
}

/// The example of docs/policies.md.
#[test]
fn the_worked_example() {
    let (auto, mut hog) = (halves(), Task::new());
    start(&auto, &mut hog, LATER - SECOND);
    hog.charge(LATER);
    let tasks = [after(&[2 * MS]), Task::new(), after(&[30 * MS]), hog];
    let places = tasks.map(|mut task| place(&auto, &mut task, LATER));
    assert_eq!(places, [(Some(-3), 24), (Some(0), 20), (Some(25), 36), (None, 24)]);
}

#[test]
fn a_trusted_job_may_wait_for_as_long_as_it_will_run() {
    let deadline = |burst| place(&halves(), &mut after(&[burst]), LATER).1;
    assert_eq!([30, 100, 3000].map(|ms| deadline(ms * MS)), [36, 100, 1000]);
}

#[test]
fn a_task_without_an_estimate_starts_first_and_goes_last_once_it_has_had_its_tolerance() {
    let (auto, mut task) = (halves(), Task::new());
    auto.put(&mut task, SECOND);
    let places = [4, 11].map(|ran| {
        task.charge(SECOND + ran * MS);
        place(&auto, &mut task, SECOND + ran * MS)
    });
    // It has a debt of half of what it has run, and is taken to need as much again as it has.
    assert_eq!(places, [(Some(2 + 4), 24), (None, 24)]);
}

#[test]
fn a_task_of_short_bursts_goes_last_when_it_has_had_more_than_its_share() {
    let (mut auto, mut task) = (halves(), Task::new());
    let goes_last = |&burst: &Nanos| {
        let key = place(&auto, &mut task, burst * MS).0;
        task.charge(burst * MS + MS);
        auto.end_burst(&mut task);
        key.is_none()
    };
    // Each burst adds half a millisecond of debt, and the bound is 11 ms.
    assert_eq!((0..100).find(goes_last), Some(23));
}

#[test]
fn a_trusted_job_may_run_ahead_of_its_share_until_it_has_run_to_twice_its_estimate() {
    let (auto, mut job) = (halves(), after(&[100 * MS]));
    start(&auto, &mut job, LATER);
    let keys = [60, 196, 204].map(|ran| {
        job.charge(LATER + ran * MS);
        place(&auto, &mut job, LATER + ran * MS).0
    });
    assert_eq!(keys, [Some(30 - 5 + 40), Some(98 - 5 + 48), None]);
}

/// The turns of 2 ms, each after a wait of 1 ms, that it takes to bring the lag down to the bound.
/// Each repays half a millisecond.
fn turns_to_repay(mut task: Task, mut now: Nanos) -> usize {
    let mut turn = || {
        halves().get(&mut task, now + MS, || 2);
        now += 3 * MS;
        task.charge(now);
        place(&halves(), &mut task, now).1
    };
    std::iter::repeat_with(&mut turn).take_while(|&deadline| deadline == 1).count()
}

#[test]
fn a_lag_that_outlasts_its_estimate_is_repaid_between_the_turns_of_others() {
    let (auto, mut job) = (halves(), after(&[100 * MS]));
    auto.put(&mut job, LATER);
    start(&auto, &mut job, LATER + 600 * MS);
    job.charge(LATER + 804 * MS);
    // It has earned 402 ms and had 204, and its bound has fallen to 10.
    auto.put(&mut job, LATER + 804 * MS);
    assert_eq!(turns_to_repay(job, LATER + 804 * MS), 2 * (402 - 204 - 10) + 1);
}

/// As when a real-time task has held the CPU. Otherwise all tasks would be overdue for long after.
#[test]
fn a_lag_of_more_than_four_times_the_bound_is_forgotten() {
    let (auto, mut hog) = (halves(), Task::new());
    auto.put(&mut hog, 0);
    auto.put(&mut hog, LATER);
    assert_eq!(turns_to_repay(hog, LATER), 2 * (40 - 10) + 1);
}

#[test]
fn an_estimate_that_keeps_missing_is_not_trusted() {
    let key = |bursts: &[Nanos]| place(&halves(), &mut after(bursts), LATER).0;
    assert_eq!(key(&[300, 2, 40, 300, 8, 300].map(|ms| ms * MS)), Some(-5));
    assert_eq!(key(&[100, 120, 82, 100].map(|ms| ms * MS)), Some(-5 + 98));
}

#[test]
fn a_nap_earns_no_credit_and_keeps_a_lag_but_a_sleep_does_the_opposite() {
    let place_after = |waited, slept| {
        let (mut auto, mut task) = (halves(), Task::new());
        auto.put(&mut task, SECOND);
        auto.get(&mut task, SECOND + waited, || 2);
        auto.end_burst(&mut task);
        place(&auto, &mut task, SECOND + waited + slept)
    };
    let sleeps = [100 * US, SECOND];
    assert_eq!(sleeps.map(|slept| place_after(0, slept)), [(Some(0), 20), (Some(-5), 20)]);
    assert_eq!(sleeps.map(|slept| place_after(18 * MS, slept).1), [2, 20]);
}

#[test]
fn a_child_starts_with_its_parents_debt_and_none_of_its_lag() {
    let (auto, mut parent) = (halves(), after(&[MS]));
    start(&auto, &mut parent, LATER);
    let key = |now| place(&auto, &mut parent.fork(now), now).0;
    assert_eq!([key(LATER), key(LATER + 16 * MS)], [Some(0), Some(8)]);
}

#[test]
fn a_task_that_yields_goes_behind_all_others_for_one_round() {
    let (auto, mut hog, mut poller) = (halves(), Task::new(), after(&[2 * MS]));
    start(&auto, &mut hog, 0);
    hog.charge(LATER);
    poller.note_yield();
    let (hog, yielded) = (auto.put(&mut hog, LATER), auto.put(&mut poller, LATER));
    assert!(hog.goes_before(yielded, LATER));
    assert_eq!(yielded.due - LATER, 2 * MIN_QUANTUM);
    assert!(auto.put(&mut poller, LATER).goes_before(hog, LATER), "but only that once");
}

#[test]
fn a_stated_need_stands_for_the_estimate_in_the_key_and_not_in_the_bound() {
    let mut task = after(&[8 * MS]);
    assert_eq!(place(&halves(), &mut { task }, LATER), (Some(3), 36));
    task.set_stated_need(2 * MS);
    assert_eq!(place(&halves(), &mut task, LATER), (Some(-3), 36));
}

#[test]
fn a_brief_burst_that_its_credit_covers_passes_tasks_that_have_just_become_overdue() {
    let deadline = |auto: Policy, burst| place(&auto, &mut after(&[burst]), LATER).1;
    assert_eq!([MS, 2 * MS].map(|burst| deadline(halves(), burst)), [-8, 24]);
    let mut without_preemption = halves();
    without_preemption.settings.preempt = false;
    assert_eq!(deadline(without_preemption, MS), 22);
}

#[test]
fn a_process_takes_on_the_history_of_its_command_or_else_of_its_executable() {
    let command = |file, name: &[u8; 4], input| {
        ProgramId::new(file, &core::array::from_fn(|at| name[at % 4]), &[input; _])
    };
    let [big, small] = [b'b', b's'].map(|input| command(7, b"gzip", input));
    let [other_name, other_file] = [command(7, b"zcat", b'b'), command(8, b"gzip", b'b')];
    let runs = [(big, 80), (other_name, 6), (other_file, 6), (small, 40), (small, 44), (big, 0)];
    let estimates = |line| {
        let (mut policy, mut programs) = (policy(line), Programs::<64>::EMPTY);
        runs.map(|(program, burst)| {
            let mut task = Task::new();
            start(&policy, &mut task, 0);
            policy.exec(&mut task, program, &programs, 3 * MS);
            let estimate = task.estimate() / MS;
            task.charge(3 * MS + burst * MS);
            programs.learn(&task);
            policy.end_burst(&mut task);
            estimate
        })
    };
    assert_eq!([estimates("auto"), estimates("sjf")], [[1, 1, 1, 80, 40, 80], [1; 6]]);
}

#[test]
fn a_later_step_of_a_script_takes_on_no_history() {
    let (mut auto, mut programs) = (halves(), Programs::<64>::EMPTY);
    let (program, mut first) = (ProgramId::new(1, &[0; _], &[0; _]), Task::new());
    start(&auto, &mut first, 0);
    auto.exec(&mut first, program, &programs, 0);
    first.charge(80 * MS);
    programs.learn(&first);
    let is_known = |mut task: Task| {
        start(&halves(), &mut task, LATER);
        halves().exec(&mut task, program, &programs, LATER);
        task.estimate() == 80 * MS
    };

    let mut shell = after(&[MS]);
    shell.note_child_exit(&first, 80 * MS);
    start(&auto, &mut shell, LATER);
    let mut step = shell.fork(LATER);
    start(&auto, &mut step, LATER);
    assert!(!is_known(step.fork(LATER)), "nor does what a subshell starts");
    auto.end_burst(&mut step);
    assert!(!is_known(step), "even if it had to wait for the disk");
    auto.end_burst(&mut shell);
    start(&auto, &mut shell, LATER);
    assert!(is_known(shell.fork(LATER)), "but a command that the shell has waited to read does");

    let mut sleep = after(&[MS]);
    start(&auto, &mut sleep, LATER);
    shell.note_child_exit(&sleep, LATER + MS);
    assert!(is_known(shell.fork(LATER)), "and so does one that follows `sleep`");
}

#[test]
fn a_deadline_follows_a_share_that_has_changed_greatly() {
    let crowded = |tasks: u64| {
        let mut auto = policy("auto");
        auto.set_demand(Demand { weight: 97 * tasks, cpus: 1 }, 0);
        auto
    };
    let revised = |then, now| {
        let mut task = Task::new();
        task.set_id(1);
        crowded(then).put(&mut task, LATER);
        crowded(now).revise_deadline(&mut task, 100, LATER);
        (task.queue_key().due - LATER) / MS
    };
    // With 2,000 tasks a round is 4 s. The last is this task's own part of the wait bound.
    let changes = [(2, 4), (2, 2000), (2000, 1500), (2000, 2)];
    assert_eq!(changes.map(|(then, now)| revised(then, now)), [20, 4000, 4000, 617]);
}

#[test]
fn only_a_deadline_near_the_wait_bound_is_hard() {
    let is_hard = |line| {
        let (mut policy, mut task) = (policy(line), after(&[30 * MS]));
        policy.set_demand(Demand { weight: 194, cpus: 1 }, 0);
        policy.put(&mut task, LATER);
        policy.has_hard_deadline(&task)
    };
    assert_eq!(["auto", "auto --max-wait 50ms", "sjf"].map(is_hard), [false, true, true]);
}

#[test]
fn a_near_tie_goes_to_the_running_task() {
    let auto = halves();
    let (queued, mut rival) = (|key| QueueKey { key, ..QueueKey::NONE }, running(&auto, 40 * MS));
    let now = rival.charge(5 * MS);
    let [near, far] = [400, 600].map(|less| queued(auto.running_key(&rival, now) - less * US));
    assert!(!auto.preempts(near, &rival, now) && auto.preempts(far, &rival, now));
    assert!(auto.preempt_at(&rival, near) > now && auto.preempt_at(&rival, far) == now);
}

#[test]
fn an_interruption_does_not_renew_the_turn() {
    let (auto, waiter) = (halves(), QueueKey { key: 0, ..QueueKey::NONE });
    let mut task = running(&auto, 50 * MS);
    assert_eq!(auto.preempt_at(&task, waiter), MIN_QUANTUM);
    task.charge(MS);
    auto.put(&mut task, MS);
    auto.move_to_front(&mut task).unwrap();
    task.resume(9 * MS);
    assert_eq!(auto.preempt_at(&task, waiter), 8 * MS + MIN_QUANTUM);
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
fn tiny_bursts_are_brief_however_much_they_vary() {
    assert!(halves().is_brief(&after(&[5, 200, 10, 150, 5, 200].map(|us| us * US))));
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
