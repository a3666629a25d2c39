//! Seeded random tests. Overflow checks are on, so an overflow is a panic.

mod support;

use fastrand::Rng;
use sjfcfs_policy::{
    Algorithm, Alpha, Class, Clock, Demand, Drift, MS, MaxWait, NEVER, Nanos, Pool, SECOND, Task,
    Timing,
};
use support::{loaded, modes, policy};

/// Any time, and often one near a power of two or the end of time.
fn any_time(rng: &mut Rng) -> Nanos {
    match rng.u8(..4) {
        0 => NEVER - rng.u64(..3),
        1 => (1u64 << rng.u32(..64)).wrapping_sub(rng.u64(..2)),
        _ => rng.u64(..) >> rng.u32(..64),
    }
}

#[test]
fn no_time_overflows_or_gives_a_zero_quantum() {
    let (mut rng, modes) = (Rng::with_seed(1), modes());
    for _ in 0..100_000 {
        let mut policy = policy(rng.choice(&modes).unwrap());
        for own in policy.settings.algorithm.parameters() {
            let changed = policy.settings.with_value(own, any_time(&mut rng));
            policy.settings = changed.unwrap_or(policy.settings);
        }
        policy.settings.alpha = Alpha::from_millionths(rng.u32(..=Alpha::ONE)).unwrap();
        policy.settings.max_wait = MaxWait::from_nanos(any_time(&mut rng).max(1)).unwrap();
        policy.timing = [Timing::ticks, Timing::continuous][rng.usize(..2)](any_time(&mut rng));
        let demand = Demand { weight: any_time(&mut rng), cpus: any_time(&mut rng) };
        let (mut clock, pool) = (Clock::NEW, Pool(any_time(&mut rng)));
        clock.set_load(demand);
        policy.charge_pool(&mut clock, pool, &Task::new(), any_time(&mut rng));
        clock.advance(clock.step_for(any_time(&mut rng), Drift::NONE), any_time(&mut rng), pool);
        let mut task = Task::new();
        task.read_clock(&clock);
        task.set_priority(rng.i16(..));
        task.set_deadline(Some(any_time(&mut rng) as i64));
        task.set_period(Some(any_time(&mut rng)));
        task.set_estimate(any_time(&mut rng));
        task.set_weight([100, rng.u32(..20_000)][rng.usize(..2)]);

        let mut urgent = task;
        policy.put(&mut urgent, any_time(&mut rng));
        policy.make_urgent(&mut urgent);
        let waiter = urgent.place().rank(&clock, any_time(&mut rng));
        let put_at = any_time(&mut rng);
        assert!(policy.put(&mut task, put_at).due >= put_at);
        let quantum = policy.get(&mut task, any_time(&mut rng), || rng.u32(..) >> rng.u32(..32));
        policy.note_start(&task);
        assert!(quantum.is_none_or(|quantum| quantum >= policy.timing.min_quantum().max(1)));
        policy.remote_rank(&urgent, urgent.place(), [&clock, &loaded(1)], any_time(&mut rng));
        policy.fit(&waiter, Some((&task, &clock)), rng.bool(), any_time(&mut rng));
        policy.preempt_at(&task, urgent.queue_key());
        clock.step_for(0, policy.drift(&task, &clock, any_time(&mut rng)));

        task.charge(any_time(&mut rng));
        let (alpha, one) = (u128::from(policy.settings.alpha.millionths()), u128::from(Alpha::ONE));
        let exact = alpha * u128::from(task.burst()) + (one - alpha) * u128::from(task.estimate());
        policy.end_burst(&mut task);
        let averages = policy.settings.algorithm != Algorithm::Auto;
        assert!(!averages || u128::from(task.estimate()).abs_diff(exact / one) <= 1);
    }
}

/// A platform charges a running task only now and then, and that must not show.
#[test]
fn whether_a_task_is_preempted_does_not_depend_on_when_it_was_charged() {
    let (mut rng, modes) = (Rng::with_seed(2), modes());
    for _ in 0..20_000 {
        let line = rng.choice(&modes).unwrap();
        let (policy, clock) = (policy(line), loaded(3));
        let [mut running, mut woken] = [(); 2].map(|()| {
            let mut task = Task::new();
            task.read_clock(&clock);
            task.set_class([Class::Normal, Class::Idle][rng.usize(..2)]);
            task.set_estimate(rng.u64(..20 * MS));
            task
        });
        // Half of them are overdue when they start.
        let start = rng.u64(..2 * SECOND);
        policy.put(&mut running, 0);
        policy.get(&mut running, start, || 2);
        let now = start + rng.u64(..10 * MS);
        policy.put(&mut woken, now);
        let woken = woken.place().rank(&clock, now);
        let mut charged = running;
        charged.charge(rng.u64(start..=now));
        let answers = |task| {
            (policy.fit(&woken, Some((task, &clock)), false, now), policy.running_key(task, now))
        };
        assert_eq!(answers(&running), answers(&charged), "{line}");
    }
}

/// A key is worked out when its task is put. One that depends both on when that was and on the time
/// now would go stale without a word, unless the algorithm says so.
#[test]
fn an_algorithm_whose_keys_change_while_tasks_wait_says_so() {
    for &algorithm in Algorithm::ALL {
        let policy = policy(algorithm.name());
        let key = |put_at, now| {
            let mut task = Task::new();
            policy.put(&mut task, put_at * MS);
            policy.refresh_key(&mut task, now * MS).key
        };
        let changes = key(10, 300) != key(10, 900) && key(10, 900) != key(200, 900);
        assert!(
            !changes || policy.keys_change(),
            "waiting changes a key under {algorithm}: have its `keys_change` return true"
        );
    }
}
