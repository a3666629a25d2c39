//! What an algorithm must define, and the list of algorithms.

use crate::{Key, Nanos, Policy, Task, Timing, sjf};

/// The part of scheduling in which algorithms differ. Starvation and placement
/// are the same for all, and are not here.
pub(crate) trait Rules {
    /// Whether a woken task with a lower key takes the CPU of a running one.
    const PREEMPTS: bool;
    /// Whether the order depends on alpha.
    const PREDICTS: bool;
    /// See [`Policy::is_exact`].
    const EXACT: bool = true;

    /// The task's place in the order at time `now`.
    fn key(task: &Task, now: Nanos, policy: &Policy) -> Key;

    /// How long a task may run after waiting for `waited`. `None` is unlimited.
    /// The caller rounds the answer to what the platform can time. `runnable`
    /// counts over all CPUs, which is costly, so call it only if it matters.
    fn quantum(
        task: &Task,
        waited: Nanos,
        runnable: impl FnOnce() -> u32,
        timing: Timing,
    ) -> Option<Nanos>;

    /// With preemption on, how far into its burst a running task loses its CPU
    /// to one that is already waiting with key `waiter`. The answer may be too
    /// early, since it is asked again then, but never too late.
    fn overtaken_at(running: &Task, waiter: Key, policy: &Policy) -> Option<Nanos>;

    /// The highest key that a running task can have and not be beaten by `key`.
    fn tolerated(key: Key) -> Key {
        key
    }

    /// See [`Policy::is_brief`].
    fn is_brief(_task: &Task) -> bool {
        false
    }

    /// If a task that `waker` has handed work to should wait for more: the key
    /// that it waits with, and for how long at most.
    fn batching(_waker: &Task, _policy: &Policy) -> Option<(Key, Nanos)> {
        None
    }

    /// The task's burst has ended. An algorithm that has no use for the estimate
    /// still keeps it up to date, so that a switch to sjf starts with a history.
    fn learn(task: &mut Task, policy: &mut Policy) {
        task.estimate = sjf::next_estimate(task.estimate, task.burst, policy.settings.alpha);
    }
}

macro_rules! register {
    ($($(#[$doc:meta])* $variant:ident = $number:literal, $name:literal, $rules:ty;)+) => {
        /// A scheduling algorithm. Its number is part of xv6's system call interface.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        #[repr(u32)]
        #[non_exhaustive]
        pub enum Algorithm {
            $($(#[$doc])* $variant = $number,)+
        }

        impl Algorithm {
            /// Every algorithm, in order of number.
            pub const ALL: &[Self] = &[$(Self::$variant),+];

            /// The name that users type.
            pub const fn name(self) -> &'static str {
                match self { $(Self::$variant => $name,)+ }
            }

            /// Whether `--no-preempt` means anything to it.
            pub const fn preempts(self) -> bool {
                match self { $(Self::$variant => <$rules>::PREEMPTS,)+ }
            }

            /// Whether `--alpha` means anything to it.
            pub const fn predicts(self) -> bool {
                match self { $(Self::$variant => <$rules>::PREDICTS,)+ }
            }

            pub(crate) fn key(self, task: &Task, now: Nanos, policy: &Policy) -> Key {
                match self { $(Self::$variant => <$rules>::key(task, now, policy),)+ }
            }

            pub(crate) fn quantum(
                self,
                task: &Task,
                waited: Nanos,
                runnable: impl FnOnce() -> u32,
                timing: Timing,
            ) -> Option<Nanos> {
                match self { $(Self::$variant => <$rules>::quantum(task, waited, runnable, timing),)+ }
            }

            pub(crate) fn overtaken_at(self, task: &Task, waiter: Key, policy: &Policy) -> Option<Nanos> {
                match self { $(Self::$variant => <$rules>::overtaken_at(task, waiter, policy),)+ }
            }

            pub(crate) const fn is_exact(self) -> bool {
                match self { $(Self::$variant => <$rules>::EXACT,)+ }
            }

            pub(crate) fn tolerated(self, key: Key) -> Key {
                match self { $(Self::$variant => <$rules>::tolerated(key),)+ }
            }

            pub(crate) fn is_brief(self, task: &Task) -> bool {
                match self { $(Self::$variant => <$rules>::is_brief(task),)+ }
            }

            pub(crate) fn batching(self, waker: &Task, policy: &Policy) -> Option<(Key, Nanos)> {
                match self { $(Self::$variant => <$rules>::batching(waker, policy),)+ }
            }

            pub(crate) fn learn(self, task: &mut Task, policy: &mut Policy) {
                match self { $(Self::$variant => <$rules>::learn(task, policy),)+ }
            }
        }
    };
}

register! {
    /// Round robin.
    Rr = 0, "rr", crate::rr::RoundRobin;
    /// Shortest predicted job first.
    Sjf = 1, "sjf", crate::sjf::ShortestJobFirst;
    /// The simplified Completely Fair Scheduler.
    Cfs = 2, "cfs", crate::cfs::CompletelyFair;
    /// Least need first, judged by history and experience.
    Auto = 3, "auto", crate::auto::Auto;
}

impl Algorithm {
    /// The algorithm with this number, if there is one.
    pub fn from_number(number: u32) -> Option<Self> {
        Self::ALL.iter().copied().find(|&algorithm| algorithm as u32 == number)
    }
}
