//! Holding a group to its share under any algorithm.
//!
//! A weight for each task is not enough. Under sjf and cfs it does not set the share, and under
//! auto each new task starts afresh. So a group keeps a lag of its own: what its tasks were
//! promised, less what they had. The greater that is, the sooner they are overdue.

use crate::fair_share::{PROMISED_PERCENT, Ratio};
use crate::{MS, Nanos, Policy, QueueKey, Task};

/// A group is promised so many parts in 100 of its fair share.
const GROUP_PERCENT: u64 = 98;
/// With this lag, a group's tasks get their shares a minimum quantum at a time.
const TARGET_LAG: Nanos = 100 * MS;
/// Lag and debt beyond this are forgotten.
const MAX_LAG: i64 = 4 * TARGET_LAG as i64;

/// The CPU time that a group is owed or, if negative, owes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(transparent)]
pub struct GroupLag(pub i64);

impl GroupLag {
    /// The sum of two lags, within the bounds.
    #[must_use]
    pub fn plus(self, other: Self) -> Self {
        Self(self.0.wrapping_add(other.0).clamp(-MAX_LAG, MAX_LAG))
    }
}

/// The moment from which a task's lag is counted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(C)]
pub struct LagMark {
    time: Nanos,
    virtual_time: Nanos,
}

impl Policy {
    /// Take one whenever a task of a contended group is put.
    pub fn lag_mark(&self, now: Nanos) -> LagMark {
        LagMark { time: now, virtual_time: self.clock.read(now) }
    }

    /// What a task has added to its group's lag since it was put. Ask when it has been charged,
    /// and before it is put again or its burst ends.
    pub fn lag_since(&self, task: &Task, mark: LagMark) -> GroupLag {
        let now = task.charged_until();
        let passed = self.clock.read(now).saturating_sub(mark.virtual_time);
        // It can use no more than one CPU.
        let share = (task.stride().inverse().of(passed) / PROMISED_PERCENT)
            .min(now.saturating_sub(mark.time) / 100);
        let promised = share.wrapping_mul(GROUP_PERCENT);
        GroupLag(0).plus(GroupLag(promised.wrapping_sub(task.unsettled()) as i64))
    }

    /// For a task of a contended group, which has just been put. Below the target, it may wait
    /// until it has made up the difference by itself. Above, its turns come faster in proportion.
    pub fn hasten(&self, task: &mut Task, lag: GroupLag) -> QueueKey {
        let lag = lag.0.clamp(0, MAX_LAG) as u64;
        let turn = task.estimate().max(task.burst()).min(self.timing.min_quantum());
        let earned = self.time_to_earn(task, turn.saturating_add(TARGET_LAG.saturating_sub(lag)));
        let wait = Ratio::new(TARGET_LAG, lag.max(TARGET_LAG)).of(earned).saturating_sub(turn);
        let QueueKey { key, due } = task.queue_key();
        task.queue_by(QueueKey { key, due: due.min(task.charged_until().saturating_add(wait)) })
    }
}
