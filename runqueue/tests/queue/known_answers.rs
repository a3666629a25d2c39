//! Worked examples. The first three are from Silberschatz, Galvin and Gagne's
//! *Operating System Concepts*, or are worked from its inputs.

use sjfcfs_policy::{MS, Nanos};

use crate::machine::Machine;

fn run(line: &str, arrivals: &[u64], bursts: &[u64]) -> Machine {
    let mut machine = Machine::new(&format!("{line} --max-wait off"), 1);
    machine.oracle = true;
    for (arrival, burst) in arrivals.iter().zip(bursts) {
        machine.add([(arrival * MS, burst * MS)]);
    }
    machine.run();
    machine
}

fn mean_wait_ms(line: &str, arrivals: &[u64], bursts: &[u64]) -> f64 {
    let total: Nanos = run(line, arrivals, bursts).jobs.iter().map(|job| job.waited).sum();
    total as f64 / MS as f64 / bursts.len() as f64
}

fn finish_ms(line: &str, arrivals: &[u64], bursts: &[u64]) -> Vec<u64> {
    run(line, arrivals, bursts).jobs.iter().map(|job| job.finished.unwrap() / MS).collect()
}

#[test]
fn sjf_with_all_jobs_present() {
    assert_eq!(mean_wait_ms("sjf --no-preempt", &[0; 4], &[6, 8, 7, 3]), 7.0);
}

#[test]
fn shortest_remaining_time_first() {
    assert_eq!(mean_wait_ms("sjf", &[0, 1, 2, 3], &[8, 4, 9, 5]), 6.5);
    assert_eq!(mean_wait_ms("sjf", &[0, 2, 4, 5], &[7, 4, 1, 4]), 3.0);
}

#[test]
fn sjf_without_preemption_lets_the_first_job_finish() {
    assert_eq!(mean_wait_ms("sjf --no-preempt", &[0, 1, 2, 3], &[8, 4, 9, 5]), 7.75);
}

#[test]
fn rr_takes_turns_in_order_of_arrival() {
    // Quantum 2: A A B B C A A B A.
    assert_eq!(finish_ms("rr", &[0; 3], &[5, 3, 1]), [9, 8, 5]);
}

#[test]
fn cfs_serves_the_least_run_task_for_its_share_of_its_wait() {
    // A runs to 20. B arrives and runs to 40 to draw level. A has waited 20 with
    // two runnable, so it gets 10 and finishes at 50, without a break.
    assert_eq!(finish_ms("cfs", &[0, 20], &[30, 30]), [50, 60]);
}
