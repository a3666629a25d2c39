//! Which CPU a woken task goes to, and when a waiting task migrates.

use crate::{Nanos, Policy, QueueKey, Task};

/// How well a CPU suits a woken task. The greatest wins.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[repr(transparent)]
pub struct Fit(pub(crate) u64);

impl Fit {
    /// The task would have to wait there.
    pub const NONE: Self = Self(0);
    /// The task's previous CPU, if idle. Nothing beats it, so a search can stop there.
    pub const BEST: Self = Self(u64::MAX);
    /// The task's previous CPU, if it can preempt there. No other busy CPU beats it.
    pub const BEST_BUSY: Self = Self(u64::MAX - 3);

    pub(crate) const IDLE: Self = Self(u64::MAX - 2);
    const HIGHEST_KEY: u64 = u64::MAX - 4;

    /// A number that orders as the fit does, and is 0 for [`Self::NONE`].
    pub const fn rank(self) -> u64 {
        self.0
    }
}

/// How many tasks wait in a queue, and how many CPUs serve it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(C)]
pub struct Load {
    /// Tasks.
    pub waiting: u32,
    /// CPUs.
    pub cpus: u32,
}

impl Load {
    /// Whether this queue should pull a waiting task from `other`: it should if that
    /// leaves `other` no less loaded than this, so the task will not move back.
    pub fn should_pull_from(self, other: Self) -> bool {
        let per = |tasks: u32, cpus: u32| u64::from(tasks).wrapping_mul(cpus.into());
        other.waiting > 0
            && per(other.waiting.saturating_sub(1), self.cpus)
                >= per(self.waiting.saturating_add(1), other.cpus)
    }
}

impl Policy {
    /// Rates one CPU for a woken task. In order: its previous CPU if idle, any idle
    /// CPU, its previous CPU if it can preempt there, and of the others on which it
    /// can, the one whose task has the highest key. An overdue task could preempt even
    /// the most urgent, so it has no preference among busy CPUs.
    pub fn fit(&self, woken: QueueKey, running: Option<&Task>, is_prev: bool, now: Nanos) -> Fit {
        match running.map(|running| self.preempted_key(woken, running, now)) {
            None if is_prev => Fit::BEST,
            None => Fit::IDLE,
            Some(None) => Fit::NONE,
            Some(Some(_)) if is_prev && !woken.is_overdue(now) => Fit::BEST_BUSY,
            Some(Some(key)) => Fit(key.clamp(1, Fit::HIGHEST_KEY)),
        }
    }

    /// The key of a task in another queue, as a CPU should compare it with
    /// its own: one minimum quantum worse, to pay for the cold cache. The task
    /// migrates if it still goes first, as it always does for an idle CPU.
    pub fn with_migration_penalty(&self, remote: QueueKey) -> QueueKey {
        let cost = self.timing.min_quantum();
        QueueKey { key: remote.key.saturating_add(cost), due: remote.due.saturating_add(cost) }
    }

    /// Whether the task that `woken` preempts should look for another CPU. It need not
    /// if it will soon have this one back.
    pub fn pushes_preempted(&self, woken: &Task) -> bool {
        !self.is_brief(woken)
    }
}
