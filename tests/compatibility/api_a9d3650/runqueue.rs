//! Every public item that `sjfcfs-runqueue` was released with.

#![allow(deprecated)]

use sjfcfs_policy::{Algorithm, MS, NEVER, Policy, Settings, Task, Timing};
use sjfcfs_runqueue::{Counters, CpuId, Fixed, Heap, Record, RunQueue, Size, TaskId};

const CPU: CpuId = 0;
const LONG: TaskId = 0;
const SHORT: TaskId = 1;

/// Tables on the heap, as a user's simulator would have them.
#[derive(Clone, Copy)]
struct Allocated(usize);

impl Size for Allocated {
    type Table<T> = Vec<T>;

    fn table<T: Copy>(self, entry: T) -> Vec<T> {
        vec![entry; self.0]
    }
}

const fn policy(algorithm: Algorithm) -> Policy {
    Policy::new(Settings::new(algorithm), Timing::continuous(2 * MS))
}

#[test]
fn under_sjf_a_short_task_preempts_a_long_one() {
    let mut queue = const { RunQueue::<Fixed<2>, Fixed<1>>::new(policy(Algorithm::Sjf)) };
    assert_eq!(queue.get(CPU, 0), None);
    queue.create(LONG, Task::new());
    queue.foretell(LONG, 8 * MS);
    assert_eq!(queue.put(LONG, 0), Some(CPU));
    assert_eq!(queue.get(CPU, 0), Some(LONG));

    queue.fork(SHORT, LONG, MS);
    assert_eq!(queue.task(SHORT).estimate(), 8 * MS);
    queue.foretell(SHORT, 4 * MS);
    assert_eq!(queue.put(SHORT, MS), Some(CPU));
    assert!(queue.is_claimed(CPU));
    queue.put_back(CPU, MS);
    assert_eq!(queue.get(CPU, MS), Some(SHORT));
    assert_eq!((queue.running(CPU), queue.cpu_of(SHORT)), (Some(SHORT), Some(CPU)));
    assert!(queue.is_ready(LONG));
    queue.block(CPU, 5 * MS);
    assert_eq!(queue.get(CPU, 5 * MS), Some(LONG));
    queue.delay(CPU, 6 * MS);

    let Record { task, cpu, quantum, ran, waited, last_wait, migrations } =
        queue.record(LONG, 9 * MS);
    assert_eq!((cpu, quantum, migrations), (Some(CPU), None, 0));
    assert_eq!([task.burst(), ran, waited, last_wait], [4 * MS; 4]);
    assert_eq!(queue.busy(CPU, 9 * MS), 8 * MS);
    let Counters { puts, gets, migrations, preemptions, rescues } = queue.counters();
    assert_eq!([puts, gets, migrations, preemptions, rescues], [3, 3, 0, 1, 0]);
}

#[test]
fn under_rr_a_quantum_ends_and_a_switch_to_cfs_takes_the_cpu() {
    let mut queue = RunQueue::with_size(policy(Algorithm::Rr), Allocated(2), Allocated(1));
    assert_eq!((queue.get(CPU, 0), queue.next_review(0)), (None, NEVER));
    assert_eq!([LONG, SHORT].map(|id| queue.put(id, 0)), [Some(CPU), None]);
    assert_eq!(queue.get(CPU, 0), Some(LONG));
    assert_eq!((queue.next_review(0), queue.review(MS)), (2 * MS, Err(2 * MS)));
    assert_eq!(queue.review(2 * MS), Ok(CPU));
    queue.put_back(CPU, 2 * MS);
    assert_eq!(queue.get(CPU, 2 * MS), Some(SHORT));

    queue.set_policy(policy(Algorithm::Cfs));
    assert_eq!([queue.settings(), queue.policy().settings], [Settings::new(Algorithm::Cfs); 2]);
    assert!(queue.is_claimed(CPU));
    queue.put_back(CPU, 3 * MS);
    assert_eq!(queue.get(CPU, 3 * MS), Some(SHORT));
}

#[test]
fn a_heap_gives_its_least_value() {
    assert_eq!(Fixed::<2>.table(7), [7, 7]);
    for mut heap in [Heap::new(), Heap::default(), Heap::with_size(Fixed::<3>)] {
        assert!(heap.is_empty());
        [(0, 30), (1, 10), (2, 20)].into_iter().for_each(|(id, value)| heap.set(id, value));
        heap.remove(1);
        assert_eq!((heap.first(), heap.len(), heap.contains(1)), (Some((2, 20)), 2, false));
    }
}
