//! `eevdf` and `auto`, one rule to a test. Each figure is worked from docs/policies.md, in ms. What the
//! rules add up to is tested in `runqueue/tests` and `bpf/model`.

mod support;

use sjfcfs_policy::{
    Clock, Drift, List, MS, Nanos, Policy, Pool, ProgramId, Programs, Rank, SECOND, Task, Tier,
};
use support::{loaded, policy, running};

/// The clock of a CPU that two tasks share, at this virtual time.
fn at(time: u64) -> Clock {
    let mut clock = loaded(2);
    clock.advance((time * MS) as i64, 0, Pool(0));
    clock
}

/// Real time plays no part in the order, so here a task's own runs only while it does.
fn put(policy: &Policy, task: &mut Task, clock: &Clock) {
    task.read_clock(clock);
    policy.put(task, task.ready_since());
}

fn start(policy: &Policy, task: &mut Task, clock: &Clock) {
    put(policy, task, clock);
    policy.get(task, task.ready_since(), || 2);
}

fn run(task: &mut Task, time: Nanos) {
    task.charge(task.ready_since() + time);
}

fn block(mut policy: Policy, task: &mut Task, clock: &Clock) {
    task.read_clock(clock);
    policy.end_burst(task);
}

/// One that has had these bursts, and has long been asleep by virtual time 1,000.
fn after(bursts: &[Nanos]) -> Task {
    let (auto, mut task) = (policy("auto"), Task::new());
    for &burst in bursts {
        start(&auto, &mut task, &at(0));
        run(&mut task, burst);
        block(auto, &mut task, &at(0));
    }
    task
}

/// Puts it. Returns its list, and its key as a trace shows it.
fn place(policy: &Policy, task: &mut Task, clock: &Clock) -> (List, f64) {
    put(policy, task, clock);
    (task.place().list(clock).0, policy.explainer(0, MS).key(task).to_string().parse().unwrap())
}

fn rank(task: &Task, clock: &Clock) -> Rank {
    task.place().rank(clock, 0)
}

#[test]
fn a_deadline_is_a_turn_past_the_virtual_runtime_and_counts_once_the_clock_has_reached_that() {
    for (weight, first, second) in [(100, 12.0, 16.0), (200, 11.0, 13.0)] {
        let (eevdf, mut task) = (policy("eevdf"), Task::new());
        task.set_weight(weight);
        assert_eq!(place(&eevdf, &mut task, &at(10)), (List::ByKey, first));
        run(&mut task, 4 * MS);
        assert_eq!(place(&eevdf, &mut task, &at(11)), (List::Ahead, second));
        assert_eq!(
            [11, 14].map(|time| rank(&task, &at(time)).tier()),
            [Tier::Ahead, Tier::Eligible]
        );
    }
}

#[test]
fn an_eligible_task_goes_before_an_earlier_deadline_that_is_not() {
    let (eevdf, [mut light, mut heavy]) = (policy("eevdf"), [Task::new(); 2]);
    light.set_weight(1);
    start(&eevdf, &mut heavy, &at(0));
    run(&mut heavy, 2 * MS);
    [&mut light, &mut heavy].into_iter().for_each(|task| put(&eevdf, task, &at(1)));
    assert!(rank(&light, &at(1)) < rank(&heavy, &at(1)));
    assert!(rank(&heavy, &at(2)) < rank(&light, &at(2)));
}

#[test]
fn sleep_pays_off_debt_and_adds_no_lag() {
    let (eevdf, mut task) = (policy("eevdf"), Task::new());
    start(&eevdf, &mut task, &at(0));
    run(&mut task, 6 * MS);
    block(eevdf, &mut task, &at(3));
    assert_eq!([3, 5, 50].map(|time| place(&eevdf, &mut { task }, &at(time)).1), [8.0, 8.0, 52.0]);
}

#[test]
fn lag_is_bounded_and_a_sleeper_keeps_a_turn_of_it() {
    let (eevdf, mut task) = (policy("eevdf"), Task::new());
    put(&eevdf, &mut task, &at(0));
    put(&eevdf, &mut task, &at(100));
    assert_eq!(task.lag(), 8 * MS as i64);
    block(eevdf, &mut task, &at(100));
    put(&eevdf, &mut task, &at(200));
    assert_eq!(task.lag(), 2 * MS as i64);
    run(&mut task, SECOND);
    put(&eevdf, &mut task, &at(200));
    assert_eq!(task.lag(), -16 * MS as i64);
}

