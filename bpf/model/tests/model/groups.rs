//! Quotas in system calls, the order inside idle groups, and latency-critical groups.

use sjfcfs_model::{Attributes, Shape};
use sjfcfs_policy::{Algorithm, MS, Nanos, SECOND};
use sjfcfs_sched::GroupId;
use sjfcfs_sched::tables::{Group, Wait};

use crate::world::{Kind, MAIN_ALGORITHMS, World};

fn within(group: GroupId) -> Attributes {
    Attributes { group, ..Attributes::default() }
}

fn add_hogs(world: &mut World, count: u32, attributes: &Attributes) {
    (0..count).for_each(|_| _ = world.add(Kind::Hog, attributes.clone()));
}

/// The world checks at every instant that no task is held in the middle of a call.
#[test]
fn a_group_repays_what_it_overruns_in_long_system_calls() {
    for (cpus, call) in [(1, 3 * MS), (1, 70 * MS), (8, 70 * MS)] {
        let mut world = World::new(Shape::new(cpus), Algorithm::Auto, 1);
        let group = world.machine.create_group(Group::ROOT, 100);
        world.machine.set_quota(group, u64::from(cpus) * 20 * MS, 100 * MS);
        add_hogs(&mut world, 2 * cpus, &Attributes { call, ..within(group) });
        world.run(SECOND);
        let used = world.measure(10 * SECOND).iter().sum::<f64>() / f64::from(cpus);
        assert!((0.18..=0.22).contains(&used), "{cpus} CPUs, calls of {call} ns: {used}");
        let (counters, waits) = (world.machine.counters(), world.machine.longest_waits(0));
        assert!(counters.puts.get() - counters.gets.get() <= 2 * u64::from(cpus));
        assert!(waits.iter().any(|wait| (wait.cause, wait.culprit) == (Wait::THROTTLED, group)));
    }
}

#[test]
fn a_crowd_that_starts_all_at_once_takes_nothing_from_its_group_s_sibling() {
    for (cpus, algorithm) in [(1, Algorithm::Eevdf), (1, Algorithm::Auto), (4, Algorithm::Auto)] {
        let mut world = World::new(Shape::new(cpus), algorithm, 7);
        let [quiet, crowd] = [100; 2].map(|weight| world.machine.create_group(Group::ROOT, weight));
        add_hogs(&mut world, cpus, &within(quiet));
        add_hogs(&mut world, 1, &within(crowd));
        world.run(SECOND);
        add_hogs(&mut world, 500 * cpus, &within(crowd));
        for second in 0..4 {
            let own = cpus as usize;
            let share = world.measure(SECOND)[..own].iter().sum::<f64>() / f64::from(cpus);
            let stall = world.jobs[..own].iter().map(|job| job.longest_wait).max().unwrap();
            println!("{algorithm} on {cpus}, second {second}: {share:.3}, with a stall of {stall}");
            assert!((0.45..=0.55).contains(&share) && stall <= 20 * MS);
        }
    }
}

#[test]
fn a_new_weight_counts_at_once_even_for_a_crowd_that_has_few_turns() {
    for (cpus, crowd) in [(1, 200), (1, 10), (4, 400)] {
        let mut world = World::new(Shape::new(cpus), Algorithm::Auto, 5);
        let [fixed, changing] =
            [100, 1].map(|weight| world.machine.create_group(Group::ROOT, weight));
        add_hogs(&mut world, cpus, &within(fixed));
        add_hogs(&mut world, crowd, &within(changing));
        world.run(2 * SECOND);
        for weight in [300, 1, 25, 45, 3, 5, 9, 16, 100, 10] {
            world.machine.set_weight(changing, weight);
            world.measure(SECOND / 2);
            let stall = world.jobs[..cpus as usize].iter().map(|job| job.longest_wait).max();
            assert!(stall <= Some(60 * MS), "{crowd} tasks of weight {weight}: {stall:?} ns");
            let shares = world.measure(3 * SECOND);
            let had = shares[cpus as usize..].iter().sum::<f64>() / f64::from(cpus);
            let due = f64::from(weight) / f64::from(weight + 100);
            assert!((had - due).abs() < 0.02, "{crowd} tasks of weight {weight} had {had}");
        }
    }
}

/// Each has rested, and so would have a head start.
#[test]
fn a_light_crowd_that_wakes_gets_only_its_share() {
    for (first_weight, delay) in [(1, 0), (100, 0), (100, 100 * MS), (100, 300 * MS)] {
        let mut world = World::new(Shape::new(1), Algorithm::Auto, 5);
        let [fixed, light] =
            [100, first_weight].map(|weight| world.machine.create_group(Group::ROOT, weight));
        add_hogs(&mut world, 1, &within(fixed));
        let crowd: Vec<_> = (0..200).map(|_| world.add(Kind::Waiter, within(light))).collect();
        world.run(100 * SECOND);
        crowd.into_iter().for_each(|task| world.release(task));
        world.run(delay);
        world.machine.set_weight(light, 1);
        world.run(SECOND);
        let had: f64 = world.measure(3 * SECOND)[1..].iter().sum();
        assert!(had < 0.015, "from weight {first_weight}, after {delay} ns: {had}");
    }
}

