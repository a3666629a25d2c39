//! Thousands of runnable tasks. The wait bound gives none more than its share, and none waits
//! long enough for Linux's watchdog.

use sjfcfs_policy::{Class, MS, Nanos, SECOND, Task};

use crate::contention::Kind::{Hog, Napper};
use crate::contention::{Kind, Machine, SPEED};
use crate::fairness::weighing;
use crate::support::{modes_on_linux, policy};

const WATCHDOG: Nanos = 30 * SECOND;

fn beside_crowd(line: &str, first: (Kind, Task), crowd: Task, count: usize) -> Machine {
    let mut policy = policy(line);
    policy.timing = policy.timing.with_watchdog(WATCHDOG);
    let mut machine =
        Machine::new(policy, 1, &[vec![first], vec![(Hog, crowd); count]].concat(), 1);
    machine.measure(5 * SECOND);
    machine.measure(60 * SECOND);
    let waited = machine.groups.iter().map(|group| group.longest_wait).max().unwrap();
    assert!(waited < WATCHDOG * 9 / 10, "{line}, {count}: {waited}");
    machine
}

/// As a group of equal weight is: the crowd weighs as much as the one task.
#[test]
fn under_auto_a_task_keeps_its_share_and_its_turns_beside_a_crowd() {
    for count in [500, 2000, 8000] {
        let hog = (Hog, weighing(count as u32));
        let machine = beside_crowd("auto", hog, weighing(1), count);
        let (hog, crowd) = machine.groups.split_first().unwrap();
        assert!(hog.share() >= SPEED - 0.01, "{count}: {}", hog.share());
        assert!(hog.longest_wait <= 50 * MS, "{count}: {}", hog.longest_wait);
        let crowd: Nanos = crowd.iter().map(|group| group.ran).sum();
        assert!(crowd >= 27 * SECOND, "{count}: {crowd}");
    }
}

/// While it sleeps, the crowd's deadlines go by the whole CPU.
#[test]
fn it_has_its_share_from_the_moment_that_it_wakes() {
    for count in [500, 2000] {
        let sleeper = (Napper { work: SECOND, sleep: 5 * SECOND }, weighing(count as u32));
        let machine = beside_crowd("auto", sleeper, weighing(1), count);
        let sleeper = &machine.groups[0];
        assert!(sleeper.share() >= SPEED - 0.01, "{count}: {}", sleeper.share());
    }
}

#[test]
fn the_wait_bound_gives_an_idle_crowd_no_more_than_its_share_or_the_least_turns() {
    let mut idle = weighing(1);
    idle.set_class(Class::Idle);
    for (line, count) in modes_on_linux().iter().flat_map(|line| [(line, 500), (line, 2000)]) {
        let machine = beside_crowd(line, (Hog, weighing(Task::MAX_WEIGHT)), idle, count);
        assert!(
            machine.groups[0].share() >= SPEED,
            "{line}, {count}: {}",
            machine.groups[0].share()
        );
    }
}

#[test]
fn no_crowd_trips_the_watchdog_whatever_the_wait_bound() {
    let napper = (Napper { work: MS, sleep: 10 * MS }, Task::new());
    for line in
        modes_on_linux().iter().flat_map(|line| [line.clone(), format!("{line} --max-wait 20s")])
    {
        for count in [3500, 16_000] {
            beside_crowd(&line, napper, Task::new(), count);
        }
    }
}
