//! Worked examples. The first is from Silberschatz, Galvin and Gagne's
//! *Operating System Concepts*.

mod support;

use sjfcfs_policy::{MS, Nanos, Policy, Task, Timing};
use support::{MIN_QUANTUM, policy};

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
fn the_estimate_is_an_exponential_average() {
    assert_eq!(estimates_ms("0.5", 10, &[6, 4, 6, 4, 13, 13, 13]), [8, 6, 6, 5, 9, 11, 12]);
    assert_eq!(estimates_ms("0.3", 100, &[200, 30]), [130, 100]);
    assert_eq!(estimates_ms("0", 10, &[6, 40]), [10, 10]);
    assert_eq!(estimates_ms("1", 10, &[6, 40]), [6, 40]);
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
