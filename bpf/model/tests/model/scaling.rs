//! What a switch costs the caches of other domains.

use sjfcfs_model::{Attributes, Shape};
use sjfcfs_policy::{Algorithm, MS, SECOND, US};
use sjfcfs_sched::tables::Group;

use crate::world::{Kind, World};

/// Each CPU has a short job, a pair that talk, and so many hogs.
fn shared_writes_per_switch(cpus: u32, hogs: u32, has_groups: bool) -> f64 {
    let shape = Shape { cpus_per_domain: 4, cpus_per_cache: 4, ..Shape::new(cpus) };
    let mut world = World::new(shape, Algorithm::Auto, 5);
    let groups = [0; 2].map(|_| {
        if has_groups { world.machine.create_group(Group::ROOT, 100) } else { Group::ROOT }
    });
    for group in groups.into_iter().cycle().take(cpus as usize) {
        let attributes = Attributes { group, ..Attributes::default() };
        world.add(Kind::Napper { work: 200 * US, sleep: 4 * MS }, attributes.clone());
        (0..hogs).for_each(|_| _ = world.add(Kind::Hog, attributes.clone()));
        if hogs > 0 {
            world.add_pair(200 * US, attributes);
        }
    }
    world.machine.start_counting_shared_writes();
    world.run(60 * MS);
    let (writes, switches) = (world.machine.shared_writes(), world.switches);
    world.run(if hogs > 0 {
        SECOND * 10 / u64::from(cpus)
    } else {
        SECOND * 8 / u64::from(cpus.min(64))
    });
    (world.machine.shared_writes() - writes) as f64 / (world.switches - switches) as f64
}

#[test]
fn writes_that_other_domains_feel_do_not_grow_with_the_machine() {
    for (hogs, has_groups) in [(0, false), (1, false), (1, true)] {
        let [few, some, many] =
            [8, 64, 256].map(|cpus| shared_writes_per_switch(cpus, hogs, has_groups));
        println!(
            "{hogs} hogs, groups {has_groups}: {few:.2}, {some:.2}, {many:.2} for each switch"
        );
        // Two domains are a case apart, since each always balances against the other.
        assert!(few > 0.0 && few < 1.0 && some < 0.35 && many <= 1.2 * some);
    }
}
