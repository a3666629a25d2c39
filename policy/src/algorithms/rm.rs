//! Rate-monotonic scheduling: the task with the shortest period runs. Tasks without one go last,
//! first come, first served.

use core::fmt::{self, Formatter};

use super::Discipline;
use super::edf::real_time_first;
use crate::{Explainer, Key, Nanos, Policy, Task};

pub(crate) struct RateMonotonic;

impl Discipline for RateMonotonic {
    const SUMMARY: &str = "rate-monotonic: shortest period first";
    const PREEMPTS: bool = true;
    const KEY_NAME: &str = "period";

    fn key(task: &Task, _now: Nanos, _policy: &Policy) -> Key {
        real_time_first(task.period(), task)
    }

    fn quantum(_: &Task, _: Nanos, _: impl FnOnce() -> u32, _: &Policy) -> Option<Nanos> {
        None
    }

    fn overtaken_at(running: &Task, waiter: Key, policy: &Policy) -> Option<Nanos> {
        (waiter < Self::key(running, 0, policy)).then_some(0)
    }

    fn show_key(task: &Task, at: &Explainer, f: &mut Formatter) -> fmt::Result {
        match task.period() {
            Some(period) => write!(f, "{}", at.time(period)),
            None => f.write_str("none"),
        }
    }
}
