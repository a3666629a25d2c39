//! Shares, stalls and idle CPUs on a machine that nobody disturbs.

use sjfcfs_model::{Attributes, Shape};
use sjfcfs_policy::{Algorithm, MS, MaxWait, Nanos, SECOND, Settings, US};
use sjfcfs_sched::machine::waiting::MOST_VISITED;
use sjfcfs_sched::tables::Group;

use crate::world::{Kind, MAIN_ALGORITHMS, World, shapes};

fn weighing(weight: u32) -> Attributes {
    Attributes { weight, ..Attributes::default() }
}

/// A large machine has as many events in less time.
fn length_for(shape: Shape) -> Nanos {
    if shape.cpus > 8 { SECOND } else { 4 * SECOND }
}

#[test]
fn no_cpu_idles_while_a_task_that_may_run_there_waits() {
    for (shape, algorithm) in
        shapes().into_iter().flat_map(|shape| MAIN_ALGORITHMS.map(|algorithm| (shape, algorithm)))
    {
        let mut world = World::new(shape, algorithm, 1);
        for _ in 0..2 * shape.cpus {
            let (work, first) = ((500 * US) << world.rng.u32(..6), world.rng.u32(..shape.cpus));
            let size = [1, 3, shape.cpus, shape.cpus][world.rng.usize(..4)];
            let mask = Some((first..first + size).map(|cpu| cpu % shape.cpus).collect());
            world.add(
                Kind::Napper { work, sleep: work },
                Attributes { mask, ..Attributes::default() },
            );
        }
        world.run(length_for(shape) / 4);
        println!(
            "{} CPUs, {algorithm}: {} us, of {}",
            shape.cpus,
            world.longest_waste / US,
            world.total_waste / US
        );
        // A CPU that goes idle looks in only so many domains, and one that is kicked for a task may
        // take another. The next tick or timer mends either.
        assert!(world.longest_waste <= shape.tick, "{shape:?}, {algorithm}");
        let is_rare = world.total_waste * 500 <= world.machine.now();
        assert!(is_rare || shape.domains() > MOST_VISITED, "{shape:?}, {algorithm}");
    }
}

#[test]
fn under_auto_hogs_get_their_weighted_shares_in_short_turns() {
    for shape in shapes() {
        let mut world = World::new(shape, Algorithm::Auto, 2);
        let weights: Vec<_> =
            (0..3 * shape.cpus).map(|_| [64, 100, 100, 156][world.rng.usize(..4)]).collect();
        weights.iter().for_each(|&weight| _ = world.add(Kind::Hog, weighing(weight)));
        world.run(SECOND / 2);
        let shares = world.measure(length_for(shape));
        let each = f64::from(shape.cpus) / f64::from(weights.iter().sum::<u32>());
        let least = shares
            .iter()
            .zip(&weights)
            .map(|(share, &weight)| share / (each * f64::from(weight)))
            .fold(1.0, f64::min);
        let stall = world.jobs.iter().map(|job| job.longest_wait).max().unwrap();
        println!(
            "{} CPUs: the least share is {least:.2}, and the longest stall {} ms",
            shape.cpus,
            stall / MS
        );
        assert!(least >= 0.9 && stall <= 40 * MS + 2 * shape.tick, "{shape:?}");
    }
}

