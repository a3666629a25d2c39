//! Letting a consumer wait for its producer, on a platform that knows who woke a task.
//!
//! If the consumer went first, the machine would switch twice for every message. If it waits, the
//! producer soon blocks, or else has sent a whole batch.

use crate::algorithms::with_discipline;
use crate::{Class, MS, Nanos, Policy, Rank, Task};

/// A producer in another cache is worth waiting for only once it has run for so long.
const STEADY: Nanos = MS / 2;
/// A wait was in vain if it was so many times as long as the burst that followed.
const IN_VAIN: u64 = 32;
/// Each such wait makes a task refuse so many times as many as the last did, up to a limit.
const BACKOFF: u16 = 8;
const MOST_REFUSALS: u16 = 4096;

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

/// Whether waiting for its producer has paid for a task. It keeps a wrong guess cheap.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[repr(C)]
pub struct Patience {
    /// How many more wake-ups it will not wait at.
    refusals: u16,
    /// How many that was at first. Each wait that pays halves it.
    backoff: u16,
    /// Whether it waited before this burst. If its producer then had to be preempted, for how long.
    waited: Option<u32>,
}

impl Patience {
    /// Asked at each wake-up that seems synchronous: whether to treat it so.
    pub const fn agrees(&mut self) -> bool {
        let agrees = self.refusals == 0;
        self.refusals = self.refusals.saturating_sub(1);
        self.waited = if agrees { Some(0) } else { None };
        agrees
    }

    /// The task has waited so long for a producer that did not block.
    pub const fn note_wait(&mut self, waited: Nanos) {
        self.waited = Some(waited as u32);
    }

    /// Its burst has ended.
    pub fn end_burst(&mut self, task: &Task) {
        let Some(waited) = self.waited.take() else { return };
        if Nanos::from(waited) / IN_VAIN > task.burst() {
            self.backoff = self.backoff.max(1).wrapping_mul(BACKOFF).min(MOST_REFUSALS);
            self.refusals = self.backoff;
        } else {
            self.backoff /= 2;
        }
    }
}

impl Policy {
    fn batches_messages(&self) -> bool {
        with_discipline!(self.settings.algorithm, A => A::BATCHES_MESSAGES)
    }

    /// Whether a woken task looks for one to preempt. `waker` matters only if the wake-up
    /// is synchronous. A task that does not can still overtake, as any waiter can.
    pub fn seeks_victim(&self, task: &Task, wakeup: Wakeup, waker: &Task, now: Nanos) -> bool {
        match (task.class(), wakeup.is_sync, wakeup.waker_is_exiting) {
            (Class::Batch, ..) => false,
            (Class::Idle, ..) if self.shares_fairly() => false,
            (_, false, _) => true,
            (_, true, true) => !wakeup.is_affine(),
            (_, true, false) => {
                !(self.batches_messages()
                    && (wakeup.shares_cache || waker.at(now).burst() > STEADY))
            }
        }
    }

    /// Under fair sharing: whether a woken task leaves a running one alone, because that is about to
    /// block. To preempt it would cost a switch, and it may hold a lock. A task whose virtual
    /// deadline has passed, as after a rest, does not wait.
    pub fn spares(&self, woken: &Rank, running: &Task, now: Nanos) -> bool {
        self.shares_fairly()
            && running.is_still_brief(now)
            && !(running.is_new() || running.was_put_by_yield)
            && !woken.is_late()
    }

    /// Whether a task that is about to be put has slept for less than a minimum quantum. It is then probably in an
    /// exchange of messages, which may be the only sign that its wake-up was synchronous.
    pub const fn has_napped(&self, task: &Task, now: Nanos) -> bool {
        task.waited(now) < self.timing.min_quantum()
    }

    /// Whether a task that waits for its waker's CPU may run next there, without joining a queue.
    /// Both must be about to block. If others wait, it may do so only during a [`Self::shared_turn`].
    pub fn may_follow(&self, task: &Task, wakeup: Wakeup, waker: &Task, now: Nanos) -> bool {
        wakeup.is_affine()
            && self.batches_messages()
            && self.settings.preempt
            && task.class() == waker.class()
            && task.is_brief()
            && waker.is_still_brief(now)
    }

    /// Tasks that follow each other on one CPU have a turn of this length together, as one task would.
    pub const fn shared_turn(&self) -> Nanos {
        self.timing.min_quantum() / 2
    }
}
