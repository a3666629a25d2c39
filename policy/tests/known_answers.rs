//! Worked examples. The first four are from Silberschatz, Galvin and Gagne's
//! *Operating System Concepts*, or are worked from its inputs.

mod support;

use sjfcfs_policy::{MS, Nanos, Policy, Task, Timing};
use support::{MIN_QUANTUM, Machine, policy};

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

fn estimates_ms(alpha: &str, first: u64, bursts: &[u64]) -> Vec<u64> {
    let mut policy = policy(&format!("sjf --alpha {alpha}"));
    let mut task = support::running(&policy, first * MS);
    let after = |burst: &u64| {
        task.resume(0);
        task.charge(burst * MS);
        policy.end_burst(&mut task);
        task.estimate() / MS
    };
    bursts.iter().map(after).collect()
}

fn quantum(policy: Policy, waited: Nanos, runnable: u32) -> Option<Nanos> {
    let mut task = Task::new();
    policy.put(&mut task, 7 * MS);
    policy.get(&mut task, 7 * MS + waited, || runnable)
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
fn the_estimate_is_an_exponential_average() {
    assert_eq!(estimates_ms("0.5", 10, &[6, 4, 6, 4, 13, 13, 13]), [8, 6, 6, 5, 9, 11, 12]);
    assert_eq!(estimates_ms("0.3", 100, &[200, 30]), [130, 100]);
    assert_eq!(estimates_ms("0", 10, &[6, 40]), [10, 10]);
    assert_eq!(estimates_ms("1", 10, &[6, 40]), [6, 40]);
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

#[test]
fn the_cfs_quantum_is_the_wait_over_the_runnable_count() {
    let cfs = policy("cfs");
    assert_eq!(quantum(cfs, 90 * MS, 3), Some(30 * MS));
    assert_eq!(quantum(cfs, 10 * MS, 4), Some(2_500_000));
    assert_eq!(quantum(cfs, 3000 * MS, 2), Some(1500 * MS), "overdue changes nothing");
    assert_eq!(quantum(cfs, 10 * MS, 100), Some(MIN_QUANTUM));
    assert_eq!(quantum(cfs, 0, 1), Some(MIN_QUANTUM));
}

#[test]
fn on_a_ticking_platform_quanta_are_whole_ticks() {
    let ticking = |line| Policy::new(policy(line).settings, Timing::ticks(100 * MS));
    assert_eq!(quantum(ticking("cfs"), 900 * MS, 3), Some(300 * MS));
    assert_eq!(quantum(ticking("cfs"), 790 * MS, 2), Some(300 * MS));
    assert_eq!(quantum(ticking("cfs"), 150 * MS, 2), Some(100 * MS));
    assert_eq!(quantum(ticking("rr"), 900 * MS, 3), Some(100 * MS));
    assert_eq!(quantum(ticking("sjf"), 900 * MS, 3), None);
}