#[test]
fn nor_does_a_herd_that_wakes_stall_a_heavier_task() {
    // The herd has a group of equal weight, an idle group, or nice 19.
    for (is_idle, weight, least_share) in
        [(Some(false), 100, 0.45), (Some(true), 100, 0.9), (None, 1, 0.1)]
    {
        let mut world = World::new(Shape::new(1), Algorithm::Auto, 8);
        let group = is_idle.map_or(Group::ROOT, |is_idle| {
            let group = world.machine.create_group(Group::ROOT, 100);
            world.machine.set_idle(group, is_idle);
            group
        });
        add_hogs(&mut world, 1, &Attributes::default());
        let herd = Attributes { weight, ..within(group) };
        let first = world.jobs.len();
        (0..500).for_each(|_| _ = world.add(Kind::Waiter, herd.clone()));
        world.run(100 * SECOND);
        (first..first + 500).for_each(|task| world.release(task));
        for second in 0..4 {
            let (share, stall) = (world.measure(SECOND)[0], world.jobs[0].longest_wait);
            println!("{is_idle:?}, second {second}: {share:.3}, with a stall of {stall}");
            assert!(share >= least_share && stall <= 60 * MS);
        }
    }
}

/// As Kubernetes sets them up. The limited pod has half a CPU, the best-effort one its 1 part in
/// 119, and the other two divide the rest as 79 to 20.
#[test]
fn pods_in_a_cpuset_get_their_shares() {
    for seed in 0..16 {
        let mut world = World::new(Shape::new(8), Algorithm::Auto, seed);
        let top = world.machine.create_group(Group::ROOT, 313);
        let [guaranteed, burstable, best_effort] =
            [157, 118, 1].map(|weight| world.machine.create_group(top, weight));
        let [limited, heavy, light] =
            [20, 79, 20].map(|weight| world.machine.create_group(burstable, weight));
        world.machine.set_quota(limited, 50 * MS, 100 * MS);
        // A clock races while it has only such a task, and that must not mislead for long.
        let early = Attributes { mask: Some([4].into_iter().collect()), ..within(best_effort) };
        let early = world.add(Kind::Napper { work: SECOND, sleep: 100 * SECOND }, early) + 1;
        world.run(SECOND / 4 * 3);
        let pods = [(heavy, 4, 4..8), (light, 8, 4..8), (limited, 4, 4..8), (best_effort, 4, 4..8)];
        for (group, count, cpus) in pods.into_iter().chain([(guaranteed, 4, 0..4)]) {
            add_hogs(
                &mut world,
                count,
                &Attributes { mask: Some(cpus.collect()), ..within(group) },
            );
        }
        world.run(SECOND / 2);
        let used = &world.measure(2 * SECOND)[early..];
        let [heavy, light] = [0..4, 4..12].map(|tasks| used[tasks].iter().sum::<f64>());
        let stall = world.jobs[early..][..12].iter().map(|job| job.longest_wait).max().unwrap();
        println!("seed {seed}: {heavy:.2} and {light:.2}, with a stall of {stall}");
        // The light pod takes up the heavy one's error, which is four times as much to it.
        assert!((heavy / 2.77 - 1.0).abs() <= 0.05 && (heavy + light - 3.47).abs() <= 0.05);
        assert!(stall <= 200 * MS);
    }
}

#[test]
fn inside_an_idle_group_weights_count_and_short_jobs_go_first() {
    let mut world = World::new(Shape::new(1), Algorithm::Auto, 2);
    let group = world.machine.create_group(Group::ROOT, 100);
    world.machine.set_idle(group, true);
    for weight in [100, 33, 1] {
        world.add(Kind::Hog, Attributes { weight, ..within(group) });
    }
    let short = world.add(Kind::Napper { work: MS / 2, sleep: 50 * MS }, within(group));
    world.run(SECOND);
    let shares = world.measure(4 * SECOND);
    assert!((0.7..0.78).contains(&shares[0]) && shares[2] < 0.03, "{shares:?}");
    assert!(world.jobs[short].longest_wait <= 5 * MS, "{}", world.jobs[short].longest_wait);
}

#[test]
fn an_idle_group_is_low_only_against_its_siblings() {
    let mut world = World::new(Shape::new(1), Algorithm::Auto, 3);
    let [pod, other] = [100; 2].map(|weight| world.machine.create_group(Group::ROOT, weight));
    let [idle, sibling] = [100; 2].map(|weight| world.machine.create_group(pod, weight));
    world.machine.set_idle(idle, true);
    let short = world.add(Kind::Napper { work: MS, sleep: 20 * MS }, within(idle));
    world.add(Kind::Hog, within(other));
    world.run(SECOND);
    world.measure(SECOND);
    assert!(world.jobs[short].longest_wait <= 5 * MS, "{}", world.jobs[short].longest_wait);
    world.add(Kind::Hog, within(sibling));
    world.run(SECOND);
    assert!(world.measure(2 * SECOND)[short] < 0.015);
}

