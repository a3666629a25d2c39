//! Seeded random tests. Overflow checks are on, so an overflow is a panic.

mod support;

use fastrand::Rng;
use sjfcfs_policy::{Algorithm, Alpha, MS, MaxWait, NEVER, Nanos, SECOND, Task, Timing, US};
use support::{MIN_QUANTUM, MODES, Machine, policy};

/// Any time, and often one near a power of two or the end of time.
fn any_time(rng: &mut Rng) -> Nanos {
    match rng.u8(..4) {
        0 => NEVER - rng.u64(..3),
        1 => (1u64 << rng.u32(..64)).wrapping_sub(rng.u64(..2)),
        _ => rng.u64(..) >> rng.u32(..64),
    }
}

fn add_random_jobs(machine: &mut Machine, rng: &mut Rng) -> Vec<Nanos> {
    let add = |_| {
        let scale = [100 * US, 3 * MS, 80 * MS][rng.usize(..3)];
        let script: Vec<_> = (0..12).map(|_| (rng.u64(..10 * MS), rng.u64(1..scale))).collect();
        machine.add(script.clone());
        script.iter().map(|step| step.1).sum()
    };
    (0..24).map(add).collect()
}

#[test]
fn no_time_overflows_or_gives_a_zero_quantum() {
    let mut rng = Rng::with_seed(1);
    for _ in 0..100_000 {
        let mut policy = policy(MODES[rng.usize(..MODES.len())]);
        policy.settings.alpha = Alpha::from_millionths(rng.u32(..=Alpha::ONE)).unwrap();
        policy.settings.max_wait = MaxWait::from_nanos(any_time(&mut rng).max(1)).unwrap();
        policy.timing = [Timing::ticks, Timing::continuous][rng.usize(..2)](any_time(&mut rng));
        let mut task = Task::new();
        task.set_estimate(any_time(&mut rng));
        task.set_weight([100, rng.u32(..20_000)][rng.usize(..2)]);

        let waiter = policy.put_urgent(&mut task.clone(), any_time(&mut rng));
        let put_at = any_time(&mut rng);
        assert!(policy.put(&mut task, put_at).due >= put_at);
        let quantum = policy.get(&mut task, any_time(&mut rng), || rng.u32(..) >> rng.u32(..32));
        assert!(quantum.is_none_or(|quantum| quantum >= policy.timing.min_quantum().max(1)));
        assert!(policy.seen_from_afar(waiter).key >= waiter.key);
        policy.fit(waiter, Some(&task), rng.bool(), any_time(&mut rng));
        policy.give_way_at(&task, waiter);

        task.charge(any_time(&mut rng));
        let (alpha, one) = (u128::from(policy.settings.alpha.millionths()), u128::from(Alpha::ONE));
        let exact = alpha * u128::from(task.burst()) + (one - alpha) * u128::from(task.estimate());
        policy.end_burst(&mut task);
        let averages = policy.settings.algorithm != Algorithm::Auto;
        assert!(!averages || u128::from(task.estimate()).abs_diff(exact / one) <= 1);
    }
}

#[test]
fn no_task_is_lost_when_the_policy_keeps_changing() {
    for seed in 0..60 {
        let mut rng = Rng::with_seed(seed);
        let mut machine = Machine::new("rr", rng.usize(1..=8));
        machine.now = [0, NEVER - 1000 * SECOND][rng.usize(..2)];
        let work = add_random_jobs(&mut machine, &mut rng);
        for _ in 0..100 {
            let max_wait = ["off", "1ms", "30ms"][rng.usize(..3)];
            machine
                .switch_to(&format!("{} --max-wait {max_wait}", MODES[rng.usize(..MODES.len())]));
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

#[test]
fn the_wait_bound_holds_for_any_mix() {
    for (seed, line) in (0..100).zip(MODES.iter().cycle()) {
        let mut rng = Rng::with_seed(seed);
        let mut machine = Machine::new(&format!("{line} --max-wait 40ms"), rng.usize(1..=4));
        add_random_jobs(&mut machine, &mut rng);
        machine.run();
        let worst = machine.jobs.iter().map(|job| job.worst_wait).max().unwrap();
        assert!(worst <= 40 * MS, "{line}, seed {seed}: {worst}");
    }
}

/// Runs a long job for 3 s beside `rivals` tasks that nap between bursts.
fn victim_of(line: &str, cpus: usize, rivals: usize, burst: Nanos) -> support::Job {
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
    for line in MODES.map(|line| format!("{line} --max-wait 100ms")) {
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
