//! Priority scheduling: the task with the lowest number runs. Equals go first come, first
//! served or, given a quantum, round robin.

use super::Discipline;
use crate::{Key, Nanos, Parameter, Policy, Task};

const QUANTUM: Parameter = Parameter::time(
    0,
    "quantum",
    None,
    "equals take turns of this length; off runs each to its end",
);

/// A key has the priority above so many bits of time, in units of 4 µs. They last 18 years.
const TIME_BITS: u32 = 47;
const TIME_SHIFT: u32 = 12;

/// The least key that a task of this priority can have.
fn first_key(task: &Task) -> Key {
    Key::from(task.priority().abs_diff(i16::MIN)) << TIME_BITS
}

pub(crate) struct Priority;

impl Discipline for Priority {
    const SUMMARY: &str = "lowest priority number first";
    const PREEMPTS: bool = true;
    const PARAMETERS: &[Parameter] = &[QUANTUM];

    fn key(task: &Task, now: Nanos, policy: &Policy) -> Key {
        let queued_at = policy.settings.time(&QUANTUM).map_or(task.woke_at(), |_| now);
        first_key(task) | (queued_at >> TIME_SHIFT).min((1 << TIME_BITS) - 2)
    }

    fn quantum(_: &Task, _: Nanos, _: impl FnOnce() -> u32, policy: &Policy) -> Option<Nanos> {
        policy.settings.time(&QUANTUM)
    }

    fn key_to_beat(running: &Task, _key: Key, _now: Nanos, _policy: &Policy) -> Key {
        first_key(running)
    }

    fn overtaken_at(running: &Task, waiter: Key, _policy: &Policy) -> Option<Nanos> {
        (waiter < first_key(running)).then_some(0)
    }
}