#[test]
fn lag_travels_to_another_queue_and_debt_to_a_child() {
    let (eevdf, mut task) = (policy("eevdf"), Task::new());
    start(&eevdf, &mut task, &at(0));
    assert_eq!(place(&eevdf, &mut task.fork(5 * MS), &at(2)).1, 7.0);
    run(&mut task, 5 * MS);
    task.change_clock(&at(2), &at(900), 0);
    assert_eq!(place(&eevdf, &mut task, &at(900)).1, 905.0);
}

#[test]
fn a_slice_is_the_turn_asked_for() {
    for line in ["eevdf", "auto"] {
        let mut hurried = Task::new();
        hurried.set_slice(MS / 4);
        assert_eq!(place(&policy(line), &mut hurried, &at(0)), (List::ByKey, 0.25));
    }
}

#[test]
fn a_turn_that_ends_in_a_yield_counts_as_three_tenths_of_one_at_least_until_the_task_blocks() {
    for (line, ran, key) in [("eevdf", 0, 2.6), ("auto", MS / 2, 2.6), ("auto", MS, 3.0)] {
        let (policy, mut poller) = (policy(line), Task::new());
        start(&policy, &mut poller, &at(0));
        run(&mut poller, ran);
        poller.note_yield();
        assert_eq!(place(&policy, &mut poller, &at(0)), (List::Ahead, key));
        block(policy, &mut poller, &at(0));
        put(&policy, &mut poller, &at(0));
        assert_eq!(poller.lag(), -(ran as i64));
    }
}

#[test]
fn a_task_is_fresh_for_a_turn_after_it_wakes_and_whenever_it_yields() {
    let (eevdf, mut task) = (policy("eevdf"), Task::new());
    put(&eevdf, &mut task, &at(0));
    assert!(!eevdf.is_fresh(&task), "a new task has not woken");
    start(&eevdf, &mut task, &at(0));
    run(&mut task, MS);
    block(eevdf, &mut task, &at(0));
    let mut is_fresh_after = |ran, yields| {
        start(&eevdf, &mut task, &at(0));
        run(&mut task, ran);
        if yields {
            task.note_yield();
        }
        put(&eevdf, &mut task, &at(0));
        eevdf.is_fresh(&task)
    };
    let steps = [(MS, false), (MS, false), (MS, true), (MS, false)];
    assert_eq!(steps.map(|(ran, yields)| is_fresh_after(ran, yields)), [true, false, true, false]);
    let ends = [1, 2, 8].map(|cpus| eevdf.short_turn_ends(&running(&eevdf, MS), cpus));
    assert_eq!(ends, [MS / 10 * 7, MS / 10 * 14, 2 * MS]);
}

#[test]
fn a_clock_is_pulled_to_where_the_chosen_task_is_eligible_and_is_owed_a_turn_at_most() {
    let (eevdf, mut task) = (policy("eevdf"), Task::new());
    start(&eevdf, &mut task, &at(10));
    let step = |time, served: u64| {
        let clock = at(time);
        clock.step_for(served * MS, eevdf.drift(&task, &clock, 0)) / MS as i64
    };
    // It goes back by no more than it advances in two turns, which here is 2 ms.
    assert_eq!([step(3, 2), step(10, 2), step(10, 40), step(30, 0)], [7, 1, 2, -2]);
    assert_eq!(at(0).step_for(40 * MS, Drift::NONE), 20 * MS as i64);
}

#[test]
fn a_job_has_its_first_turn_as_under_eevdf_and_then_keeps_a_quarter() {
    let (auto, mut job, clock) = (policy("auto"), after(&[100 * MS]), at(1000));
    let places = [0, 2, 8, 40, 80, 80].map(|ran| {
        run(&mut job, ran * MS);
        place(&auto, &mut job, &clock)
    });
    // 4 x 2 + 2 and 4 x 10 + 2; its end; what it has had, once that is more; and then it is not trusted.
    assert_eq!(
        places[..5].iter().map(|place| place.1).collect::<Vec<_>>(),
        [1002.0, 1010.0, 1042.0, 1100.0, 1130.0]
    );
    let lends = places.map(|place| place.0 == List::Pool);
    assert_eq!(lends, [false, true, true, true, true, false]);
}