/// The tasks of a group, beside three hogs for each CPU in another. Returns the group's part of the
/// machine, and the longest waits inside and outside it.
fn beside_hogs(
    (cpus, algorithm): (u32, Algorithm),
    (kind, count): (Kind, u32),
    is_critical: bool,
) -> (f64, [Nanos; 2]) {
    let mut world = World::new(Shape::new(cpus), algorithm, 4);
    let [service, build] = [100; 2].map(|weight| world.machine.create_group(Group::ROOT, weight));
    if is_critical {
        world.machine.set_critical(service);
    }
    let own = (count * cpus) as usize;
    (0..own).for_each(|_| _ = world.add(kind, within(service)));
    add_hogs(&mut world, 3 * cpus, &within(build));
    // Under cfs the groups' lags take seconds to settle, and until then the shares are not the lasting ones.
    world.run(10 * SECOND);
    // Under sjf a hog waits most of a second for each turn, so a share is exact only over many.
    let window = if kind == Kind::Hog { 30 * SECOND } else { 4 * SECOND };
    let share = world.measure(window)[..own].iter().sum::<f64>() / f64::from(cpus);
    let (inside, outside) = world.jobs.split_at(own);
    (share, [inside, outside].map(|jobs| jobs.iter().map(|job| job.longest_wait).max().unwrap()))
}

#[test]
fn a_critical_group_goes_first_within_its_share_and_gains_none() {
    for machine in [1, 4].into_iter().flat_map(|cpus| MAIN_ALGORITHMS.map(|alg| (cpus, alg))) {
        let light = (Kind::Napper { work: 20 * MS, sleep: 80 * MS }, 1);
        let [(_, [plain, _]), (_, [marked, _])] =
            [false, true].map(|is| beside_hogs(machine, light, is));
        println!("{machine:?}: it waits {marked} ns, and {plain} unmarked");
        assert!(marked <= 3 * MS && marked <= plain);

        let flood = Kind::Napper { work: MS, sleep: MS };
        for greedy in [(Kind::Hog, 2), (Kind::Hog, 100), (flood, 8)] {
            let [(plain, [_, stall]), (marked, [_, marked_stall])] =
                [false, true].map(|is| beside_hogs(machine, greedy, is));
            println!("  {greedy:?}: {marked:.3} for {plain:.3}; stalls {marked_stall} for {stall}");
            // Others are passed for 100 ms at most. Only auto promises more than the wait bound.
            let usual = if machine.1 == Algorithm::Auto { stall } else { SECOND };
            assert!(marked <= plain.max(0.5) + 0.02 && marked_stall <= usual + 100 * MS);
        }
    }
}

/// After a real-time task, the groups are owed time, and a pinned hog stays overdue for seconds.
#[test]
fn a_group_gets_its_quota_beside_groups_that_are_owed() {
    for algorithm in MAIN_ALGORITHMS {
        let mut world = World::new(Shape::new(2), algorithm, 5);
        let [pod, other] = [100; 2].map(|weight| world.machine.create_group(Group::ROOT, weight));
        world.machine.set_quota(pod, 10 * MS, 100 * MS);
        for (group, cpu, count) in [(pod, 0, 2), (other, 1, 2), (Group::ROOT, 0, 1)] {
            let mask = Some([cpu].into_iter().collect());
            add_hogs(&mut world, count, &Attributes { mask, ..within(group) });
        }
        world.run(SECOND);
        world.machine.set_taken(0, true);
        world.run(SECOND);
        world.machine.set_taken(0, false);
        world.run(SECOND);
        let used = world.measure(4 * SECOND)[..2].iter().sum::<f64>();
        let stall = world.jobs[0].longest_wait.max(world.jobs[1].longest_wait);
        // It must have a turn in each of the quota's periods.
        assert!((0.09..=0.11).contains(&used) && stall <= 100 * MS, "{algorithm}: {used}, {stall}");
    }
}

#[test]
fn a_critical_group_goes_first_when_its_quota_releases_it() {
    let stall = |is_critical| {
        let mut world = World::new(Shape::new(1), Algorithm::Cfs, 6);
        let [pod, build] = [100; 2].map(|weight| world.machine.create_group(Group::ROOT, weight));
        world.machine.set_quota(pod, 10 * MS, 100 * MS);
        if is_critical {
            world.machine.set_critical(pod);
        }
        add_hogs(&mut world, 1, &within(pod));
        add_hogs(&mut world, 8, &within(build));
        world.run(SECOND);
        let used = world.measure(4 * SECOND)[0];
        assert!((0.09..=0.11).contains(&used), "{used}");
        world.jobs[0].longest_wait
    };
    let [plain, marked] = [false, true].map(stall);
    // Each includes the time for which the hog is throttled.
    assert!(marked + 5 * MS < plain, "{marked} ns, and {plain} unmarked");
}
