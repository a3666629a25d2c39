//! The one account of fairness, for tasks and for groups.
//!
//! A task's *lag* is the CPU time that fair sharing has promised it, less what it has had. It is
//! *settled* whenever the task is put or stops being runnable. A group's lag is the sum of the
//! same entries for all its tasks, so it outlasts them. Either makes a task overdue when it
//! reaches a bound. Algorithms differ only in the bound, and in what they forgive.

use crate::algorithms::with_discipline;
use crate::clamp::Clamp;
use crate::{Nanos, Policy, QueueKey, SECOND, Task};

/// CPU time that is owed to a task or, if negative, by it.
pub(crate) type Lag = i64;

/// A group's tasks are overdue at this lag. It leaves the algorithm room to order them.
const GROUP_BOUND: Nanos = SECOND / 10;
/// A group's lag and debt beyond this are forgotten, on a machine of a few CPUs.
const MAX_GROUP_LAG: Lag = 8 * GROUP_BOUND as Lag;

/// The CPU time that a group is owed or, if negative, owes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(transparent)]
pub struct GroupLag(pub i64);

impl GroupLag {
    /// The sum of two lags, within the bounds.
    #[must_use]
    pub fn plus(self, other: Self) -> Self {
        self.plus_on(other, 1)
    }

    /// The same on a machine of so many CPUs. There as many more tasks may be settled at once.
    #[must_use]
    pub fn plus_on(self, other: Self, cpus: u32) -> Self {
        let bound = MAX_GROUP_LAG.wrapping_mul((cpus / 4).wrapping_add(1).into());
        Self(self.0.wrapping_add(other.0).at_most(bound).at_least(bound.wrapping_neg()))
    }
}

/// The moment from which a task's lag is counted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(C)]
pub struct LagMark {
    pub(crate) time: Nanos,
    pub(crate) virtual_time: Nanos,
}

impl Policy {
    /// The mark for this moment.
    pub fn lag_mark(&self, now: Nanos) -> LagMark {
        LagMark { time: now, virtual_time: self.virtual_time(now) }
    }

    /// The CPU time that the task is promised between two marks. It can use only one CPU.
    fn earned(task: &Task, from: LagMark, to: LagMark) -> Nanos {
        let promised = task.share().of(to.virtual_time.beyond(from.virtual_time));
        promised.at_most(to.time.beyond(from.time))
    }

    /// Brings the lag of a task that has been charged up to date.
    pub(crate) fn settle(&self, task: &mut Task, now: Nanos) {
        let mark = self.lag_mark(now);
        let earned = Self::earned(task, task.mark(), mark);
        let lag = with_discipline!(self.settings.algorithm, A => A::next_lag(task, earned, self));
        task.settle(lag.unwrap_or_else(|| self.next_floor_lag(task, earned)), mark);
    }

    /// How long the task must wait for `lag` to reach `bound`. Debt lengthens that by at most a
    /// round, since the rest is paid for by a later place in the order.
    pub(crate) fn time_to_reach(&self, task: &Task, lag: Lag, bound: Nanos) -> Nanos {
        let lag = lag.at_least((self.timing.min_quantum() as Lag).wrapping_neg());
        self.time_to_earn(task, (bound as Lag).wrapping_sub(lag).at_least(0) as Nanos)
    }

    /// What a task has added to its group's lag since it was put. Ask when it has been charged,
    /// and before it is put again or its burst ends.
    pub fn lag_change(&self, task: &Task) -> GroupLag {
        self.lag_since(task, task.mark())
    }

    /// The same since another mark. The debt of a task that leaves early stays with its group, so
    /// a group's share need not go by the average load.
    pub fn lag_since(&self, task: &Task, mark: LagMark) -> GroupLag {
        let earned =
            self.at_present_load(Self::earned(task, mark, self.lag_mark(task.charged_until())));
        GroupLag(0).plus(GroupLag(earned.wrapping_sub(task.unsettled()) as Lag))
    }

    /// For a task that has just been put, of a group that has rivals. It is overdue no later than
    /// when its wait alone would bring the group's lag to the bound.
    ///
    /// A weight for each task is not enough. Under most algorithms it does not set the share, and
    /// under auto a task that exits takes its lag with it.
    pub fn hasten(&self, task: &mut Task, lag: GroupLag) -> QueueKey {
        let wait = self.time_to_reach(task, lag.0, GROUP_BOUND);
        let wait = wait.max(self.least_wait(task, self.round(task)));
        task.bring_forward(task.charged_until().saturating_add(wait))
    }
}
