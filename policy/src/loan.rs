//! What a task has lent to a pool or, if negative, borrowed from it.
//!
//! A job that is served early ends early, and in debt. That debt counts only in the pool, so the first
//! turn of its next burst is not late. Sleep pays it off. It is also handed on to any task that the
//! job forks or wakes, so that the steps of a script, or of a conversation, cannot each start afresh.

use crate::clamp::Clamp;
use crate::ledger::Lag;
use crate::{Clock, Nanos, Task};

/// No more is kept, so that nothing overflows. It is half a minute.
const MOST: Lag = 1 << 35;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(C)]
pub(crate) struct Loan {
    /// From this burst, and from the task's earlier ones.
    present: Lag,
    earlier: Lag,
    /// The debt of the task that began this burst.
    handed_on: Lag,
}

impl Loan {
    pub(crate) const NONE: Self = Self { present: 0, earlier: 0, handed_on: 0 };

    /// What this burst began with.
    pub(crate) const fn brought_forward(&self) -> Lag {
        if self.handed_on < 0 && self.handed_on < self.earlier {
            self.handed_on
        } else {
            self.earlier
        }
    }

    pub(crate) const fn balance(&self) -> Lag {
        self.brought_forward().wrapping_add(self.present)
    }

    pub(crate) fn add(&mut self, lent: Lag) {
        self.present = self.present.wrapping_add(lent).at_most(MOST).at_least(-MOST);
    }

    /// A debt that was handed on becomes the task's own only if it has been in the pool.
    pub(crate) fn end_burst(&mut self) {
        if self.present != 0 {
            self.earlier = self.balance().at_most(MOST).at_least(-MOST);
        }
        (self.present, self.handed_on) = (0, 0);
    }

    /// The task has earned so much in a sleep. That wears off what it owes, or is owed.
    pub(crate) fn sleep_off(&mut self, earned: Lag) {
        self.earlier =
            self.earlier.wrapping_sub(self.earlier.at_most(earned).at_least(earned.wrapping_neg()));
    }
}

impl Task {
    /// Enters what a lender has earned and used in its loan. Any debt from its first turn is paid first.
    pub(crate) fn settle_loan(&mut self) {
        let (earned, lag) = (self.ledger.earned(), self.ledger.lag);
        let repaid = earned.at_most(lag.wrapping_neg()).at_least(0);
        self.ledger.lag = lag.wrapping_add(repaid);
        self.loan.add(earned.wrapping_sub(repaid).wrapping_sub(self.unsettled() as Lag));
    }

    /// Whether this running task may have a debt to [hand on](Self::hand_on).
    pub const fn may_owe_pool(&self) -> bool {
        self.lends() || self.loan.earlier < 0 || self.loan.handed_on < 0
    }

    /// This task, which is running under that clock, has forked or is waking the other.
    pub fn hand_on(&self, other: &mut Self, clock: &Clock, now: Nanos) {
        let mut balance = self.loan.balance();
        if self.lends() {
            let used = self.unsettled().wrapping_add(self.waited(now)) as Lag;
            balance = balance.wrapping_add(self.ledger.earned_until(clock.time)).wrapping_sub(used);
        }
        other.loan.handed_on = balance.at_most(0).at_least(-MOST);
    }
}
