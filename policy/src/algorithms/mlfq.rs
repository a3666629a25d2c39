//! The multi-level feedback queue, by the five rules of *Operating Systems: Three Easy Pieces*.
//!
//! 1. A task at a higher level runs before one at a lower. Here level 0 is the highest.
//! 2. Tasks at one level go round robin.
//! 3. A new task starts at the highest level.
//! 4. A task that has used up its allotment at a level, in however many pieces, moves down one.
//! 5. At each boost every task returns to the highest level.
//!
//! So a task's level follows from the CPU time that it has had since the last boost. `--wake` gives other
//! courses' rules, by which a task that wakes starts a level afresh.

use core::fmt::{self, Formatter};

use super::{Discipline, Stop};
use crate::clamp::nonzero;
use crate::levels::{Levels, MOST_LEVELS, Wake};
use crate::{Explainer, Key, NEVER, Nanos, Parameter, Policy, QueueKey, SECOND, Task};

const LEVELS: Parameter = Parameter::levels(0, 3);
const QUANTUM: Parameter =
    Parameter::time(1, "quantum", None, "the highest level's; off is the minimum quantum");
const GROWTH: Parameter =
    Parameter::count(2, "growth", 1, 1, 2, "each level's quantum is so many times the last")
        .in_half(0);
const WAKE: Parameter = Wake::parameter(2).in_half(32);
const BOOST: Parameter =
    Parameter::time(3, "boost", Some(SECOND), "how often all tasks return to the highest level");

/// What a task had used when it last stopped.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(C)]
pub(super) struct Usage {
    /// CPU time since the last boost, and how many boosts there had been.
    used: Nanos,
    boosts: u32,
    /// It was cut short, and stays at the front of its level.
    is_first: bool,
}

impl Usage {
    pub(super) const NEW: Self = Self { used: 0, boosts: 0, is_first: false };
}

/// The time between boosts. Off is nine years, so that a key for each level still fits.
fn period(policy: &Policy) -> Nanos {
    policy.settings.time(&BOOST).unwrap_or(1 << 58)
}

fn boosts(now: Nanos, policy: &Policy) -> u64 {
    now / nonzero(period(policy))
}

fn since_boost(now: Nanos, policy: &Policy) -> Nanos {
    now % nonzero(period(policy))
}

/// Without the run that it may be in.
fn used(task: &Task, now: Nanos, policy: &Policy) -> Nanos {
    let usage = task.state.mlfq;
    if usage.boosts == boosts(now, policy) as u32 { usage.used } else { 0 }
}

/// The level after so much CPU time, and what is left of the quantum there.
fn level_and_quantum(used: Nanos, policy: &Policy) -> (u64, Nanos) {
    if let Some(levels) = Levels::listed(policy.settings.value_of(&LEVELS)) {
        return levels.after(used, policy.timing);
    }
    let first = policy.timing.round(policy.settings.time(&QUANTUM).unwrap_or(0));
    let lowest = policy.settings.value_of(&LEVELS).saturating_sub(1);
    let quanta = used / nonzero(first);
    let (level, quantum, begins) = if policy.settings.value_of(&GROWTH) == 1 {
        (quanta.min(lowest), first, 0)
    } else {
        let level = u64::from(nonzero(quanta.saturating_add(1)).ilog2()).min(lowest);
        let quantum = first.wrapping_shl(level as u32);
        (level, quantum, quantum.wrapping_sub(first))
    };
    (level, quantum.wrapping_sub(used.wrapping_sub(begins) % nonzero(quantum)))
}

/// The CPU time after which a task starts the first level that fits, going by its number and its
/// quantum, or else the lowest.
fn start_of_first(fits: impl Fn(u64, Nanos) -> bool, policy: &Policy) -> Nanos {
    (1..MOST_LEVELS).fold(0, |used, _| match level_and_quantum(used, policy) {
        (level, quantum) if fits(level, quantum) => used,
        (_, quantum) => used.saturating_add(quantum),
    })
}

fn wake(policy: &Policy) -> Wake {
    Wake::from_value(policy.settings.value_of(&WAKE))
}

/// The least key of a level. Each has a period's worth, and they rise with each boost, so a task
/// that waits through one is before all that are put later, as if it had been moved.
fn front(level: u64, now: Nanos, policy: &Policy) -> Key {
    boosts(now, policy).wrapping_mul(MOST_LEVELS).wrapping_add(level).wrapping_mul(period(policy))
}

