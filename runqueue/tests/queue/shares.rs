//! How CPUs and their time are shared out.

use sjfcfs_policy::{MS, SECOND, Task};

use crate::machine::{Machine, modes};

#[test]
fn tasks_keep_their_cpus_while_there_are_enough() {
    for line in &modes() {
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
    for line in &modes() {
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
fn round_robin_shares_in_proportion_to_tickets() {
    for tickets in [[10, 20, 30], [100, 100, 800], [1000, 2000, 3000]] {
        let mut machine = Machine::new("rr", 1);
        for weight in tickets {
            let mut task = Task::new();
            task.set_weight(weight);
            let id = machine.add([(0, 100 * SECOND)]);
            machine.queue.create(id, task);
        }
        machine.run_until(6 * SECOND);
        for (job, weight) in machine.jobs.iter().zip(tickets) {
            let due = 6 * SECOND * u64::from(weight) / u64::from(tickets.iter().sum::<u32>());
            assert!(job.ran.abs_diff(due) <= due / 10, "{tickets:?}: {} for {due}", job.ran);
        }
    }
}

#[test]
fn an_old_hog_gets_its_share_beside_a_newer_one() {
    let mut machine = Machine::new("auto", 1);
    machine.add([(0, 1000 * SECOND)]);
    machine.add([(100 * SECOND, 1000 * SECOND)]);
    machine.run_until(120 * SECOND);
    assert!(machine.jobs[1].ran.abs_diff(10 * SECOND) < SECOND, "{}", machine.jobs[1].ran);
}
