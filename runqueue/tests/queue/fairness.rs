//! Each task's part of the CPUs, against what fair sharing would give it.

use fastrand::Rng;
use sjfcfs_policy::{Class, MS, Nanos, SECOND, Task, US};

use crate::contention::Kind::{
    Chain, Erratic, Forker, Frames, Hog, Napper, PipePair, Poller, Script,
};
use crate::contention::{Group, Kind, Machine, SPEED};
use crate::machine::{MIN_QUANTUM, modes, policy};

const MAX_STALL: Nanos = 40 * MS;
const WARM_UP: Nanos = 4 * SECOND;

const BUILD: Kind = Forker { work: 40 * MS };
const FLOOD: Kind = Napper { work: 600 * US, sleep: 100 * US };
const PIPES: Kind = PipePair { work: 200 * US };
const LONG_NAPPER: Kind = Napper { work: 400 * MS, sleep: 100 * US };
const RIVALS: [Kind; 4] = [BUILD, FLOOD, PIPES, LONG_NAPPER];

pub fn weighing(weight: u32) -> Task {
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
        let kinds = [
            Hog,
            Napper { work, sleep },
            Forker { work },
            PipePair { work },
            Erratic { work, sleep },
        ];
        (kinds[rng.usize(..5)], weighing([100, 100, 100, 64, 156][rng.usize(..5)]))
    };
    let kinds: Vec<_> = (0..count).map(group).collect();
    Machine::new(policy(line), cpus, &kinds, seed)
}

/// The time in which the task earns a minimum quantum, when all tasks are runnable.
fn round(machine: &Machine, cpus: usize, group: &Group) -> f64 {
    let total: u32 = machine.groups.iter().map(|group| group.task.weight()).sum();
    MIN_QUANTUM as f64 * f64::from(total) / f64::from(group.task.weight()) / cpus as f64
}

/// No task stalls, and each gets nine tenths of what it does under eevdf.
#[track_caller]
fn keeps_promises(line: &str, cpus: usize, length: Nanos, seed: u64) {
    let [machine, fair] = [line, "eevdf"].map(|line| {
        let mut machine = any_mix(line, cpus, seed);
        machine.measure(length);
        machine
    });
    for (group, fair) in machine.groups.iter().zip(&fair.groups) {
        let (round, quantum) = (round(&machine, cpus, group), MIN_QUANTUM as f64);
        let (kind, waited) = (group.kind, group.longest_wait);
        let estimate = group.responses.iter().map(|done| done.0).max().unwrap_or(0).min(SECOND);
        let estimate = if matches!(kind, Forker { .. }) { 0 } else { estimate };
        // A lender may owe the pool one burst when it begins the next.
        let stall =
            (MAX_STALL as f64).max(4.0 * round).max(2.0 * estimate as f64 / quantum * round);
        assert!(waited as f64 <= stall, "seed {seed}, {kind:?}: waited {waited} of {stall}");

        // When the measurement ends, a lender may be owed a burst.
        let (ran, due) = ((group.ran + estimate) as f64, fair.ran as f64);
        assert!(ran >= 0.9 * due, "seed {seed}, {kind:?}: ran {ran} of {due}");
        assert!(kind != Hog || fair.share() >= 0.9, "seed {seed}: a hog has {}", fair.share());
    }
}

#[test]
fn under_auto_no_task_of_any_mix_stalls_or_falls_behind_its_share() {
    for seed in 0..60 {
        keeps_promises("auto", 1 + seed as usize % 4, 40 * SECOND, seed);
    }
}

#[test]
fn nor_does_one_on_256_cpus() {
    keeps_promises("auto", 256, 8 * SECOND, 1);
}

#[test]
#[should_panic = "waited"]
fn under_sjf_some_task_stalls() {
    keeps_promises("sjf", 2, 40 * SECOND, 1);
}

#[test]
#[should_panic = "seed"]
fn and_with_short_waits_some_task_still_falls_behind() {
    keeps_promises("sjf --max-wait 30ms", 2, 40 * SECOND, 1);
}

#[test]
fn under_auto_a_long_task_gets_its_share_in_short_turns_from_its_start() {
    let rivals = RIVALS.into_iter().chain([Forker { work: 2 * MS }, PipePair { work: 10 * MS }]);
    for (rival, cpus) in rivals.flat_map(|rival| [(rival, 1), (rival, 2), (rival, 8)]) {
        let kinds = [vec![(Hog, Task::new())], vec![(rival, Task::new()); 2 * cpus]].concat();
        let mut machine = Machine::new(policy("auto"), cpus, &kinds, 1);
        machine.measure(5 * SECOND);
        let hog = &machine.groups[0];
        assert!(hog.worst_lag <= (MAX_STALL + MIN_QUANTUM) as f64, "{rival:?}: {}", hog.worst_lag);
        assert!(hog.longest_wait <= MAX_STALL, "{rival:?}, {cpus}: {}", hog.longest_wait);
    }
}

