//! How the algorithms compare.

use fastrand::Rng;
use sjfcfs_policy::{MS, Nanos, SECOND, Task};

use crate::contention::{self, Kind};
use crate::machine::{Machine, policy};

#[test]
fn auto_waits_less_than_rr_and_cfs_on_steady_and_erratic_tasks_together() {
    let waited = |line| {
        let (mut machine, mut rng) = (Machine::new(line, 1), Rng::with_seed(3));
        let sizes = [2, 2, 2, 8, 8, 40, 40, 120].map(|ms| ms * MS);
        for task in 0..32 {
            let burst = |_| {
                (rng.u64(..2 * SECOND), sizes[if task < 16 { task % 8 } else { rng.usize(..8) }])
            };
            machine.add((0..150).map(burst));
        }
        machine.run();
        machine.jobs.iter().map(|job| job.waited).sum::<Nanos>()
    };
    let [auto, rr, cfs] = ["auto", "rr", "cfs"].map(waited);
    assert!(auto < rr.min(cfs), "{auto} {rr} {cfs}");
}

/// Sizes of job. Each has so many sources, and together they keep a CPU about 80% busy.
const SIZES: [Nanos; 4] = [5 * MS, 25 * MS, 100 * MS, 400 * MS];
const SOURCES: usize = 8;

/// The mean response time, the mean slowdown, and the mean response time of the longest jobs.
fn stream(line: &str, kind: impl Fn(Nanos, Nanos) -> Kind) -> [f64; 3] {
    let sources = |work| [(kind(work, 38 * work), Task::new()); SOURCES];
    let mut machine = contention::Machine::new(policy(line), 1, &SIZES.map(sources).concat(), 1);
    machine.measure(30 * SECOND);
    // The longest jobs are few. In an eighth of this time, their mean is uncertain by 5%.
    machine.measure(12_000 * SECOND);
    let mean = |groups: &[contention::Group], of: fn(f64, f64) -> f64| {
        let done = groups.iter().flat_map(|group| &group.responses);
        let values: Vec<_> = done.map(|&(burst, took)| of(burst as f64, took as f64)).collect();
        values.iter().sum::<f64>() / values.len() as f64
    };
    let (all, longest) = (&machine.groups[..], &machine.groups[3 * SOURCES..]);
    [
        mean(all, |_, took| took),
        mean(all, |burst, took| took / burst),
        mean(longest, |_, took| took),
    ]
}

/// Round robin with so short a quantum is as good as fair sharing. Returns the longest jobs'
/// mean response time, over that.
#[track_caller]
fn beats_fair_sharing(kind: impl Fn(Nanos, Nanos) -> Kind + Copy) -> f64 {
    let (auto, fair) = (stream("auto", kind), stream("rr", kind));
    let [mean, slowdown, longest] = [0, 1, 2].map(|n| auto[n] / fair[n]);
    // The quarter that each long job keeps is taken from the short ones.
    assert!(mean <= 0.73 && slowdown <= 0.52, "{mean} {slowdown}");
    longest
}

#[test]
fn auto_answers_recurring_jobs_sooner_than_fair_sharing() {
    beats_fair_sharing(|work, sleep| Kind::Worker { work, sleep });
}

#[test]
fn and_so_it_does_new_processes_of_programs_that_have_run_before() {
    let longest = beats_fair_sharing(|work, sleep| Kind::Command { work, sleep, program: work });
    assert!(longest <= 1.2, "{longest}");
}

#[test]
fn a_table_of_programs_that_is_wrong_costs_no_task_its_share() {
    // One program is used for both, so each long run is expected to be short, or the reverse.
    let command = |work, sleep| (Kind::Command { work, sleep, program: 1 }, Task::new());
    let kinds = [command(MS, 20 * MS), command(300 * MS, 100 * MS), (Kind::Hog, Task::new())];
    let mut machine = contention::Machine::new(policy("auto"), 1, &kinds, 1);
    machine.measure(60 * SECOND);
    for group in &machine.groups {
        assert!(group.share() >= 0.9, "{:?}: {}", group.kind, group.share());
    }
}
