//! How the algorithms compare.

use fastrand::Rng;
use sjfcfs_policy::{MS, Nanos, SECOND};

use crate::machine::Machine;

#[test]
fn auto_waits_less_than_sjf_and_cfs_on_steady_and_erratic_tasks_together() {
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
    let [auto, sjf, cfs] = ["auto", "sjf", "cfs"].map(waited);
    assert!(auto < sjf.min(cfs), "{auto} {sjf} {cfs}");
}
