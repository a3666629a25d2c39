//! Affinity where all CPUs share one queue: when a CPU may take a task that last ran on it,
//! out of turn.

use crate::algorithms::with_discipline;
use crate::{Nanos, Policy, QueueKey, Task};

/// Tasks are nearly level if they are at most so many minimum quanta apart.
const LEVEL_QUANTA: u64 = 2;

impl Policy {
    /// Whether a ready task could be left for the CPU that it last ran on. It must be well into
    /// a burst, and in no danger of reaching the wait bound.
    pub fn may_be_passed(&self, task: &Task, now: Nanos) -> bool {
        let quantum = self.timing.min_quantum();
        with_discipline!(self.settings.algorithm, A => A::ALLOWS_AFFINITY)
            && task.burst() >= quantum
            && !task.lends()
            && task.starves_at() > now.saturating_add(quantum)
    }

    /// Whether `own` may pass such a task, which goes before it. They must be nearly level,
    /// and the other must not take the CPU straight back.
    pub fn may_pass(&self, own: &Task, other: QueueKey, now: Nanos) -> bool {
        let quantum = self.timing.min_quantum();
        let margin = quantum.wrapping_mul(LEVEL_QUANTA);
        let is_level = match other.is_overdue(now) {
            true => own.queue_key().due <= other.due.saturating_add(margin),
            false => own.queue_key().key <= other.key.saturating_add(margin),
        };
        if !is_level || own.lends() {
            return false;
        }
        let mut started = *own;
        self.get(&mut started, now, || u32::MAX);
        self.preempt_at(&started, other) > now
    }
}
