//! Feedback scheduling, as in Stallings' *Operating Systems: Internals and Design Principles*.
//!
//! A task starts at level 0, and moves down one when its quantum runs out while another task waits.
//! Unlike in mlfq, a task that is alone stays, no arrival cuts a quantum short, and there is no boost.

use core::fmt::{self, Formatter};

use super::{Discipline, Stop};
use crate::levels::{Levels, MOST_LEVELS, place};
use crate::{Explainer, Key, Nanos, Parameter, Policy, Task};

const LEVELS: Parameter = Parameter::levels(0, MOST_LEVELS).added_later();
const GROWTH: Parameter =
    Parameter::count(1, "growth", 1, 1, 2, "each level's quantum is so many times the last");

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

pub(crate) struct Feedback;

impl Discipline for Feedback {
    const SUMMARY: &str = "Stallings' feedback: down a level for each quantum, unless alone";
    const PREEMPTS: bool = false;
    const KEY_NAME: &str = "level";
    const PARAMETERS: &[Parameter] = &[LEVELS, GROWTH];

    fn key(task: &Task, now: Nanos, policy: &Policy) -> Key {
        place(level(task, policy), now)
    }

    fn quantum(task: &Task, _: Nanos, _: impl FnOnce() -> u32, policy: &Policy) -> Option<Nanos> {
        let level = level(task, policy);
        match Levels::listed(policy.settings.value_of(&LEVELS)) {
            Some(levels) => levels.quantum(level),
            None => {
                let times = policy.settings.value_of(&GROWTH).saturating_pow(level as u32);
                Some(policy.timing.min_quantum().saturating_mul(times))
            }
        }
    }

    fn stopped(task: &mut Task, _ran: Nanos, why: Stop, policy: &Policy) {
        let is_alone = policy.census().is_some_and(|(tasks, demand)| tasks <= demand.cpus);
        if why == Stop::Expired && !is_alone {
            task.state.feedback = Level(level(task, policy).wrapping_add(1) as u8);
        }
    }

    fn show_key(task: &Task, at: &Explainer, f: &mut Formatter) -> fmt::Result {
        write!(f, "{}", level(task, at.policy))
    }

    fn level(task: &Task, _now: Nanos, policy: &Policy) -> Option<u32> {
        Some(level(task, policy) as u32)
    }
}
