//! mlfq's five rules, with quanta of 10 ms.

use sjfcfs_policy::{MS, Policy, SECOND, Timing};

use crate::machine::Machine;

fn machine(options: &str) -> Machine {
    Machine::new(&format!("mlfq --quantum 10ms --max-wait off {options}"), 1)
}

fn finish_ms(options: &str, jobs: &[(u64, u64)]) -> Vec<u64> {
    let mut machine = machine(options);
    jobs.iter().for_each(|(arrival, burst)| _ = machine.add([(arrival * MS, burst * MS)]));
    machine.run();
    machine.jobs.iter().map(|job| job.finished.unwrap() / MS).collect()
}

#[test]
fn a_newcomer_starts_at_the_top_and_preempts_a_lower_level() {
    assert_eq!(finish_ms("--boost off", &[(0, 180), (105, 20)]), [200, 125]);
}

#[test]
fn tasks_at_one_level_take_turns_of_its_quantum() {
    // A B, A B, then A B A B at the bottom.
    assert_eq!(finish_ms("--boost off", &[(0, 35), (0, 40)]), [65, 75]);
    // With quanta of 10, 20 and 40: A B, A B, A B.
    assert_eq!(finish_ms("--boost off --growth 2", &[(0, 65), (0, 40)]), [95, 105]);
}

#[test]
fn ticks_do_not_cut_what_is_left_of_an_allotment_in_two() {
    let mut machine = machine("--boost off");
    machine.queue.set_policy(Policy::new(machine.queue.settings(), Timing::ticks(5 * MS)));
    machine.add([(0, MS), (MS, 9 * MS)]);
    machine.add([(3 * MS, 10 * MS)]);
    machine.run();
    assert_eq!(machine.jobs[0].finished, Some(11 * MS));
}

#[test]
fn a_nap_just_before_the_quantum_ends_does_not_keep_a_task_on_top() {
    let mut machine = machine("--boost off");
    machine.add([(0, 100 * SECOND)]);
    machine.add([(1, 9 * MS); 1000]);
    machine.run_until(SECOND);
    assert!(machine.jobs[0].ran >= SECOND / 2, "{}", machine.jobs[0].ran);
}

#[test]
fn the_boost_keeps_a_long_job_from_starving() {
    let long_job_ran = |boost| {
        let mut machine = machine(&format!("--boost {boost}"));
        machine.add([(0, 100 * SECOND)]);
        (0..60).for_each(|n| _ = machine.add([((20 + 10 * n) * MS, 10 * MS)]));
        machine.run_until(600 * MS);
        machine.jobs[0].ran / MS
    };
    assert_eq!([long_job_ran("off"), long_job_ran("100ms")], [20, 70]);
}