#[test]
fn max_stall_bounds_the_wait_of_a_task_that_does_not_lend() {
    let longest_wait = |line| {
        let mut machine =
            beside(line, 1, Hog, (Napper { work: 5 * MS, sleep: 25 * MS }, Task::new()), 5);
        machine.measure(60 * SECOND);
        machine.groups[0].longest_wait
    };
    let [usual, bounded] = ["auto", "auto --max-stall 14ms"].map(longest_wait);
    // Another task may be overdue first.
    assert!(bounded <= 16 * MS && usual > 16 * MS, "{bounded}, and {usual} without it");
}

/// Each step of a script is a new task, so it has no lag from the last to fall back on.
#[test]
fn under_auto_a_script_keeps_its_share_beside_rivals_that_nap_or_fork() {
    for rival in [Chain { work: 2 * MS }, FLOOD, Hog] {
        let mut machine = beside("auto", 1, BUILD, (rival, Task::new()), 1);
        machine.measure(10 * SECOND);
        let share = machine.groups[0].share();
        assert!(share >= 0.9, "{rival:?}: {share}");
    }
}

/// Were its steps known to be long, each would wait for the other script's short ones, and it
/// would get under half of its share. As it is, each exits with a lag of up to its tolerance.
#[test]
fn and_most_of_it_beside_a_script_of_shorter_programs() {
    let [long, short] = [44 * MS, 2 * MS].map(|work| Script { work, program: work });
    for count in [1, 3] {
        let mut machine = beside("auto", 1, long, (short, Task::new()), count);
        machine.measure(10 * SECOND);
        let share = machine.groups[0].share();
        assert!(share >= 0.78, "{count}: {share}");
    }
}

#[test]
fn under_auto_tasks_that_only_yield_leave_the_cpu_to_a_worker_and_still_get_turns() {
    let mut machine = beside("auto", 1, Hog, (Poller, Task::new()), 3);
    machine.measure(SECOND);
    // Each poller has 5 µs for each 505 µs of the worker's.
    assert!(machine.groups[0].ran >= 970 * MS, "{}", machine.groups[0].ran);
    assert!(machine.groups.iter().all(|group| group.longest_wait < 5 * MIN_QUANTUM));
}

#[test]
fn under_auto_frames_that_need_less_than_their_share_are_on_time() {
    let (work, period) = (5 * MS, 16_667 * US);
    let forkers = [2, 12].map(|ms| Forker { work: ms * MS });
    for rival in [Hog, FLOOD, PIPES, LONG_NAPPER].into_iter().chain(forkers) {
        let mut machine = beside("auto", 2, Frames { work, period }, (rival, Task::new()), 4);
        machine.measure(10 * SECOND);
        let responses = &machine.groups[0].responses;
        // Fair sharing would take two and a half times the work.
        let on_time = responses.iter().filter(|done| done.1 <= 2 * work).count();
        assert!(on_time >= 588, "{rival:?}: {on_time} of 600");
    }
}

#[test]
fn under_auto_a_light_task_does_not_wait_for_hogs() {
    for hogs in [1, 6, 12] {
        let light = Frames { work: 2 * MS, period: 40 * MS };
        let mut machine = beside("auto", 1, light, (Hog, Task::new()), hogs);
        machine.measure(10 * SECOND);
        assert_eq!(machine.groups[0].longest_wait, 0, "{hogs}");
    }
}

#[test]
fn under_auto_weights_set_the_shares() {
    for kind in [Hog, LONG_NAPPER, FLOOD, PIPES] {
        let kinds = [305, 100, 33].map(|weight| (kind, weighing(weight)));
        let mut machine = Machine::new(policy("auto"), 1, &kinds, 1);
        machine.measure(WARM_UP);
        // Long enough for the greatest lag to be a fiftieth of the least share.
        machine.measure(if kind == LONG_NAPPER { 600 } else { 60 } * SECOND);
        let shares = machine.groups.iter().map(|group| group.ran as f64 / (SPEED * group.entitled));
        let shares: Vec<_> = shares.collect();
        assert!(shares.iter().all(|&share| share >= 0.98), "{kind:?}: {shares:?}");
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