fn own_level(task: &Task, now: Nanos, policy: &Policy) -> u64 {
    level_and_quantum(used(task, now, policy), policy).0
}

fn front_of_own_level(task: &Task, now: Nanos, policy: &Policy) -> Key {
    front(own_level(task, now, policy), now, policy)
}

pub(crate) struct FeedbackQueue;

impl Discipline for FeedbackQueue {
    const SUMMARY: &str = "multi-level feedback queue";
    const PREEMPTS: bool = true;
    const KEY_NAME: &str = "level";
    const PARAMETERS: &[Parameter] = &[LEVELS, QUANTUM, GROWTH, BOOST, WAKE];

    fn key(task: &Task, now: Nanos, policy: &Policy) -> Key {
        let place = if task.state.mlfq.is_first { 0 } else { since_boost(now, policy) };
        front_of_own_level(task, now, policy).wrapping_add(place)
    }

    fn put(task: &mut Task, now: Nanos, policy: &Policy) -> QueueKey {
        if wake(policy) == Wake::ByEstimate && task.burst() == 0 {
            let used = start_of_first(|_, quantum| quantum >= task.estimate(), policy);
            task.state.mlfq = Usage { used, boosts: boosts(now, policy) as u32, is_first: false };
        }
        QueueKey { key: Self::key(task, now, policy), due: NEVER }
    }

    fn quantum(
        task: &Task,
        waited: Nanos,
        _: impl FnOnce() -> u32,
        policy: &Policy,
    ) -> Option<Nanos> {
        let now = task.ready_since().saturating_add(waited);
        let left = level_and_quantum(used(task, now, policy), policy).1;
        // A kernel rounds down to whole ticks, which would leave a scrap of the allotment for a later turn.
        let spare = policy.timing.tick().unwrap_or(0).saturating_sub(1);
        (left != NEVER).then_some(left.saturating_add(spare))
    }

    fn key_to_beat(running: &Task, _key: Key, now: Nanos, policy: &Policy) -> Key {
        front_of_own_level(running, now, policy)
    }

    /// At once if the waiter's level is higher, and otherwise when the allotment ends. That can
    /// be before the quantum does, since a platform gives none below its minimum.
    fn overtaken_at(running: &Task, waiter: Key, policy: &Policy) -> Option<Nanos> {
        let now = running.charged_until();
        let (level, left) = level_and_quantum(used(running, now, policy), policy);
        let started = running.burst().wrapping_sub(running.unsettled());
        Some(if level > 0 && waiter < front(level, now, policy) {
            0
        } else {
            started.saturating_add(left)
        })
    }

    fn stopped(task: &mut Task, ran: Nanos, why: Stop, policy: &Policy) {
        let now = task.charged_until();
        let before = used(task, now, policy);
        let after = before.saturating_add(ran.min(since_boost(now, policy)));
        let ran_at = || level_and_quantum(after.saturating_sub(1), policy).0;
        task.state.mlfq = Usage {
            used: match (wake(policy), why) {
                (Wake::Top, Stop::Blocked) => 0,
                (Wake::Up, Stop::Blocked) => {
                    start_of_first(|level, _| level >= ran_at().saturating_sub(1), policy)
                }
                _ => after,
            },
            boosts: boosts(now, policy) as u32,
            is_first: why == Stop::Preempted && ran < level_and_quantum(before, policy).1,
        };
    }

    fn show_key(task: &Task, at: &Explainer, f: &mut Formatter) -> fmt::Result {
        write!(f, "{}", own_level(task, at.now, at.policy))
    }

    fn show_working(task: &Task, at: &Explainer, f: &mut Formatter) -> fmt::Result {
        let used = used(task, at.now, at.policy);
        match level_and_quantum(used, at.policy).1 {
            NEVER => f.write_str("it has no quantum there"),
            left => write!(f, "{} of its quantum is left", at.time(left)),
        }
    }

    fn last_boost(now: Nanos, policy: &Policy) -> Nanos {
        now.wrapping_sub(since_boost(now, policy))
    }

    fn level(task: &Task, now: Nanos, policy: &Policy) -> Option<u32> {
        Some(own_level(task, now, policy) as u32)
    }
}
