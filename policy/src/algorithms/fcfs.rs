//! First come, first served: the burst that began first runs until it ends.

use core::fmt::{self, Formatter};

use super::Discipline;
use crate::{Explainer, Key, Nanos, Policy, Task};

pub(crate) struct FirstComeFirstServed;

impl Discipline for FirstComeFirstServed {
    const SUMMARY: &str = "first come, first served";
    const PREEMPTS: bool = false;
    const KEY_NAME: &str = "arrival";

    /// A task that is displaced, as by the wait bound, keeps its place.
    fn key(task: &Task, _now: Nanos, _policy: &Policy) -> Key {
        task.woke_at()
    }

    fn quantum(_: &Task, _: Nanos, _: impl FnOnce() -> u32, _: &Policy) -> Option<Nanos> {
        None
    }

    fn show_key(task: &Task, at: &Explainer, f: &mut Formatter) -> fmt::Result {
        write!(f, "{}", at.time(task.woke_at()))
    }
}
