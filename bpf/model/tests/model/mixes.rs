//! Seeded mixes that nobody chose: shares against max-min, and auto against plain fair sharing.
//!
//! With `--nocapture` it prints the worst ratios. These variables change what it plays:
//!
//! | Variable | Example | |
//! |---|---|---|
//! | `MIX_SEEDS` | `0..200`, or `17` | One seed alone also prints its mixes, and each task's figures |
//! | `MIX_CPUS` | `4` | Only the machines with so many |
//! | `MIX_ALGORITHMS` | `eevdf,eevdf` | The baseline, then the others. The same one twice shows what chance alone does |

use std::env;
use std::ops::Range;

use sjfcfs_mixes::{self as mixes, Member, Mix, Outcome, Report, Role, Run};
use sjfcfs_model::{Attributes, Shape, TaskId};
use sjfcfs_policy::{Algorithm, Class, MS, Nanos, Nice, SECOND};
use sjfcfs_sched::GroupId;
use sjfcfs_sched::tables::Group;

use crate::world::{Kind, World};

/// All must give fair shares. The first is the baseline of the others.
const ALGORITHMS: &str = "eevdf,auto";
const SEEDS: Range<u64> = 0..32;
const WARM_UP: Nanos = SECOND;
const LENGTH: Nanos = 8 * SECOND;

fn machines() -> Vec<(&'static str, Shape)> {
    let mut machines = vec![
        ("1 CPU", Shape::new(1)),
        ("4 CPUs", Shape::new(4)),
        ("8 CPUs", Shape::new(8)),
        ("2 domains of 4", Shape { cpus_per_domain: 4, ..Shape::new(8) }),
    ];
    if let Ok(cpus) = env::var("MIX_CPUS") {
        machines.retain(|(_, shape)| shape.cpus.to_string() == cpus);
        assert!(!machines.is_empty(), "MIX_CPUS must be 1, 4 or 8");
    }
    machines
}

fn seeds() -> Range<u64> {
    let Ok(text) = env::var("MIX_SEEDS") else { return SEEDS };
    let number = |text: &str| text.parse::<u64>().expect("MIX_SEEDS is like 17 or 0..200");
    let seeds = match text.split_once("..") {
        Some((first, end)) => number(first)..number(end),
        None => number(&text)..number(&text) + 1,
    };
    assert!(!seeds.is_empty(), "MIX_SEEDS has no seed");
    seeds
}

fn attributes(member: &Member, group: GroupId) -> Attributes {
    let weight = Nice::new(member.nice.into()).expect("it is in range").weight();
    let (class, weight) = match member.class {
        mixes::Class::Normal => (Class::Normal, weight),
        mixes::Class::Batch => (Class::Batch, weight),
        // sched_ext reports no weight below 1.
        mixes::Class::Idle => (Class::Idle, 1),
    };
    let mask = Some(member.cpus.clone().collect());
    Attributes { weight, nice: member.nice, class, group, mask, ..Attributes::default() }
}

/// Returns each member's tasks.
fn add_mix(world: &mut World, mix: &Mix) -> Vec<Range<TaskId>> {
    let mut groups = Vec::new();
    let id = |groups: &[GroupId], group: Option<usize>| group.map_or(Group::ROOT, |n| groups[n]);
    for group in &mix.groups {
        groups.push(world.machine.create_group(id(&groups, group.parent), group.weight));
    }
    let add = |member: &Member| {
        let first = add_role(world, member.role, attributes(member, id(&groups, member.group)));
        first..first + member.role.tasks()
    };
    mix.members.iter().map(add).collect()
}

fn add_role(world: &mut World, role: Role, attributes: Attributes) -> TaskId {
    let kind = match role {
        Role::Pair { work } => return world.add_pair(work, attributes),
        Role::Hog => Kind::Hog,
        Role::Server { work, sleep } | Role::Job { usual: work, odd: None, sleep } => {
            Kind::Napper { work, sleep }
        }
        Role::Job { usual: work, odd: Some(odd), sleep } => Kind::Erratic { work, odd, sleep },
        Role::Yielder { work } => Kind::Yielder { work },
        Role::LockHolder { work, held, sleep } => Kind::LockHolder { work, held, sleep },
        Role::Forker { work } => Kind::Forker { work },
    };
    world.add(kind, attributes)
}