#[test]
fn only_bursts_that_have_been_alike_make_a_lender() {
    let lends = |bursts: &[u64]| {
        let (auto, bursts): (_, Vec<_>) =
            (policy("auto"), bursts.iter().map(|ms| ms * MS).collect());
        let mut task = after(&bursts);
        start(&auto, &mut task, &at(1000));
        run(&mut task, 2 * MS);
        put(&auto, &mut task, &at(1000));
        task.lends()
    };
    let histories: [&[u64]; 4] = [&[], &[40], &[40, 44, 38], &[4, 90, 3, 120, 5, 100]];
    assert_eq!(histories.map(lends), [false, true, true, false]);
}

/// A job of 100 ms that fair sharing had given only 20 when it ended.
fn served_early() -> Task {
    let (auto, mut job) = (policy("auto"), after(&[100 * MS]));
    start(&auto, &mut job, &at(1000));
    run(&mut job, 2 * MS);
    start(&auto, &mut job, &at(1000));
    run(&mut job, 98 * MS);
    job
}

/// The keys of a burst's first turn, and of the one after 50 ms.
fn two_keys(mut task: Task, time: u64) -> [f64; 2] {
    let [first, _, later] = [0, 2, 48].map(|ran| {
        run(&mut task, ran * MS);
        place(&policy("auto"), &mut task, &at(time)).1
    });
    [first, later]
}

#[test]
fn what_a_job_has_borrowed_counts_in_the_pool_but_not_for_its_next_first_turn() {
    let mut job = served_early();
    block(policy("auto"), &mut job, &at(1020));
    assert_eq!([two_keys(job, 1030), two_keys(job, 1200)], [[1032.0, 1200.0], [1202.0, 1300.0]]);
}

#[test]
fn the_next_step_of_a_script_takes_over_the_debt_of_the_last() {
    let (auto, step, mut shell) = (policy("auto"), served_early(), after(&[MS]));
    step.hand_on(&mut shell, &at(1020), 0);
    start(&auto, &mut shell, &at(1020));
    let next = |shell: &Task| {
        let mut child = shell.fork(0);
        shell.hand_on(&mut child, &at(1020), 0);
        child.set_estimate(100 * MS);
        two_keys(child, 1020)[1]
    };
    assert_eq!(next(&shell), 1198.0);
    block(auto, &mut shell, &at(1020));
    start(&auto, &mut shell, &at(1020));
    assert_eq!(next(&shell), 1120.0, "but a command that the shell has waited to read does not");
}

#[test]
fn a_pool_that_is_owed_has_twice_its_weight() {
    let (auto, mut job) = (policy("auto"), served_early());
    put(&auto, &mut job, &at(1020));
    // Its virtual runtime is 1,100.
    let extra = |time| auto.extra_weight(&at(time), Pool(job.stake())) as i64;
    assert_eq!([1020, 1100, 1200].map(extra), [0, 0, 1 << 18]);
}

#[test]
fn a_task_that_has_rested_has_a_head_start_and_pays_afterwards() {
    let (auto, mut frame, clock) = (policy("auto"), after(&[5 * MS]), at(1000));
    frame.read_clock(&clock);
    auto.put(&mut frame, 9 * MS);
    let places = [0, 4, 3].map(|ran| {
        run(&mut frame, ran * MS);
        place(&auto, &mut frame, &clock)
    });
    assert_eq!(places, [(List::ByKey, 998.0), (List::ByKey, 1002.0), (List::Pool, 1007.0)]);
}

#[test]
fn a_task_whose_bursts_are_long_has_a_head_start_for_one_turn() {
    let (eevdf, mut job, clock) = (policy("eevdf"), after(&[20 * MS]), at(1000));
    job.read_clock(&clock);
    eevdf.put(&mut job, 30 * MS);
    let keys = [0, 1, 1].map(|ran| {
        run(&mut job, ran * MS);
        place(&eevdf, &mut job, &clock).1
    });
    assert_eq!(keys, [998.0, 999.0, 1004.0]);
}

