//! Where a woken task waits, on a platform that has a queue for each CPU as well as
//! shared ones, and that knows who woke it.

use crate::algorithms::with_discipline;
use crate::{Nanos, Policy, QueueKey, Task};

/// What a platform knows of a wake-up that found no idle CPU.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(C)]
pub struct Wakeup {
    /// The running task has handed it work, as through a pipe, and may be about to sleep.
    pub is_sync: bool,
    /// That task is exiting.
    pub waker_is_exiting: bool,
    /// It may run on the waker's CPU, which shares a cache with its previous one.
    pub shares_cache: bool,
}

impl Wakeup {
    /// Whether it waits for the waker's CPU, whose cache has the work, or for its previous one.
    pub const fn is_affine(self) -> bool {
        self.is_sync && self.shares_cache
    }

    /// Whether it looks for a task to preempt. It need not if the waker is about to free a CPU.
    pub const fn seeks_victim(self) -> bool {
        !(self.is_affine() && self.waker_is_exiting)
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
    /// Raises the key of a task that has just been put, if it should wait for `waker` to
    /// send more work. Returns whether it has.
    pub fn batch(&self, task: &mut Task, wakeup: Wakeup, waker: &Task, now: Nanos) -> bool {
        if !wakeup.is_sync || wakeup.waker_is_exiting {
            return false;
        }
        let batching =
            with_discipline!(self.settings.algorithm, A => A::batching(&waker.at(now), self));
        let before = task.queue_key();
        let Some((key, longest)) = batching.filter(|&(key, _)| key > before.key) else {
            return false;
        };
        task.queue_by(QueueKey { key, due: before.due.min(now.saturating_add(longest)) });
        true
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
