//! The wait bound.

use fastrand::Rng;
use sjfcfs_policy::{MS, Nanos, SECOND};

use crate::machine::{Job, MIN_QUANTUM, Machine, modes};

/// With 24 tasks on one CPU, a round of fair sharing is just within this bound.
#[test]
fn the_wait_bound_holds_for_any_mix() {
    for (seed, line) in (0..100).zip(modes().iter().cycle()) {
        let mut rng = Rng::with_seed(seed);
        let mut machine = Machine::new(&format!("{line} --max-wait 50ms"), rng.usize(1..=4));
        machine.add_random_jobs(&mut rng);
        machine.run();
        let worst = machine.jobs.iter().map(|job| job.worst_wait).max().unwrap();
        assert!(worst <= 50 * MS, "{line}, seed {seed}: {worst}");
    }
}

/// Runs a long job for 3 s beside `rivals` tasks that nap between bursts.
fn victim_of(line: &str, cpus: usize, rivals: usize, burst: Nanos) -> Job {
    let mut rng = Rng::with_seed(7);
    let mut machine = Machine::new(line, cpus);
    machine.add([(0, 100 * SECOND)]);
    for _ in 0..rivals {
        let bursts = 6 * SECOND / burst;
        machine.add(
            (0..bursts).map(|_| (rng.u64(..2) * rivals as u64 / 2, rng.u64(burst / 2..burst))),
        );
    }
    machine.run_until(3 * SECOND);
    machine.jobs.swap_remove(0)
}

#[test]
fn the_wait_bound_holds_against_a_flood_and_a_napping_hog() {
    for line in modes().iter().map(|line| format!("{line} --max-wait 100ms")) {
        for (cpus, rivals, burst) in [(1, 8, MS), (3, 20, MS), (1, 1, MS), (1, 1, 30 * MS)] {
            let victim = victim_of(&line, cpus, rivals, burst);
            assert!(victim.worst_wait <= 100 * MS, "{line}: waited {}", victim.worst_wait);
            assert!(victim.ran >= 25 * MIN_QUANTUM, "{line}: ran {}", victim.ran);
        }
    }
}

#[test]
fn without_the_bound_the_same_rivals_starve_a_long_job() {
    for line in ["sjf --max-wait off", "cfs --max-wait off"] {
        assert!(victim_of(line, 1, 8, MS).ran < 10 * MS, "{line}");
        assert!(victim_of(line, 1, 1, MS).ran < 10 * MS, "{line}");
    }
}
