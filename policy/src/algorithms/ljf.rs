//! Longest job first: the task predicted to run longest runs until its burst ends.

use core::fmt::{self, Formatter};

use super::{Discipline, LAST_KEY};
use crate::{Explainer, Key, Nanos, Policy, Task};

pub(crate) struct LongestJobFirst;

impl Discipline for LongestJobFirst {
    const SUMMARY: &str = "longest predicted job first, without preemption";
    const PREEMPTS: bool = false;
    const PREDICTS: bool = true;
    const KEY_NAME: &str = "length";

    fn key(task: &Task, _now: Nanos, _policy: &Policy) -> Key {
        LAST_KEY.saturating_sub(task.estimate())
    }

    fn quantum(_: &Task, _: Nanos, _: impl FnOnce() -> u32, _: &Policy) -> Option<Nanos> {
        None
    }

    fn show_key(task: &Task, at: &Explainer, f: &mut Formatter) -> fmt::Result {
        write!(f, "{}", at.time(task.estimate()))
    }
}