fn play(mix: &Mix, mut world: World, length: Nanos) -> Vec<Outcome> {
    let members = add_mix(&mut world, mix);
    world.run(WARM_UP);
    let shares = world.measure(length);
    let now = world.machine.now();
    world.jobs.iter_mut().for_each(|job| job.end_round(now));
    let outcome = |tasks: Range<TaskId>| {
        let jobs = &world.jobs[tasks.clone()];
        // A pair's round is one of each of its tasks'.
        let round = |n| jobs.iter().filter_map(|job| job.responses.get(n)).sum();
        let count = jobs.iter().map(|job| job.responses.len()).max().unwrap_or(0);
        Outcome {
            cpu_time: (shares[tasks].iter().sum::<f64>() * length as f64) as Nanos,
            rounds: (0..count).map(round).collect(),
            odd_rounds: jobs[0].odd_responses.clone(),
        }
    };
    members.into_iter().map(outcome).collect()
}

/// The first run is the baseline.
fn judge(report: &mut Report, runs: &[Run]) {
    runs.iter().for_each(|run| report.judge_shares(run));
    runs[1..].iter().for_each(|run| report.judge_against(run, &runs[0]));
}

#[test]
fn in_any_mix_shares_are_max_min_and_auto_does_no_harm() {
    let names = env::var("MIX_ALGORITHMS").unwrap_or(ALGORITHMS.into());
    let algorithms = names.split(',').map(|name| name.parse().expect("it names an algorithm"));
    let algorithms: Vec<Algorithm> = algorithms.collect();
    let (seeds, mut report) = (seeds(), Report::default());
    for (machine, shape) in machines() {
        for mix in seeds.clone().map(|seed| Mix::new(seed, shape.cpus)) {
            let play_each = |length| -> Vec<Run> {
                let run = |(&algorithm, turn): (&Algorithm, u64)| {
                    let outcomes =
                        play(&mix, World::new(shape, algorithm, mix.seed + turn), length);
                    Run { mix: &mix, scheduler: algorithm.name(), machine, length, outcomes }
                };
                algorithms.iter().zip(0..).map(run).collect()
            };
            let (mut runs, mut trial) = (play_each(LENGTH), Report::default());
            judge(&mut trial, &runs);
            // A job may have had only three odd runs, and one unlucky wait then decides their mean.
            if trial.has_miss("misjudged") {
                runs = play_each(10 * LENGTH);
            }
            judge(&mut report, &runs);
            if seeds.end - seeds.start == 1 {
                println!("{mix}");
                runs.iter().for_each(|run| println!("{run}"));
            }
        }
    }
    println!("{report}");
    assert!(report.summary("among hogs, least").0 >= 0.9);
    assert!(report.summary("among hogs, most").0 <= 1.1);
    assert!(report.summary("the least that it is due").0 >= 0.85);
    assert!(report.summary("misjudged").0 <= 4.0);
    // About one service in twenty misses by chance, even if both runs are under eevdf. The
    // holders of a lock miss together.
    assert!(report.summary("rate").1 <= 0.08 && report.summary("p99").1 <= 0.03);
}

/// The test above trusts the world to play these roles, so each has a CPU to itself here.
#[test]
fn forkers_lock_holders_and_erratic_tasks_do_the_work_that_they_are_given() {
    let mut world = World::new(Shape::new(4), Algorithm::Auto, 1);
    let holder = Kind::LockHolder { work: MS / 10, held: 2 * MS, sleep: MS / 10 };
    let erratic = Kind::Erratic { work: 10 * MS, odd: MS, sleep: MS };
    for kind in [Kind::Forker { work: 5 * MS }, holder, holder, erratic] {
        world.add(kind, Attributes::default());
    }
    let shares = world.measure(SECOND);
    // One number serves all the children, and their time is their parent's.
    assert!(world.jobs.len() == 5 && shares[0] > 0.99, "{shares:?}");
    assert!((185..=205).contains(&world.jobs[0].responses.len()));
    // The lock is always held, and by one at a time.
    assert!((1.0..1.1).contains(&(shares[1] + shares[2])), "{shares:?}");
    let (usual, odd) = (&world.jobs[3].responses, &world.jobs[3].odd_responses);
    assert!(usual.len() / odd.len() == 4 && odd.iter().max() < usual.iter().min());
}
