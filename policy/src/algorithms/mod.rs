//! The algorithms: what each must define, and the list of them.

mod auto;
mod cfs;
mod registry;
mod rr;
mod sjf;

use registry::register;

use crate::{Key, NEVER, Nanos, Policy, QueueKey, Task};

register! {
    /// Round robin.
    Rr = 0, rr::RoundRobin;
    /// Shortest predicted job first.
    Sjf = 1, sjf::ShortestJobFirst;
    /// The simplified Completely Fair Scheduler.
    Cfs = 2, cfs::CompletelyFair;
    /// Earliest finish under weighted fair sharing first.
    Auto = 3, auto::Auto { per_task: State, shared: Histogram };
}

/// The part of scheduling in which algorithms differ. Starvation and placement
/// are the same for all, and are not here.
pub(crate) trait Discipline {
    /// Whether a woken task with a lower key takes the CPU of a running one.
    const PREEMPTS: bool;
    /// Whether the order depends on alpha.
    const PREDICTS: bool;
    /// See [`Policy::needs_precise_timer`].
    const NEEDS_PRECISE_TIMER: bool = true;
    /// Whether its order can pass a task over for good. If so, the wait bound also gives
    /// every task a quarter of its fair share.
    const NEEDS_SHARE_FLOOR: bool = false;

    /// The task's place in the order at time `now`.
    fn key(task: &Task, now: Nanos, policy: &Policy) -> Key;

    /// The task is joining the ready set, or is there as the policy changes. An algorithm may
    /// give it a deadline before the wait bound, but not before `now`: a task that is already
    /// overdue must not be overtaken.
    fn put(task: &mut Task, now: Nanos, policy: &Policy) -> QueueKey {
        QueueKey { key: Self::key(task, now, policy), due: NEVER }
    }

    /// How long a task may run after waiting for `waited`. `None` is unlimited.
    /// The caller rounds the answer to what the platform can time. `runnable`
    /// counts over all CPUs, which is costly, so call it only if it matters.
    fn quantum(
        task: &Task,
        waited: Nanos,
        runnable: impl FnOnce() -> u32,
        policy: &Policy,
    ) -> Option<Nanos>;

    /// With preemption on, how far into its burst a running task loses its CPU
    /// to one that is already waiting with key `waiter`. The answer may be too
    /// early, since it is asked again then, but never too late.
    fn overtaken_at(running: &Task, waiter: Key, policy: &Policy) -> Option<Nanos>;

    /// A woken task preempts a running one if its key is below this.
    fn key_to_beat(running: &Task, now: Nanos, policy: &Policy) -> Key {
        Self::key(running, now, policy)
    }

    /// See [`Policy::is_brief`].
    fn is_brief(_task: &Task) -> bool {
        false
    }

    /// See [`Policy::seeks_victim`].
    fn holds_back_consumer(_producer: &Task, _shares_cache: bool) -> bool {
        false
    }

    /// See [`Policy::throttle`].
    fn throttle(_task: &mut Task, _policy: &Policy) {}

    /// The task's burst has ended. An algorithm that has no use for the estimate
    /// still keeps it up to date, so that a switch to sjf starts with a history.
    fn end_burst(task: &mut Task, policy: &mut Policy) {
        task.predict(sjf::next_estimate(task.estimate(), task.burst(), policy.settings.alpha));
    }
}