#[test]
fn under_auto_short_jobs_are_quick_beside_hogs_and_talkers_and_all_keep_a_share() {
    for shape in shapes() {
        let mut world = World::new(shape, Algorithm::Auto, 3);
        for _ in 0..shape.cpus {
            world.add(Kind::Napper { work: 500 * US, sleep: 20 * MS }, Attributes::default());
            world.add(Kind::Hog, Attributes::default());
            world.add(Kind::Hog, Attributes::default());
            world.add_pair(400 * US, Attributes::default());
        }
        world.run(SECOND / 4);
        let shares = world.measure(length_for(shape));
        let of_kind = |first: usize| world.jobs.iter().zip(&shares).skip(first).step_by(5);
        let responses: Vec<_> =
            of_kind(0).flat_map(|(job, _)| job.responses.iter().copied()).collect();
        let mean = responses.iter().sum::<Nanos>() / responses.len() as Nanos;
        let hog = of_kind(1).map(|(_, &share)| share).fold(1.0, f64::min);
        let pair =
            of_kind(3).zip(of_kind(4)).map(|(one, other)| one.1 + other.1).fold(1.0, f64::min);
        let stall = world.jobs.iter().map(|job| job.longest_wait).max().unwrap();
        println!(
            "{} CPUs: {} us; hog {hog:.2}, pair {pair:.2}, stall {} ms",
            shape.cpus,
            mean / US,
            stall / MS
        );
        assert!(
            mean <= 1500 * US && hog >= 0.27 && pair >= 0.27 && stall <= 40 * MS + 2 * shape.tick,
            "{shape:?}"
        );
    }
}

/// The part of the machine that each of two groups gets, with two hogs for each CPU in each.
fn shares_of_groups(
    shape: Shape,
    algorithm: Algorithm,
    weights: [u32; 2],
    quota: Option<Nanos>,
) -> [f64; 2] {
    let mut world = World::new(shape, algorithm, 4);
    let groups = weights.map(|weight| world.machine.create_group(Group::ROOT, weight));
    quota.inspect(|quota| {
        world.machine.set_quota(groups[0], Nanos::from(shape.cpus) * quota, 100 * MS)
    });
    for group in groups.into_iter().cycle().take(4 * shape.cpus as usize) {
        world.add(Kind::Hog, Attributes { group, ..Attributes::default() });
    }
    world.run(SECOND / 2);
    // Under cfs the groups take turns of a second or so to be ahead.
    let shares = world.measure(if algorithm == Algorithm::Cfs && quota.is_none() {
        4 * SECOND
    } else {
        length_for(shape)
    });
    let shares = [0, 1]
        .map(|first| shares.iter().skip(first).step_by(2).sum::<f64>() / f64::from(shape.cpus));
    println!("{} CPUs, {algorithm}, {weights:?}, {quota:?}: {shares:.2?}", shape.cpus);
    shares
}

#[test]
fn cgroups_get_their_weights_and_keep_to_their_quotas() {
    for (shape, algorithm) in shapes()
        .into_iter()
        .flat_map(|shape| [Algorithm::Cfs, Algorithm::Auto].map(|algorithm| (shape, algorithm)))
    {
        let [heavy, light] = shares_of_groups(shape, algorithm, [300, 100], None);
        // docs/cgroups.md gives cfs's shortfall on the largest machines.
        let part = if algorithm == Algorithm::Cfs && shape.cpus > 64 { 0.85 } else { 0.9 };
        assert!(heavy >= part * 0.75 && light >= part * 0.25);
        let [limited, other] = shares_of_groups(shape, algorithm, [100, 100], Some(20 * MS));
        assert!((0.18..=0.22).contains(&limited) && other >= 0.77);
    }
}

#[test]
fn hogs_do_not_share_a_core_while_another_is_idle() {
    let shape = shapes()[2];
    let (mut shared, mut readings) = (0, 0);
    for seed in 0..20 {
        let mut world = World::new(shape, Algorithm::Auto, seed);
        (0..3).for_each(|_| _ = world.add(Kind::Hog, Attributes::default()));
        // As a shell and the kernel's threads do, these take a core for a moment.
        world.add(Kind::Napper { work: 3 * MS, sleep: 50 * MS }, Attributes::default());
        for cpu in 0..shape.cpus {
            let thread = Attributes {
                mask: Some([cpu].into_iter().collect()),
                is_kthread: true,
                ..Attributes::default()
            };
            world.add(Kind::Napper { work: 300 * US, sleep: 100 * MS }, thread);
        }
        for _ in 0..500 {
            world.run(3 * MS);
            let is_hog = |cpu| world.machine.running(cpu).is_some_and(|task| task < 3);
            shared +=
                (0..shape.cpus).step_by(2).filter(|&cpu| shape.core_of(cpu).all(is_hog)).count();
            readings += 1;
        }
    }
    println!("hogs shared a core in {shared} of {readings} readings");
    assert!(shared * 100 <= readings);
}