#[test]
fn a_brief_task_is_preempted_only_by_one_whose_virtual_deadline_has_passed() {
    let (eevdf, clock) = (policy("eevdf"), at(1000));
    let [napped, rested] = [2, 9].map(|now| {
        let mut task = after(&[MS]);
        task.read_clock(&clock);
        eevdf.put(&mut task, now * MS);
        rank(&task, &clock)
    });
    let spares = |woken: &Rank, bursts: &[Nanos], ran| {
        let mut task = after(bursts);
        start(&eevdf, &mut task, &clock);
        eevdf.spares(woken, &task, task.ready_since() + ran)
    };
    assert!(spares(&napped, &[MS / 2], MS / 4));
    assert!(!spares(&rested, &[MS / 2], MS / 4));
    assert!(!spares(&napped, &[MS / 2], 2 * MS), "it has turned out not to be brief");
    assert!(!spares(&napped, &[5 * MS], MS / 4));
    assert!(!spares(&napped, &[], MS / 4), "nothing is known of a new task");
}

#[test]
fn a_task_that_wakes_again_within_a_turn_of_its_rest_still_has_a_head_start() {
    let (eevdf, mut client) = (policy("eevdf"), after(&[MS]));
    // It rests until 9 ms, and then takes two naps.
    let keys = [(9, 1000), (10, 1010), (11, 1020)].map(|(now, time)| {
        client.read_clock(&at(time));
        eevdf.put(&mut client, now * MS);
        let key = place(&eevdf, &mut client, &at(time)).1;
        run(&mut client, MS / 10);
        block(eevdf, &mut client, &at(time));
        key
    });
    assert_eq!(keys, [998.0, 1008.0, 1022.0]);
}

#[test]
fn a_head_start_after_a_nap_lasts_for_what_is_left_of_that_turn() {
    let (eevdf, mut task, clock) = (policy("eevdf"), after(&[MS]), at(1000));
    task.read_clock(&clock);
    eevdf.put(&mut task, 9 * MS);
    block(eevdf, &mut task, &clock);
    eevdf.put(&mut task, 10 * MS);
    let keys = [MS / 2, MS / 2].map(|ran| {
        run(&mut task, ran);
        place(&eevdf, &mut task, &clock).1
    });
    assert_eq!(keys, [998.5, 1003.0]);
}

#[test]
fn max_stall_is_the_wait_bound_of_a_task_that_does_not_lend() {
    let (auto, mut job) = (policy("auto --max-stall 30ms"), after(&[100 * MS]));
    let bounds = [0, 2].map(|ran| {
        run(&mut job, ran * MS);
        put(&auto, &mut job, &at(1000));
        job.queue_key().due - job.ready_since()
    });
    assert_eq!(bounds, [30 * MS, SECOND]);
}

#[test]
fn a_deadline_follows_a_share_that_has_changed_greatly() {
    let revised = |then, now| {
        let (auto, mut task) = (policy("auto"), Task::new());
        task.set_id(1);
        put(&auto, &mut task, &loaded(then));
        let due = task.queue_key().due;
        auto.revised_deadline(&task, due, (task.effective_weight(), &loaded(now)), 0).unwrap_or(due)
            / MS
    };
    // With 2,000 tasks a round is 4 s, and an eighth is added. The last is this task's own part of the wait bound.
    let changes = [(2, 4), (2, 2000), (2000, 1500), (2000, 2)];
    assert_eq!(changes.map(|(then, now)| revised(then, now)), [1000, 4500, 4500, 617]);
}

#[test]
fn a_process_takes_on_the_history_of_its_command_or_else_of_its_executable() {
    let command = |file, name: &[u8; 4], input| {
        ProgramId::new(file, 0, &core::array::from_fn(|at| name[at % 4]), &[input; _])
    };
    let [big, small] = [b'b', b's'].map(|input| command(7, b"gzip", input));
    let [other_name, other_file] = [command(7, b"zcat", b'b'), command(8, b"gzip", b'b')];
    let runs = [(big, 80), (other_name, 6), (other_file, 6), (small, 40), (small, 44), (big, 0)];
    let estimates = |line| {
        let (mut policy, mut programs) = (policy(line), Programs::<64>::EMPTY);
        runs.map(|(program, burst)| {
            let mut task = Task::new();
            start(&policy, &mut task, &Clock::NEW);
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
fn no_user_teaches_anothers_estimates() {
    let (auto, mut programs) = (policy("auto"), Programs::<64>::EMPTY);
    let is_known = [1000, 1000, 0].map(|user| {
        let mut task = running(&auto, MS);
        let is_known =
            auto.exec(&mut task, ProgramId::new(7, user, &[0; _], &[0; _]), &programs, 0);
        programs.learn(&task);
        is_known
    });
    assert_eq!(is_known, [false, true, false].map(Some));
}
