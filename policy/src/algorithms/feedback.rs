//! Feedback scheduling, as in Stallings' *Operating Systems: Internals and Design Principles*.
//!
//! A task starts at level 0, and moves down one when its quantum runs out while another task waits.
//! Unlike in mlfq, a task that is alone stays, no arrival cuts a quantum short, and there is no boost.

use core::fmt::{self, Formatter};

use super::{Discipline, Stop};
use crate::levels::{Levels, MOST_LEVELS, Wake, place};
use crate::{Explainer, Key, NEVER, Nanos, Parameter, Policy, QueueKey, Task};

const LEVELS: Parameter = Parameter::levels(0, MOST_LEVELS).added_later();
const GROWTH: Parameter =
    Parameter::count(1, "growth", 1, 1, 2, "each level's quantum is so many times the last");
const WAKE: Parameter = Wake::parameter(2);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(transparent)]
pub(super) struct Level(u8);

impl Level {
    pub(super) const NEW: Self = Self(0);
}

/// There may be fewer levels now than when the task last moved.
fn level(task: &Task, policy: &Policy) -> u64 {
    let levels = policy.settings.value_of(&LEVELS);
    let count = Levels::listed(levels).map_or(levels, Levels::count);
    u64::from(task.state.feedback.0).min(count.wrapping_sub(1))
}

fn quantum_at(level: u64, policy: &Policy) -> Option<Nanos> {
    match Levels::listed(policy.settings.value_of(&LEVELS)) {
        Some(levels) => levels.quantum(level),
        None => {
            let times = policy.settings.value_of(&GROWTH).saturating_pow(level as u32);
            Some(policy.timing.min_quantum().saturating_mul(times))
        }
    }
}

fn wake(policy: &Policy) -> Wake {
    Wake::from_value(policy.settings.value_of(&WAKE))
}

pub(crate) struct Feedback;

impl Discipline for Feedback {
    const SUMMARY: &str = "Stallings' feedback: down a level for each quantum, unless alone";
    const PREEMPTS: bool = false;
    const KEY_NAME: &str = "level";
    const PARAMETERS: &[Parameter] = &[LEVELS, GROWTH, WAKE];

    fn key(task: &Task, now: Nanos, policy: &Policy) -> Key {
        place(level(task, policy), now)
    }

    fn put(task: &mut Task, now: Nanos, policy: &Policy) -> QueueKey {
        if wake(policy) == Wake::ByEstimate && task.burst() == 0 {
            let holds =
                |&level: &u64| quantum_at(level, policy).unwrap_or(NEVER) >= task.estimate();
            task.state.feedback = Level((0..MOST_LEVELS).find(holds).unwrap_or(MOST_LEVELS) as u8);
        }
        QueueKey { key: Self::key(task, now, policy), due: NEVER }
    }

    fn quantum(task: &Task, _: Nanos, _: impl FnOnce() -> u32, policy: &Policy) -> Option<Nanos> {
        quantum_at(level(task, policy), policy)
    }

    fn stopped(task: &mut Task, _ran: Nanos, why: Stop, policy: &Policy) {
        let is_alone = policy.census().is_some_and(|(tasks, demand)| tasks <= demand.cpus);
        let level = level(task, policy) as u8;
        task.state.feedback = Level(match (why, wake(policy)) {
            (Stop::Expired, _) if !is_alone => level.wrapping_add(1),
            (Stop::Blocked, Wake::Top) => 0,
            (Stop::Blocked, Wake::Up) => level.saturating_sub(1),
            _ => level,
        });
    }

    fn show_key(task: &Task, at: &Explainer, f: &mut Formatter) -> fmt::Result {
        write!(f, "{}", level(task, at.policy))
    }

    fn level(task: &Task, _now: Nanos, policy: &Policy) -> Option<u32> {
        Some(level(task, policy) as u32)
    }
}
