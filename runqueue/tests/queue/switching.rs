//! Changing the policy while tasks run.

use fastrand::Rng;
use sjfcfs_policy::{MS, NEVER, SECOND};

use crate::machine::{Machine, modes};

#[test]
fn no_task_is_lost_when_the_policy_keeps_changing() {
    for seed in 0..60 {
        let mut rng = Rng::with_seed(seed);
        let mut machine = Machine::new("rr", rng.usize(1..=8));
        machine.now = [0, NEVER - 1000 * SECOND][rng.usize(..2)];
        let work = machine.add_random_jobs(&mut rng);
        for _ in 0..100 {
            let max_wait = ["off", "1ms", "30ms"][rng.usize(..3)];
            machine.switch_to(&format!("{} --max-wait {max_wait}", rng.choice(modes()).unwrap()));
            machine.run_until(machine.now + rng.u64(1..20 * MS));
        }
        machine.run();
        for (id, work) in work.into_iter().enumerate() {
            assert_eq!(machine.queue.record(id, machine.now).ran, work, "seed {seed}");
        }
        let counters = machine.queue.counters();
        assert_eq!(counters.puts, counters.gets, "seed {seed}");
    }
}