#[test]
fn the_wait_bound_holds_against_a_flood_of_short_jobs() {
    for (shape, algorithm) in shapes()
        .into_iter()
        .take(4)
        .flat_map(|shape| [Algorithm::Sjf, Algorithm::Cfs].map(|algorithm| (shape, algorithm)))
    {
        let (mut world, mut settings) = (World::new(shape, algorithm, 6), Settings::new(algorithm));
        settings.max_wait = MaxWait::from_nanos(50 * MS).unwrap();
        world.machine.configure(settings);
        for _ in 0..shape.cpus {
            world.add(Kind::Hog, Attributes::default());
            (0..5).for_each(|_| {
                _ = world.add(Kind::Napper { work: MS, sleep: 200 * US }, Attributes::default())
            });
        }
        world.run(length_for(shape) / 4);
        let longest = world.jobs.iter().map(|job| job.longest_wait).max().unwrap();
        println!("{} CPUs, {algorithm}: {} us", shape.cpus, longest / US);
        // Other tasks may fall due together, and each then has a minimum quantum.
        assert!(
            longest <= 50 * MS + if shape.cpus == 1 { 2 * MS } else { 12 * MS },
            "{shape:?}, {algorithm}"
        );
    }
}

#[test]
fn a_group_that_ceases_to_be_idle_soon_has_its_share() {
    for seed in 0..8 {
        let mut world = World::new(Shape::new(2), Algorithm::Auto, seed);
        let groups = [100; 3].map(|weight| world.machine.create_group(Group::ROOT, weight));
        world.machine.set_idle(groups[0], true);
        for group in groups.into_iter().cycle().take(12) {
            world.add(Kind::Hog, Attributes { group, ..Attributes::default() });
        }
        let share = |shares: Vec<f64>| shares.iter().step_by(3).sum::<f64>() / 2.0;
        assert!(share(world.measure(SECOND + seed * 200 * MS)) < 0.03);
        world.machine.set_idle(groups[0], false);
        world.run(300 * MS);
        let after = share(world.measure(SECOND));
        assert!((0.3..0.37).contains(&after), "seed {seed}: {after}");
    }
}

/// The part of one CPU that a hog gets beside 500 at nice 19.
fn share_beside_crowd(algorithm: Algorithm, warm_up: Nanos, length: Nanos) -> f64 {
    let mut world = World::new(Shape::new(1), algorithm, 7);
    world.add(Kind::Hog, Attributes::default());
    (0..500).for_each(|_| _ = world.add(Kind::Hog, weighing(1)));
    world.run(warm_up);
    world.measure(length)[0]
}

#[test]
fn a_crowd_at_nice_19_leaves_a_hog_its_share_or_under_rr_a_third_of_it() {
    for algorithm in MAIN_ALGORITHMS {
        // The kernel's scheduler gives it 12%.
        let least = if algorithm == Algorithm::Rr { 0.05 } else { 0.108 };
        let share = share_beside_crowd(algorithm, 2 * SECOND, 12 * SECOND);
        assert!(share >= least, "{algorithm}: {share}");
    }
}

/// By its keys, sjf would give the hog a sixth. The wait bound may take no more than the crowd's share.
#[test]
fn an_overdue_crowd_of_long_jobs_gets_only_its_share_under_sjf() {
    let share = share_beside_crowd(Algorithm::Sjf, 10 * SECOND, 30 * SECOND);
    assert!(share >= 0.9 / 6.0, "{share}");
}
