//! Choosing among CPUs.

use sjfcfs_policy::{
    Backlog, Class, Fit, IdleSearch, Load, MS, Route, Scope, Task, Topology, US, Utilisation,
    Wakeup,
};

use super::{QUANTUM, assert_plain, expecting, policy, started};

const PLAIN: Topology =
    Topology { has_smt: false, has_caches: false, has_nodes: false, has_slow_cores: false };

#[test]
fn a_task_stays_near_its_last_cpu() {
    let sjf = policy("sjf");
    let (woken, long) = (sjf.put(&mut expecting(MS), 0), started(&sjf, expecting(50 * MS)));
    let fits = [None, Some(&long)].map(|running| sjf.fit(woken, running, true, 0));
    assert_eq!(fits, [Fit::BEST, Fit::BEST_BUSY]);
    let idle = [(false, false), (false, true), (true, false)]
        .map(|(is_prev, is_core_idle)| Fit::of_idle_cpu(is_prev, is_core_idle));
    assert!(Fit::BEST_BUSY < idle[0] && idle[0] < idle[1] && idle[1] < idle[2]);
    assert_eq!(idle[2], Fit::BEST);

    assert_eq!(sjf.with_migration_penalty(woken).key, woken.key + QUANTUM);
    let load = |waiting| Load { waiting, cpus: 1 };
    assert_eq!([1, 2].map(|waiting| load(0).should_pull_from(load(waiting))), [false, true]);
}

#[test]
fn a_cpus_own_task_passes_only_one_that_is_nearly_level() {
    let cfs = policy("cfs");
    let now = 100 * MS;
    let [fresh, other, near, far] = [0, 10, 11, 30].map(|ran| {
        let mut task = started(&cfs, Task::new());
        task.charge(ran * MS);
        cfs.put(&mut task, now);
        task
    });
    assert_eq!([fresh, other].map(|task| cfs.may_be_passed(&task, now)), [false, true]);
    assert_eq!([near, far].map(|own| cfs.may_pass(&own, other.queue_key(), now)), [true, false]);
}

#[test]
fn a_wake_up_is_routed_by_its_waker() {
    let sjf = policy("sjf");
    let (mut task, waker) = (expecting(5 * MS), started(&sjf, expecting(50 * MS)));
    let sync = Wakeup { is_sync: true, waker_is_exiting: false, shares_cache: true };
    let [timer, exit] =
        [Wakeup { is_sync: false, ..sync }, Wakeup { waker_is_exiting: true, ..sync }];
    assert_eq!([sync, timer].map(Wakeup::is_affine), [true, false]);
    assert_eq!(
        [timer, exit].map(|wakeup| sjf.seeks_victim(&task, wakeup, &waker, 0)),
        [true, false]
    );

    let [empty, busy] = [false, true].map(|shared| Backlog { local: false, shared });
    let routes = [(timer, empty), (sync, empty), (sync, busy)]
        .map(|(wakeup, backlog)| sjf.route(&task, wakeup, Some(&waker), backlog, US));
    assert_eq!(routes, [Route::Shared, Route::Local, Route::Shared]);
    assert_eq!([Route::Shared, Route::Local, Route::Next].map(|route| route as u32), [0, 1, 2]);
    assert_plain((sync, empty, Route::Next));

    task.set_class(Class::Batch);
    assert!(!sjf.seeks_victim(&task, timer, &waker, 0));
}

#[test]
fn an_idle_search_tries_near_cpus_and_whole_cores_first() {
    use Scope::{Any, Cache, Misfit, Node, OtherCapacity, Prev};
    assert_eq!(
        [Prev, OtherCapacity, Misfit, Cache, Node, Any].map(|s| s as u32),
        [0, 1, 2, 3, 4, 5]
    );
    let cores = |scopes: &[Scope]| scopes.iter().map(|&scope| 1 << scope as u32).sum::<u32>();
    let cpus = |scopes: &[Scope]| cores(scopes) << IdleSearch::SCOPES;
    let long = expecting(50 * MS);
    assert_eq!(IdleSearch::for_ready(PLAIN, &long, false), IdleSearch(cpus(&[Prev, Any])));

    let large = Topology { has_smt: true, has_caches: true, has_nodes: true, ..PLAIN };
    let all = [Prev, Cache, Node, Any];
    assert_eq!(IdleSearch::for_ready(large, &long, false).0, cores(&all) | cpus(&all));
    let moves = [false, true].map(|shares| IdleSearch::for_running(large, &long, false, shares).0);
    assert_eq!(moves, [0, cores(&all[1..])]);

    let uneven = Topology { has_slow_cores: true, ..PLAIN };
    assert_eq!(IdleSearch::for_ready(uneven, &long, true).0, cpus(&[OtherCapacity, Misfit, Any]));
    assert_eq!([400, 1024].map(|capacity| Topology::is_slow(capacity, 400, 1024)), [true, false]);
    assert_plain((PLAIN, Prev, IdleSearch(0)));
}

#[test]
fn the_frequency_hint_follows_the_load() {
    let (mut cpu, busy) = (Utilisation::IDLE, 100 * MS);
    assert_plain(cpu);
    assert_eq!(cpu.sample(busy, 512, busy), 512u32);
    assert_eq!(cpu.sample(busy, 512, busy + Utilisation::FALL), 0);
}
