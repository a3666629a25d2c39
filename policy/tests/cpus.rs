//! CPUs that are not all alike: which idle one a task gets, and how fast each should run.

mod support;

use sjfcfs_policy::Scope::{self, Any, Cache, Misfit, Node, OtherCapacity, Prev};
use sjfcfs_policy::{Class, IdleSearch, MS, Nanos, SECOND, Task, Topology, US, Utilisation};
use support::{policy, running};

const PLAIN: Topology =
    Topology { has_smt: false, has_caches: false, has_nodes: false, has_slow_cores: false };
const SERVER: Topology = Topology { has_smt: true, has_caches: true, has_nodes: true, ..PLAIN };
const LAPTOP: Topology = Topology { has_slow_cores: true, ..PLAIN };

/// The scopes that are tried for a wholly idle core, and then those for any idle CPU.
fn steps(search: IdleSearch) -> [Vec<Scope>; 2] {
    [0, IdleSearch::SCOPES].map(|first| {
        let all = [Prev, OtherCapacity, Misfit, Cache, Node, Any].into_iter();
        all.filter(|&scope| search.0 >> (first + scope as u32) & 1 == 1).collect()
    })
}

fn task(estimate: Nanos, weight: u32, class: Class) -> Task {
    let mut task = Task::new();
    task.set_estimate(estimate);
    task.set_weight(weight);
    task.set_class(class);
    task
}

#[test]
fn an_idle_core_comes_first_and_then_what_is_nearest() {
    let nearest = vec![Prev, Cache, Node, Any];
    let search = |topology| steps(IdleSearch::for_ready(topology, &Task::new(), false));
    assert_eq!(search(SERVER), [nearest.clone(), nearest]);
    assert_eq!(search(PLAIN), [vec![], vec![Prev, Any]]);
}

#[test]
fn a_running_task_leaves_a_shared_core_only_for_an_idle_one() {
    let search = |shares| steps(IdleSearch::for_running(SERVER, &Task::new(), false, shares));
    assert_eq!(search(true), [vec![Cache, Node, Any], vec![]]);
    assert_eq!(search(false), [vec![], vec![]]);
}

#[test]
fn long_and_urgent_work_seeks_a_fast_core_and_idle_work_a_slow_one() {
    let cases = [
        (task(5 * MS, 100, Class::Normal), true, false),
        (task(100 * US, 305, Class::Normal), true, false),
        (task(100 * US, 100, Class::Normal), false, false),
        (task(SECOND, 1, Class::Idle), false, true),
    ];
    for (task, leaves_slow, leaves_fast) in cases {
        for (is_slow, leaves) in [(true, leaves_slow), (false, leaves_fast)] {
            let ready = if leaves { vec![OtherCapacity, Misfit, Any] } else { vec![Prev, Any] };
            assert_eq!(steps(IdleSearch::for_ready(LAPTOP, &task, is_slow))[1], ready);
            let running = steps(IdleSearch::for_running(LAPTOP, &task, is_slow, false));
            assert_eq!(running[0], if leaves { vec![OtherCapacity] } else { vec![] });
        }
        assert_eq!(steps(IdleSearch::for_ready(PLAIN, &task, false))[1], [Prev, Any]);
    }
}

#[test]
fn of_three_sizes_of_core_the_middle_goes_with_the_nearer() {
    let slow = |middle| [300, middle, 1024].map(|capacity| Topology::is_slow(capacity, 300, 1024));
    assert_eq!([slow(850), slow(400)], [[true, false, false], [true, true, false]]);
    assert!(!Topology::is_slow(4700, 4700, 5000));
}

/// The hint after each sample, for a CPU that is busy for so many ms of so many.
fn hints(capacity: u32, samples: &[(u64, u64)]) -> Vec<u32> {
    let (mut utilisation, mut busy, mut now) = (Utilisation::IDLE, 0, 0);
    let sample = |&(ran, passed): &(u64, u64)| {
        (busy, now) = (busy + ran * MS, now + passed * MS);
        utilisation.sample(busy, capacity, now)
    };
    samples.iter().map(sample).collect()
}

#[test]
fn the_frequency_rises_within_a_few_ticks_and_falls_when_idle() {
    let hints = hints(1024, &[(0, 1000), (4, 4), (4, 4), (4, 4), (4, 4), (0, 8), (0, 32)]);
    assert_eq!(hints, [0, 512, 768, 896, 1024, 768, 0]);
}

#[test]
fn a_steady_load_gets_its_part_of_the_cores_own_capacity() {
    assert_eq!([1024, 400].map(|capacity| hints(capacity, &[(1, 4); 20])[19]), [256, 100]);
}

#[test]
fn time_that_interrupts_take_is_in_no_burst() {
    let mut task = running(&policy("auto"), SECOND);
    let lost = task.charge_for(70 * MS, 100 * MS);
    assert_eq!((task.burst(), lost as u64), (70 * MS, 30 * MS));
}
