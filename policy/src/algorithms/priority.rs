//! Priority scheduling: the task with the lowest number runs. Equals go first come, first
//! served or, given a quantum, round robin.
//!
//! With ageing, a task's priority gets better by one for each interval that it waits. It keeps
//! that while it runs, and has its own priority again when it leaves the CPU.

use core::fmt::{self, Formatter};

use super::Discipline;
use crate::{Explainer, Key, NEVER, Nanos, Parameter, Policy, Task};

const QUANTUM: Parameter = Parameter::time(
    0,
    "quantum",
    None,
    "equals take turns of this length; off runs each to its end",
);
const AGEING: Parameter = Parameter::time(
    1,
    "ageing",
    None,
    "each wait of this length is worth one step of priority; not on Linux",
)
.not_on_linux();
const FIRST: Parameter =
    Parameter::choice(2, "first", &["lowest", "greatest"], "which number goes first; not on Linux")
        .not_on_linux();

/// A key has the priority above so many bits of time, in units of 4 µs. They last 18 years.
const TIME_BITS: u32 = 47;
const TIME_SHIFT: u32 = 12;

/// The priority that goes before all others.
fn best(policy: &Policy) -> i16 {
    if policy.settings.value_of(&FIRST) == 0 { i16::MIN } else { i16::MAX }
}

/// The steps of priority that a ready task has gained.
fn age(task: &Task, now: Nanos, policy: &Policy) -> u64 {
    let interval = policy.settings.time(&AGEING);
    interval.and_then(|interval| task.waited(now).checked_div(interval)).unwrap_or(0)
}

/// The least key that a task of this priority can have, at this age.
fn first_key(task: &Task, age: u64, policy: &Policy) -> Key {
    Key::from(task.priority().abs_diff(best(policy))).saturating_sub(age) << TIME_BITS
}

/// The same for a running task, at the age that it was chosen with.
fn first_key_of_running(task: &Task, policy: &Policy) -> Key {
    match policy.settings.time(&AGEING) {
        Some(_) => (task.queue_key().key << 1 >> 1) >> TIME_BITS << TIME_BITS,
        None => first_key(task, 0, policy),
    }
}

pub(crate) struct Priority;

impl Discipline for Priority {
    const SUMMARY: &str = "lowest priority number first";
    const PREEMPTS: bool = true;
    const KEY_NAME: &str = "priority";
    const PARAMETERS: &[Parameter] = &[QUANTUM, AGEING, FIRST];

    fn key(task: &Task, now: Nanos, policy: &Policy) -> Key {
        let put_at = if Self::keys_change(policy) { task.ready_since() } else { now };
        let queued_at = policy.settings.time(&QUANTUM).map_or(task.woke_at(), |_| put_at);
        first_key(task, age(task, now, policy), policy)
            | (queued_at >> TIME_SHIFT).min((1 << TIME_BITS) - 2)
    }

    fn keys_change(policy: &Policy) -> bool {
        policy.settings.time(&AGEING).is_some()
    }

    fn next_key_change(task: &Task, now: Nanos, policy: &Policy) -> Nanos {
        let interval = policy.settings.time(&AGEING).unwrap_or(NEVER);
        let into = task.waited(now).checked_rem(interval).unwrap_or(0);
        now.saturating_add(interval.wrapping_sub(into))
    }

    fn quantum(_: &Task, _: Nanos, _: impl FnOnce() -> u32, policy: &Policy) -> Option<Nanos> {
        policy.settings.time(&QUANTUM)
    }

    fn key_to_beat(running: &Task, _key: Key, _now: Nanos, policy: &Policy) -> Key {
        first_key_of_running(running, policy)
    }

    fn overtaken_at(running: &Task, waiter: Key, policy: &Policy) -> Option<Nanos> {
        (waiter < first_key_of_running(running, policy)).then_some(0)
    }

    fn show_key(task: &Task, at: &Explainer, f: &mut Formatter) -> fmt::Result {
        let (steps, best) = ((task.queue_key().key >> TIME_BITS) as u16, best(at.policy));
        let aged = match best {
            i16::MIN => best.wrapping_add_unsigned(steps),
            _ => best.wrapping_sub_unsigned(steps),
        };
        write!(f, "{aged}")
    }

    fn show_working(task: &Task, at: &Explainer, f: &mut Formatter) -> fmt::Result {
        match age(task, at.now, at.policy) {
            0 => Ok(()),
            _ => {
                write!(f, "{}, aged by a wait of {}", task.priority(), at.time(task.waited(at.now)))
            }
        }
    }

    /// Only round robin among equals makes their order part of the policy.
    fn rank(key: Key, policy: &Policy) -> Key {
        policy.settings.time(&QUANTUM).map_or(key >> TIME_BITS, |_| key)
    }
}
