//! `sjfcfs-runqueue`.

use sjfcfs_policy::{MS, NEVER};
use sjfcfs_runqueue::{Fixed, Preempt, RunQueue};

use super::{QUANTUM, assert_plain, policy};

#[test]
fn a_cpu_needs_rescheduling_when_its_quantum_ends() {
    let mut queue = RunQueue::<Fixed<2>, Fixed<1>>::new(policy("rr"));
    assert_eq!((queue.get(0, 0), queue.next_preempt_check(0)), (None, NEVER));
    assert_eq!([0, 1].map(|task| queue.put(task, 0)), [Some(0), None]);
    assert_eq!(queue.get(0, 0), Some(0));
    assert_eq!(queue.next_preempt_check(0), QUANTUM);
    assert_eq!(
        (queue.check_preempt(MS), queue.needs_resched(0)),
        (Preempt::NotBefore(QUANTUM), false)
    );
    assert_eq!((queue.check_preempt(QUANTUM), queue.needs_resched(0)), (Preempt::Now(0), true));
    assert_plain(Preempt::Now(0));
}

#[test]
fn a_ready_task_that_is_adjusted_takes_its_new_place() {
    let mut queue = RunQueue::<Fixed<2>, Fixed<1>>::new(policy("sjf"));
    for (task, burst) in [(0, 4 * MS), (1, 6 * MS)] {
        queue.set_estimate(task, burst);
        assert_eq!((queue.put(task, 0), queue.task(task).estimate()), (None, burst));
    }
    queue.adjust(1, 0, |task| task.set_weight(200));
    assert_eq!(queue.get(0, 0), Some(1));
}

#[test]
fn with_affinity_a_cpu_prefers_its_own_task() {
    let taken_by_cpu_1 = [false, true].map(|is_on| {
        let mut queue = RunQueue::<Fixed<3>, Fixed<2>>::new(policy("cfs"));
        queue.set_affinity(is_on);
        (0..3).for_each(|task| _ = queue.put(task, 0));
        let own = [0, 1].map(|cpu| queue.get(cpu, 0).unwrap());
        queue.put_back(0, 10 * MS);
        assert!(queue.get(0, 10 * MS).is_some_and(|next| !own.contains(&next)));
        // CPU 0's first task now waits, and has run a little less than CPU 1's.
        queue.put_back(1, 11 * MS);
        let taken = queue.get(1, 11 * MS);
        own.iter().position(|&task| Some(task) == taken)
    });
    assert_eq!(taken_by_cpu_1, [Some(0), Some(1)]);
}
