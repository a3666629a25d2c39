//! Machines on which anything may change at any time.

use sjfcfs_model::{Attributes, CpuSet};
use sjfcfs_policy::{Algorithm, Class, MS, SECOND, Settings, US};
use sjfcfs_sched::tables::Group;

use crate::world::{Kind, World, shapes};

fn any_mask(world: &mut World) -> Option<CpuSet> {
    let (cpus, first) = (world.shape.cpus, world.rng.u32(..world.shape.cpus));
    let size = [1, 2, 9, 0, 0, 0][world.rng.usize(..6)];
    (size > 0).then(|| (first..first + size).map(|cpu| cpu % cpus).collect())
}

fn any_algorithm(world: &mut World) -> Algorithm {
    let on_linux: Vec<_> = Algorithm::ALL.iter().filter(|each| each.runs_on_linux()).collect();
    *on_linux[world.rng.usize(..on_linux.len())]
}

fn populate(world: &mut World) {
    let outer = world.machine.create_group(Group::ROOT, 200);
    let parents = [outer, outer, Group::ROOT, Group::ROOT];
    let groups = parents.map(|parent| world.machine.create_group(parent, 100));
    world.machine.set_quota(groups[3], u64::from(world.shape.cpus) * 10 * MS, 100 * MS);
    for _ in 0..2 * world.shape.cpus + 4 {
        let (work, mask) = ((500 * US) << world.rng.u32(..7), any_mask(world));
        let attributes = Attributes {
            weight: [100, 100, 33, 300][world.rng.usize(..4)],
            class: [Class::Normal, Class::Normal, Class::Normal, Class::Batch]
                [world.rng.usize(..4)],
            group: groups[world.rng.usize(..4)],
            mask,
            call: [0, 300 * US][world.jobs.len() % 2],
            ..Attributes::default()
        };
        match world.rng.u32(..8) {
            0 => world.add(Kind::Hog, attributes),
            1 => world.add(Kind::Yielder { work }, attributes),
            2 => world.add_pair(work, attributes),
            3 => world.add(
                Kind::Napper { work: 200 * US, sleep: 4 * work },
                Attributes { is_kthread: true, group: groups[0], ..attributes },
            ),
            _ => world.add(Kind::Napper { work, sleep: 2 * work }, attributes),
        };
    }
}

/// CPU 0 stays online.
fn disturb(world: &mut World, taken: &mut Option<u32>) {
    let (cpu, task) = (world.rng.u32(..world.shape.cpus), world.rng.usize(..world.jobs.len()));
    match world.rng.u32(..8) {
        0 if cpu > 0 => world.machine.toggle_cpu(cpu),
        1 => {
            let settings = Settings::new(any_algorithm(world));
            world.machine.configure(settings);
        }
        2 | 3 => world.machine.set_taken(*taken.get_or_insert(cpu), true),
        4 | 5 => {
            let mask = any_mask(world);
            world.machine.set_mask(task, mask);
        }
        _ => taken.take().into_iter().for_each(|cpu| world.machine.set_taken(cpu, false)),
    }
    world.settle();
}

#[test]
fn no_task_is_lost_or_starved_by_hotplug_new_masks_real_time_work_or_new_settings() {
    for shape in shapes() {
        for seed in 0..(64 / shape.cpus).clamp(1, 16).into() {
            let (mut world, mut taken) = (World::new(shape, Algorithm::Auto, seed), None);
            world.machine.picks_for_siblings = seed % 2 == 1;
            populate(&mut world);
            for _ in 0..if shape.cpus > 8 { 60 } else { 300 } {
                disturb(&mut world, &mut taken);
                let length = world.rng.u64(1..10 * MS);
                world.run(length);
            }
            taken.into_iter().for_each(|cpu| world.machine.set_taken(cpu, false));
            world.machine.configure(Settings::new(Algorithm::Auto));
            world.run(200 * MS);
            for _ in 0..100 {
                world.run(10 * MS);
                assert!(
                    world.machine.greatest_lateness() <= 100 * MS,
                    "{shape:?}, seed {seed}: a task starves"
                );
            }
            assert!(
                !(0..shape.cpus).any(|cpu| world.machine.is_dying(cpu)),
                "{shape:?}, seed {seed}: a CPU cannot go"
            );
            assert!(world.longest_waste <= 4 * shape.tick, "{shape:?}, seed {seed}");
        }
    }
}

#[test]
fn two_tasks_that_wake_together_preempt_on_two_cpus() {
    let mut world = World::new(sjfcfs_model::Shape::new(2), Algorithm::Auto, 0);
    (0..2).for_each(|_| _ = world.add(Kind::Hog, Attributes::default()));
    world.run(100 * MS + 1);
    let short =
        [0, 1].map(|_| world.add(Kind::Napper { work: MS, sleep: SECOND }, Attributes::default()));
    world.run(10 * MS);
    assert_eq!(short.map(|task| world.jobs[task].longest_wait), [0, 0]);
}
