//! Tasks keep to their CPUs when they outnumber them.

use fastrand::Rng;
use sjfcfs_policy::{MS, SECOND};

use crate::machine::{Machine, modes};

/// The part of all dispatches that are migrations. No hog may go short.
fn moved(line: &str, hogs: u64, cpus: u64, has_affinity: bool) -> f64 {
    let mut machine = Machine::new(line, cpus as usize);
    machine.queue.set_affinity(has_affinity);
    (0..hogs).for_each(|_| _ = machine.add([(0, 100 * SECOND)]));
    machine.run_until(20 * SECOND);
    let (counters, share) = (machine.queue.counters(), 20 * SECOND * cpus / hogs);
    assert!(machine.jobs.iter().all(|job| job.ran > share / 10 * 9), "{line}, {hogs} on {cpus}");
    counters.migrations as f64 / counters.gets as f64
}

#[test]
fn hogs_keep_their_cpus_and_their_shares() {
    for line in ["cfs", "auto", "stride"] {
        assert!(moved(line, 7, 3, true) <= 0.2, "{line}");
        for (hogs, cpus) in [(3, 2), (13, 8), (21, 4)] {
            let [with, without] = [true, false].map(|on| moved(line, hogs, cpus, on));
            assert!(with < 0.6 * without, "{line}, {hogs} on {cpus}: {with}, {without}");
        }
    }
}

#[test]
fn one_cpu_keeps_the_exact_order_and_several_keep_the_wait_bound() {
    for (seed, line) in (0..60).zip(modes().iter().cycle()) {
        let run = |cpus, has_affinity| {
            let mut machine = Machine::new(&format!("{line} --max-wait 40ms"), cpus);
            machine.queue.set_affinity(has_affinity);
            machine.add_random_jobs(&mut Rng::with_seed(seed));
            machine.run();
            machine.jobs
        };
        let finishes = |on| run(1, on).iter().map(|job| job.finished).collect::<Vec<_>>();
        assert_eq!(finishes(true), finishes(false), "{line}, seed {seed}");
        assert!(run(3, true).iter().all(|job| job.worst_wait <= 40 * MS), "{line}, seed {seed}");
    }
}
