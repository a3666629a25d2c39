//! Where a woken task waits, on a platform that has a queue for each CPU as well as
//! shared ones, and that knows who woke it.

use crate::algorithms::with_discipline;
use crate::{Class, Nanos, Policy, Task};

/// What a platform knows of a wake-up that found no idle CPU.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(C)]
pub struct Wakeup {
    /// The running task has handed it work, as through a pipe, and may be about to sleep.
    pub is_sync: bool,
    /// That task is exiting.
    pub waker_is_exiting: bool,
    /// It may run on the waker's CPU, which shares a cache with its previous one, or is worth moving to.
    pub shares_cache: bool,
}

impl Wakeup {
    /// Whether it waits for the waker's CPU, whose cache has the work, or for its previous one.
    pub const fn is_affine(self) -> bool {
        self.is_sync && self.shares_cache
    }
}

/// What already waits for a CPU.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(C)]
pub struct Backlog {
    /// Its own queue has tasks.
    pub local: bool,
    /// The queue that it shares has.
    pub shared: bool,
}

/// Where a woken task waits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u32)]
#[non_exhaustive]
pub enum Route {
    /// In the queue that its CPU shares, where the order is exact.
    Shared,
    /// In that CPU's own queue, off the shared lock. Other CPUs can still take it.
    Local,
    /// In no queue: it runs next on the waker's CPU. A platform may use `Local` instead.
    Next,
}

impl Policy {
    /// Whether a woken task looks for one to preempt. `waker` matters only if the wake-up
    /// is synchronous.
    ///
    /// There is no need if the waker is about to free its CPU. And one that has run for a while
    /// is likely to go on, and to send more: if its consumer went first, the machine would
    /// switch twice for every message. The consumer can still overtake it, as any waiter can.
    pub fn seeks_victim(&self, task: &Task, wakeup: Wakeup, waker: &Task, now: Nanos) -> bool {
        if task.class() == Class::Batch {
            return false;
        }
        match (wakeup.is_sync, wakeup.waker_is_exiting) {
            (false, _) => true,
            (true, true) => !wakeup.is_affine(),
            (true, false) => with_discipline!(self.settings.algorithm, A => {
                !A::holds_back_consumer(&waker.at(now), wakeup.shares_cache)
            }),
        }
    }

    /// Whether a task that is about to be put has slept for less than a minimum quantum. It is then probably in an
    /// exchange of messages, which may be the only sign that its wake-up was synchronous.
    pub const fn has_napped(&self, task: &Task, now: Nanos) -> bool {
        task.waited(now) < self.timing.min_quantum()
    }

    /// Brief tasks that wake each other on one CPU have a turn together, as a single task would. For
    /// this long, [`Self::route`] need not be told of the tasks that were waiting when it began.
    pub const fn shared_turn(&self) -> Nanos {
        self.timing.min_quantum() / 2
    }

    /// Routes a woken task that preempts nothing, and will wait for the CPU of `running`.
    /// It keeps off the shared queue if its wait will be short, or if it overtakes nobody.
    /// `backlog` matters only if the wake-up is synchronous.
    pub fn route(
        &self,
        task: &Task,
        wakeup: Wakeup,
        running: Option<&Task>,
        backlog: Backlog,
        now: Nanos,
    ) -> Route {
        let are_both_brief =
            self.is_brief(task) && running.is_some_and(|running| self.is_still_brief(running, now));
        if are_both_brief && wakeup.is_affine() && !backlog.local && !backlog.shared {
            Route::Next
        } else if are_both_brief || (wakeup.is_sync && !backlog.shared) {
            Route::Local
        } else {
            Route::Shared
        }
    }
}
