//! How a hierarchy of weights divides two CPUs, under every algorithm that Linux has.

use sjfcfs_model::{Attributes, Shape};
use sjfcfs_policy::{Algorithm, MS, SECOND, Settings};
use sjfcfs_sched::tables::Group;

use crate::world::{Kind, World};

const HOG: Kind = Kind::Hog;

/// Group 0 is the root, and each further one has a parent and a weight, where 0 stands for idle.
/// Each of `tasks` is a group with a number of tasks, and `expected` is their CPU, in percent of one.
#[track_caller]
fn assert_shares(groups: &[(usize, u32)], tasks: &[(usize, usize, Kind)], expected: &[u64]) {
    let algorithms = Algorithm::ALL.iter().filter(|each| each.runs_on_linux());
    for (&algorithm, preempt) in algorithms.flat_map(|each| [(each, true), (each, false)]) {
        if !preempt && !algorithm.preempts() {
            continue;
        }
        let (mut world, mut ids) = (World::new(Shape::new(2), algorithm, 1), vec![Group::ROOT]);
        let mut settings = Settings::new(algorithm);
        settings.preempt = preempt;
        world.machine.configure(settings);
        for &(parent, weight) in groups {
            let id = world.machine.create_group(ids[parent], weight.max(1));
            world.machine.set_idle(id, weight == 0);
            ids.push(id);
        }
        let mut add = |&(group, count, kind): &(usize, usize, Kind)| -> Vec<_> {
            let attributes = Attributes { group: ids[group], ..Attributes::default() };
            (0..count).map(|_| world.add(kind, attributes.clone())).collect()
        };
        let members: Vec<_> = tasks.iter().map(&mut add).collect();
        world.run(3 * SECOND);
        // Under an algorithm that never preempts, a group's lag swings by most of a second.
        let used = world.measure(20 * SECOND);
        let percent =
            |tasks: &Vec<usize>| (100.0 * tasks.iter().map(|&task| used[task]).sum::<f64>()) as u64;
        let shares: Vec<_> = members.iter().map(percent).collect();
        let is_near = shares.iter().zip(expected).all(|(&got, &wanted)| got.abs_diff(wanted) <= 6);
        assert!(is_near, "{settings}: {shares:?}, and not {expected:?}");
    }
}

#[test]
fn a_share_follows_the_weight_and_not_the_number_of_tasks() {
    assert_shares(&[(0, 400), (0, 100)], &[(1, 2, HOG), (2, 6, HOG)], &[160, 40]);
    assert_shares(&[(0, 100), (0, 100)], &[(1, 2, HOG), (2, 40, HOG)], &[100, 100]);
}

#[test]
fn weights_multiply_down_the_hierarchy() {
    let groups = [(0, 100), (0, 100), (1, 300), (1, 100)];
    assert_shares(&groups, &[(2, 5, HOG), (3, 2, HOG), (4, 4, HOG)], &[100, 75, 25]);
}

#[test]
fn a_task_of_the_root_counts_as_a_group() {
    assert_shares(&[(0, 100)], &[(0, 3, HOG), (1, 9, HOG)], &[150, 50]);
}

#[test]
fn a_flood_of_short_new_tasks_gets_only_its_groups_share() {
    for rival in [HOG, Kind::Forker { work: 40 * MS }] {
        assert_shares(
            &[(0, 100), (0, 100)],
            &[(1, 3, rival), (2, 8, Kind::Forker { work: MS })],
            &[100, 100],
        );
    }
}

#[test]
fn what_a_group_cannot_use_goes_to_the_others() {
    assert_shares(&[(0, 900), (0, 100)], &[(1, 1, HOG), (2, 4, HOG)], &[100, 100]);
}

#[test]
fn an_idle_group_gives_way_to_its_siblings_but_keeps_its_parents_share() {
    assert_shares(&[(0, 0), (0, 100)], &[(1, 4, HOG), (2, 2, HOG)], &[0, 200]);
    assert_shares(&[(0, 100), (0, 100), (1, 0)], &[(2, 3, HOG), (3, 3, HOG)], &[100, 100]);
}
