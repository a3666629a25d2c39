//! Each task's part of the CPUs, against what fair sharing would give it.

use fastrand::Rng;
use sjfcfs_policy::{Class, MS, Nanos, SECOND, Task, US};

use crate::contention::Kind::{Forker, Frames, Hog, Napper, PipePair};
use crate::contention::{Group, Kind, Machine};
use crate::machine::{modes, policy};

/// What docs/policies.md promises of auto: this part of the share, less this lag at nice 0.
const PROMISE: f64 = 0.87;
const LAG: Nanos = SECOND;
/// And this part, unless rivals sleep for several milliseconds at a time.
const USUAL: f64 = 0.9;
const WARM_UP: Nanos = 4 * SECOND;

const BUILD: Kind = Forker { work: 40 * MS };
const FLOOD: Kind = Napper { work: 600 * US, sleep: 100 * US };
const PIPES: Kind = PipePair { work: 200 * US };
const LONG_NAPPER: Kind = Napper { work: 400 * MS, sleep: 100 * US };
const RIVALS: [Kind; 4] = [BUILD, FLOOD, PIPES, LONG_NAPPER];

fn weighing(weight: u32) -> Task {
    let mut task = Task::new();
    task.set_weight(weight);
    task
}

/// One task beside so many rivals, once all have settled.
fn beside(line: &str, cpus: usize, first: Kind, rivals: (Kind, Task), count: usize) -> Machine {
    let kinds = [vec![(first, Task::new())], vec![rivals; count]].concat();
    let mut machine = Machine::new(policy(line), cpus, &kinds, 1);
    machine.measure(WARM_UP);
    machine
}

/// Up to five tasks for each CPU, of any kind. No share is more than a CPU.
fn any_mix(line: &str, cpus: usize, seed: u64) -> Machine {
    let mut rng = Rng::with_seed(seed);
    let count = cpus * rng.usize(3..=5);
    let group = |_| {
        let work = (500 * US) << rng.u32(..11);
        let sleep = work >> rng.u32(2..10);
        let kinds = [Hog, Napper { work, sleep }, Forker { work }, PipePair { work }];
        (kinds[rng.usize(..4)], weighing([100, 100, 100, 64, 156][rng.usize(..5)]))
    };
    let kinds: Vec<_> = (0..count).map(group).collect();
    Machine::new(policy(line), cpus, &kinds, seed)
}

fn share(group: &Group) -> f64 {
    group.ran as f64 / group.entitled
}

#[track_caller]
fn keeps_promise(mut machine: Machine, length: Nanos, seed: u64) {
    machine.promise = PROMISE;
    machine.measure(length);
    for group in &machine.groups {
        let lag = group.worst_lag * 100.0 / f64::from(group.task.weight());
        assert!(lag <= LAG as f64, "seed {seed}, {:?}: {lag}, {}", group.kind, share(group));
    }
}

#[test]
fn under_auto_no_task_of_any_mix_lags_far_behind_its_share() {
    for seed in 0..60 {
        keeps_promise(any_mix("auto", 1 + seed as usize % 4, seed), 40 * SECOND, seed);
    }
}

#[test]
fn nor_does_one_on_256_cpus() {
    keeps_promise(any_mix("auto", 256, 1), 8 * SECOND, 1);
}

#[test]
#[should_panic = "seed"]
fn under_sjf_some_task_does() {
    keeps_promise(any_mix("sjf", 2, 1), 40 * SECOND, 1);
}

#[test]
fn under_auto_a_long_task_gets_its_share_in_short_turns() {
    for (rival, cpus) in RIVALS.into_iter().flat_map(|rival| [(rival, 1), (rival, 2), (rival, 8)]) {
        let mut machine = beside("auto", cpus, Hog, (rival, Task::new()), 2 * cpus);
        machine.measure(5 * SECOND);
        let hog = &machine.groups[0];
        assert!(share(hog) >= USUAL, "{rival:?}, {cpus}: {}", share(hog));
        assert!(hog.longest_wait <= 100 * MS, "{rival:?}, {cpus}: {}", hog.longest_wait);
    }
}

#[test]
fn under_auto_tasks_that_wake_each_other_do_not_pass_for_light_ones() {
    let mut machine = beside("auto", 2, Hog, (PipePair { work: 10 * MS }, Task::new()), 2);
    machine.measure(10 * SECOND);
    assert!(share(&machine.groups[0]) >= PROMISE, "{}", share(&machine.groups[0]));
}

#[test]
fn under_auto_frames_that_need_less_than_their_share_are_on_time() {
    let (work, period) = (5 * MS, 16_667 * US);
    for rival in [Hog, Forker { work: 12 * MS }, FLOOD, PIPES, LONG_NAPPER] {
        let mut machine = beside("auto", 2, Frames { work, period }, (rival, Task::new()), 4);
        machine.measure(10 * SECOND);
        let responses = &machine.groups[0].responses;
        let on_time = responses.iter().filter(|&&response| response <= period).count();
        assert!(on_time >= 588, "{rival:?}: {on_time} of 600");
    }
}

#[test]
fn under_auto_weights_set_the_shares() {
    for kind in [Hog, LONG_NAPPER, FLOOD, PIPES] {
        let kinds = [305, 100, 33].map(|weight| (kind, weighing(weight)));
        let mut machine = Machine::new(policy("auto"), 1, &kinds, 1);
        machine.measure(WARM_UP);
        machine.measure(60 * SECOND);
        let shares: Vec<_> = machine.groups.iter().map(share).collect();
        assert!(shares.iter().all(|&share| share >= USUAL), "{kind:?}: {shares:?}");
    }
}

#[test]
fn sjf_and_cfs_leave_every_task_a_quarter_of_its_share_in_any_five_seconds() {
    let lines = ["sjf", "cfs", "sjf --no-preempt", "cfs --no-preempt", "cfs --max-wait 20s"];
    for (seed, line) in (0..40).zip(lines.iter().cycle()) {
        let mut machine = any_mix(line, 1 + seed as usize % 4, seed);
        let mut steps: Vec<Vec<_>> = Vec::new();
        for _ in 0..80 {
            machine.measure(SECOND / 4);
            steps.push(machine.groups.iter().map(|group| (group.ran, group.entitled)).collect());
        }
        // The tasks of the other kinds do not last, or do not stay runnable, for five seconds.
        let stays = |&id: &usize| matches!(machine.groups[id].kind, Hog | Napper { .. });
        let ids: Vec<_> = (0..machine.groups.len()).filter(stays).collect();
        for (window, &id) in steps.windows(20).flat_map(|w| ids.iter().map(move |id| (w, id))) {
            let ran: Nanos = window.iter().map(|step| step[id].0).sum();
            let share = ran as f64 / window.iter().map(|step| step[id].1).sum::<f64>();
            assert!(share >= 0.25, "{line}, seed {seed}, {:?}: {share}", machine.groups[id].kind);
        }
    }
}

#[test]
fn idle_tasks_make_way_under_every_algorithm_and_still_run_by_the_wait_bound() {
    let mut idle = weighing(1);
    idle.set_class(Class::Idle);
    for (line, rival) in modes().iter().flat_map(|line| [(line, Hog), (line, FLOOD)]) {
        let mut machine = beside(line, 1, Hog, (rival, idle), 2);
        machine.measure(5 * SECOND);
        let ran: Vec<_> = machine.groups.iter().map(|group| group.ran).collect();
        assert!(ran[0] > 4900 * MS && !ran.contains(&0), "{line}, {rival:?}: {ran:?}");
    }
}
