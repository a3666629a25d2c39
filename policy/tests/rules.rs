//! Preemption, placement and weights, one rule to a test.

mod support;

use sjfcfs_policy::{Fit, Load, MS, NEVER, SECOND, Task, Ticket};
use support::{MIN_QUANTUM, MODES, Machine, policy, running};

fn waiter(key: u64) -> Ticket {
    Ticket { key, due: NEVER }
}

#[test]
fn sjf_compares_remaining_time_not_whole_bursts() {
    let sjf = policy("sjf");
    let task = running(&sjf, 10 * MS);
    assert!(sjf.preempts(waiter(4 * MS), &task, 5 * MS));
    assert!(!sjf.preempts(waiter(4 * MS), &task, 6 * MS), "a tie keeps the CPU");
}

#[test]
fn a_task_that_outruns_its_estimate_looks_longer_as_it_runs() {
    let sjf = policy("sjf");
    let task = running(&sjf, 10 * MS);
    assert_eq!([10, 15, 110].map(|at| sjf.running_key(&task, at * MS) / MS), [0, 5, 100]);
    assert_eq!(sjf.give_way_at(&task, waiter(30 * MS)), 70 * MS);
    assert_eq!(sjf.give_way_at(&task, Ticket::NONE), NEVER);
}

#[test]
fn without_preemption_only_the_wait_bound_displaces_sjf() {
    let sjf = policy("sjf --no-preempt --max-wait 250ms");
    let (hog, mut short) = (running(&sjf, SECOND), Task::new());
    let ticket = sjf.put(&mut short, 10 * MS);
    assert!(!sjf.preempts(ticket, &hog, 10 * MS));
    assert_eq!(sjf.give_way_at(&hog, ticket), 260 * MS);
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
        assert_eq!(policy.give_way_at(&hog, waiter(0)), 2 * SECOND + MIN_QUANTUM);
    }
}

#[test]
fn an_interruption_does_not_renew_the_quantum() {
    let rr = policy("rr");
    let mut task = running(&rr, 0);
    task.charge(MS);
    assert_eq!(rr.put_interrupted(&mut task, MS).unwrap().key, 0);
    task.resume(50 * MS);
    assert_eq!(rr.give_way_at(&task, Ticket::NONE), 49 * MS + MIN_QUANTUM);
    task.charge(49 * MS + MIN_QUANTUM);
    assert_eq!(rr.put_interrupted(&mut task, 60 * MS), None);
}

#[test]
fn an_urgent_task_displaces_a_long_job_in_every_mode() {
    for policy in MODES.map(policy) {
        let ticket = policy.put_urgent(&mut Task::new(), MS);
        assert!(policy.preempts(ticket, &running(&policy, 0), MS));
        assert!(ticket.goes_before(waiter(0), MS));
        assert!(Ticket { key: 9, due: 0 }.goes_before(ticket, MS), "but not an older overdue one");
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
    let remote = policy("cfs").seen_from_afar(waiter(10 * MS));
    assert!(remote.goes_before(Ticket::NONE, 0));
    assert!(!remote.goes_before(waiter(11 * MS), 0));
    assert!(remote.goes_before(waiter(13 * MS), 0));
}

#[test]
fn a_queue_takes_from_another_until_they_are_level() {
    let load = |waiting, cpus| Load { waiting, cpus };
    assert!(load(0, 1).takes_from(load(2, 1)));
    assert!(!load(0, 1).takes_from(load(1, 1)), "it would only move back");
    assert!(load(3, 8).takes_from(load(2, 2)));
    assert!(!load(0, 2).takes_from(load(4, 8)));
}

#[test]
fn tasks_keep_their_cpus_while_there_are_enough() {
    for line in MODES {
        let mut machine = Machine::new(line, 4);
        for burst in 1..=4 {
            machine.add([(0, 20 * MS)].into_iter().chain([(MS + burst, burst * MS + 7); 50]));
        }
        machine.run();
        assert_eq!(machine.queue.counters().migrations, 0, "{line}");
    }
}

#[test]
fn four_hogs_share_two_cpus_evenly() {
    for line in MODES {
        let mut machine = Machine::new(&format!("{line} --max-wait 100ms"), 2);
        (0..4).for_each(|_| _ = machine.add([(0, 100 * SECOND)]));
        machine.run_until(10 * SECOND);
        for job in &machine.jobs {
            assert!(job.ran.abs_diff(5 * SECOND) <= 200 * MS, "{line}: {}", job.ran);
        }
    }
}

#[test]
fn weight_changes_the_share_and_starves_nobody() {
    for line in ["rr", "sjf", "cfs", "auto"] {
        let mut machine = Machine::new(line, 1);
        for weight in [305, 100, 1] {
            let mut task = Task::new();
            task.set_weight(weight);
            let id = machine.add([(0, 100 * SECOND)]);
            machine.queue.create(id, task);
        }
        machine.run_until(30 * SECOND);
        let [heavy, normal, light] = [0, 1, 2].map(|id| machine.jobs[id].ran);
        assert!(
            heavy > normal * 5 / 4 && normal > 10 * light && light > 0,
            "{line}: {heavy} {normal}"
        );
    }
}

#[test]
fn a_child_inherits_the_estimate_but_not_the_burst() {
    let mut parent = running(&policy("sjf"), 40 * MS);
    parent.charge(5 * MS);
    let child = Task::child_of(&parent);
    assert_eq!((child.estimate(), child.burst()), (40 * MS, 0));
}
