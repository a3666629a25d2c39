//! The wait bound, and the least share that goes with it.
//!
//! A task's *backlog* is the time for which it has been runnable, less what its CPU time
//! has paid for. It is overdue when that reaches the bound. Each unit of CPU time pays for
//! the time in which it is promised 2.75, so a task that is passed over settles
//! at a third of its fair share, however its rivals or it itself nap.

use crate::algorithms::with_discipline;
use crate::{Class, NEVER, Nanos, Policy, SECOND, Task};

/// With a backlog of at most this, a third of the share is over a quarter in any 5 s.
const MAX_BACKLOG: Nanos = SECOND;

impl Policy {
    /// The backlog at which a task is overdue.
    pub(crate) fn wait_bound(&self, task: &Task) -> Nanos {
        let needs_floor = with_discipline!(self.settings.algorithm, A => A::NEEDS_SHARE_FLOOR);
        match self.settings.max_wait.nanos() {
            Some(bound) if needs_floor && task.class() != Class::Idle => bound.min(MAX_BACKLOG),
            bound => bound.unwrap_or(NEVER),
        }
    }

    /// When a ready task reaches the wait bound.
    pub fn starves_at(&self, task: &Task) -> Nanos {
        task.wait_start().saturating_add(self.wait_bound(task))
    }

    /// Pays off the task's backlog with the CPU time that it has had since it last did.
    pub(crate) fn pay_backlog(&self, task: &mut Task) {
        let worth = self.time_to_earn(task, task.unsettled());
        task.settle((worth / 4).wrapping_mul(11).max(worth));
    }
}
