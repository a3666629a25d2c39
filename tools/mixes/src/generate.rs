//! Drawing a mix from a seed.

use std::ops::Range;

use fastrand::Rng;

use crate::{Class, Group, MS, Member, Mix, Nanos, Role, US};

/// A seed that is a multiple of this has only hogs, whose shares are known exactly.
const ONLY_HOGS_EVERY: u64 = 4;

impl Mix {
    /// It has from two to five members for each CPU. Weights, masks and cgroups are each left out of
    /// some mixes, so that the worst seeds show which of them a fault needs.
    pub fn new(seed: u64, cpus: u32) -> Self {
        let rng = &mut Rng::with_seed(seed ^ u64::from(cpus).rotate_right(16));
        let count = rng.u32(2 * cpus..=5 * cpus) as usize;
        let roles = match seed % ONLY_HOGS_EVERY {
            0 => vec![Role::Hog; count],
            _ => draw_roles(rng, count),
        };
        let has_weights = rng.u32(..3) > 0;
        let masks = draw_masks(rng, cpus);
        let groups = if rng.bool() { draw_groups(rng) } else { Vec::new() };
        // cgroup v2 allows processes only in the root and in leaves.
        let is_leaf = |&place: &Option<usize>| groups.iter().all(|group| group.parent != place);
        let places: Vec<_> = (0..groups.len()).map(Some).filter(is_leaf).chain([None]).collect();
        let member = |role| {
            let (class, nice) = if has_weights { draw_class(rng) } else { (Class::Normal, 0) };
            Member { role, nice, class, cpus: pick(rng, &masks), group: pick(rng, &places) }
        };
        Self { seed, cpus, members: roles.into_iter().map(member).collect(), groups }
    }
}

fn pick<T: Clone>(rng: &mut Rng, choices: &[T]) -> T {
    choices[rng.u32(..choices.len() as u32) as usize].clone()
}

/// `least`, doubled up to so many times.
fn draw_time(rng: &mut Rng, least: Nanos, doublings: u32) -> Nanos {
    least << rng.u32(..=doublings)
}

/// The first is a hog, so that every mix has a share to judge.
fn draw_roles(rng: &mut Rng, count: usize) -> Vec<Role> {
    let mut roles = vec![Role::Hog];
    while roles.len() < count {
        match rng.u32(..12) {
            0 | 1 => roles.push(Role::Hog),
            2 | 3 => roles.push(Role::Server {
                work: draw_time(rng, 100 * US, 4),
                sleep: draw_time(rng, 2 * MS, 3),
            }),
            4 | 5 => roles.push(Role::Pair { work: draw_time(rng, 100 * US, 3) }),
            6 => roles.push(Role::Yielder { work: draw_time(rng, 200 * US, 3) }),
            // A lock needs a rival.
            7 if roles.len() + 2 <= count => roles.extend([(); 2].map(|()| Role::LockHolder {
                work: draw_time(rng, 250 * US, 4),
                held: draw_time(rng, 100 * US, 3),
                sleep: draw_time(rng, MS, 3),
            })),
            7 | 8 => roles.push(Role::Forker { work: draw_time(rng, MS, 5) }),
            _ => roles.push(draw_job(rng)),
        }
    }
    roles
}

fn draw_job(rng: &mut Rng) -> Role {
    let (short, long) = (draw_time(rng, MS, 3), draw_time(rng, 20 * MS, 2));
    let sizes = [(short, None), (long, None), (long, Some(short)), (short, Some(long))];
    let (usual, odd) = pick(rng, &sizes);
    Role::Job { usual, odd, sleep: draw_time(rng, 10 * MS, 3) }
}

/// With a nice value. Beyond 10, sched_ext's whole-number weights are too coarse to judge.
fn draw_class(rng: &mut Rng) -> (Class, i32) {
    let nice = if rng.bool() { rng.i32(-10..=10) } else { 0 };
    match rng.u32(..10) {
        0 => (Class::Idle, 0),
        1 => (Class::Batch, nice),
        _ => (Class::Normal, nice),
    }
}

/// The masks that members choose from.
fn draw_masks(rng: &mut Rng, cpus: u32) -> Vec<Range<u32>> {
    let whole = 0..cpus;
    match rng.u32(..4) {
        // Two cpusets, of which one is the more crowded.
        0 if cpus > 1 => {
            let border = rng.u32(1..cpus);
            let sets = [0..border, border..cpus];
            let crowded = pick(rng, &sets);
            sets.into_iter().chain([crowded]).collect()
        }
        // Some tasks are pinned, and the others must make way.
        1 => {
            let pins = (0..cpus.div_ceil(2)).map(|_| rng.u32(..cpus));
            pins.flat_map(|cpu| [cpu..cpu + 1, whole.clone()]).collect()
        }
        // Ranges that may overlap.
        2 => {
            let ends = (0..4).map(|_| (rng.u32(..cpus), rng.u32(..cpus)));
            ends.map(|(one, other)| one.min(other)..one.max(other) + 1).chain([whole]).collect()
        }
        _ => vec![whole],
    }
}

fn draw_groups(rng: &mut Rng) -> Vec<Group> {
    let group = |earlier: u32| Group {
        parent: (earlier > 1 && rng.bool()).then(|| rng.u32(..earlier) as usize),
        weight: pick(rng, &[20, 50, 100, 100, 200, 500, 2000]),
    };
    let mut groups: Vec<_> = (0..5).map(group).collect();
    groups.truncate(rng.u32(2..=5) as usize);
    groups
}

#[cfg(test)]
mod tests {
    use std::collections::HashSet;

    use crate::{Class, Mix, Role};

    fn many() -> impl Iterator<Item = Mix> {
        [1, 4, 8].into_iter().flat_map(|cpus| (0..100).map(move |seed| Mix::new(seed, cpus)))
    }

    #[test]
    fn a_seed_always_gives_the_same_mix_and_another_seed_does_not() {
        assert_eq!(Mix::new(7, 4), Mix::new(7, 4));
        assert_ne!(Mix::new(7, 4).members, Mix::new(9, 4).members);
    }

    #[test]
    fn every_mix_can_be_set_up_on_linux() {
        for mix in many() {
            assert!((2..=5).contains(&(mix.members.len() as u32 / mix.cpus)), "{mix}");
            assert!(mix.seed % 4 != 0 || mix.has_only_hogs(), "{mix}");
            let mut groups = mix.groups.iter().enumerate();
            assert!(groups.all(|(number, group)| group.parent < Some(number)), "{mix}");
            for member in &mix.members {
                assert!(!member.cpus.is_empty() && member.cpus.end <= mix.cpus, "{mix}");
                let is_inner = mix.groups.iter().any(|group| group.parent == member.group);
                assert!(member.group.is_none() || !is_inner, "{mix}");
            }
        }
    }

    #[test]
    fn the_mixes_have_every_role_class_and_size_of_mask() {
        let members: Vec<_> = many().flat_map(|mix| mix.members).collect();
        let roles: HashSet<_> = members.iter().map(|m| std::mem::discriminant(&m.role)).collect();
        let sizes: HashSet<_> = members.iter().map(|member| member.cpus.len()).collect();
        assert_eq!((roles.len(), sizes.len()), (7, 8));
        for class in [Class::Normal, Class::Batch, Class::Idle] {
            assert!(members.iter().any(|member| member.class == class));
        }
        let surprises = members.iter().filter_map(|member| match member.role {
            Role::Job { usual, odd, .. } => Some(odd.map(|odd| odd < usual)),
            _ => None,
        });
        assert_eq!(surprises.collect::<HashSet<_>>(), [None, Some(false), Some(true)].into());
    }
}
