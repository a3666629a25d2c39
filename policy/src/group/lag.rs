//! Keeping groups' shares under the algorithms whose order does not go by share.
//!
//! A group's lag is the sum of what its tasks have earned and used, so it outlasts them.

use crate::clamp::Clamp;
use crate::clock::SPEED_PERCENT;
use crate::ledger::Lag;
use crate::{Nanos, Policy, SECOND, Task};

/// A group's tasks are overdue at this lag. It leaves the algorithm room to order them.
const BOUND: Lag = (SECOND / 10) as Lag;
/// A group's lag and debt beyond this are forgotten, on a machine of a few CPUs.
const MOST: Lag = 8 * BOUND;

/// The CPU time that a group is owed or, if negative, owes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(transparent)]
pub struct GroupLag(pub i64);

impl GroupLag {
    /// What a task has added since it was put. Ask when it has been charged and has read its clock,
    /// and before it is put again or its burst ends.
    pub fn added_by(task: &Task) -> Self {
        // A clock moves in steps, so one short turn may see none of them, or more than it lasted.
        let earned = match task.ledger.time_to_earn(SECOND) {
            SECOND => task.charged_until().beyond(task.ledger.settled_at),
            // This makes up for what it runs slow by.
            _ => task.ledger.earned().at_least(0).wrapping_mul(100) as Nanos / SPEED_PERCENT,
        };
        Self(0).plus(Self(earned.wrapping_sub(task.unsettled()) as Lag))
    }

    /// The sum of two lags, within the bounds.
    #[must_use]
    pub fn plus(self, other: Self) -> Self {
        self.plus_on(other, 1)
    }

    /// The same on a machine of so many CPUs. There as many more tasks may be settled at once.
    #[must_use]
    pub fn plus_on(self, other: Self, cpus: u32) -> Self {
        let bound = MOST.wrapping_mul((cpus / 4).wrapping_add(1).into());
        Self(self.0.wrapping_add(other.0).at_most(bound).at_least(bound.wrapping_neg()))
    }
}

impl Policy {
    /// For a task that has just been put, of a group that has rivals. It is overdue no later than
    /// when its wait alone would bring the group's lag to the bound. Debt puts that off by at most
    /// a round, since the rest is paid for by a later place in the order.
    pub fn hasten(&self, task: &mut Task, lag: GroupLag) {
        let lag = lag.0.at_least((self.timing.min_quantum() as Lag).wrapping_neg());
        let wait = task.ledger.time_to_earn(BOUND.beyond(lag) as Nanos);
        let wait = wait.max(self.least_wait(task, self.round(task)));
        task.bring_forward(task.charged_until().saturating_add(wait));
    }
}
