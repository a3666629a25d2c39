//! Which CPU a woken task goes to, and when a waiting task migrates.

use crate::clamp::Clamp;
use crate::ledger::MOST_LAG;
use crate::order::Turn;
use crate::ratio::Ratio;
use crate::{Clock, MS, Nanos, Place, Policy, Rank, Task, Tier};

/// A task leaves for a queue that is only a little lighter once its own has fallen so far behind.
const WORTH_MOVING: Nanos = 8 * MS;
/// A difference in load of one task of the same weight, and a margin.
const ONE_TASK: u64 = Ratio::ONE.bits() * 9 / 8;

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
    /// can, the one whose task is the weakest. An overdue task could preempt even
    /// the most urgent, so it has no preference among busy CPUs.
    ///
    /// `running` is the CPU's task, with its queue's clock.
    pub fn fit(
        &self,
        woken: &Rank,
        running: Option<(&Task, &Clock)>,
        is_prev: bool,
        now: Nanos,
    ) -> Fit {
        match running.map(|(running, clock)| self.preempted(woken, running, clock, now)) {
            None if is_prev => Fit::BEST,
            None => Fit::IDLE,
            Some(None) => Fit::NONE,
            Some(Some(_)) if is_prev && woken.tier != Tier::Overdue => Fit::BEST_BUSY,
            Some(Some(weakness)) => Fit(weakness.clamp(1, Fit::HIGHEST_KEY)),
        }
    }

    /// Whether a task that has lost its CPU should look for another to preempt, as if it had woken.
    /// One whose share is nearly a whole CPU could never make up for a wait.
    pub fn is_due_a_cpu(&self, task: &Task) -> bool {
        self.shares_fairly()
            && task.ledger.share.bits() >= (task.ledger.period.bits() / 4).wrapping_mul(3)
    }

    /// The rank of a task that waits under another clock, as a busy CPU should compare it with those
    /// of its own. The task migrates if it goes first.
    ///
    /// Under fair sharing it may move only to a queue that is lighter, and has lately been so. It does
    /// at once if that stays the lighter. Otherwise it does when its own has fallen behind, unless the
    /// other would then be half as heavy again. So three tasks on two CPUs take turns to be alone.
    /// Under any other algorithm it is one minimum quantum worse, to pay for the cold cache.
    pub fn remote_rank(
        &self,
        task: &Task,
        place: &Place,
        [from, to]: [&Clock; 2],
        now: Nanos,
    ) -> Rank {
        let cost = self.timing.min_quantum();
        let mut place = place.due_at(place.queue_key.due.saturating_add(cost));
        if place.turn == Turn::ByKey || place.queue_key.is_overdue(now) {
            place.queue_key.key = place.queue_key.key.saturating_add(cost);
            return place.rank(from, now);
        }
        let lighter_by = from.period.bits().beyond(to.period.bits());
        let stays_lighter = task.ledger.stride.of(lighter_by) > ONE_TASK;
        let has_fallen_behind = to.period.of(from.deficit(to)) >= WORTH_MOVING;
        let fits = to.period_with(task.effective_weight()).bits() / 3 <= from.period.bits() / 2;
        let is_worth_it = lighter_by > 0
            && from.deficit(to) > 0
            && (stays_lighter || (has_fallen_behind && fits));
        let time = from.time.wrapping_add_signed(self.credit(task, from, to));
        match place.rank_at(from, time, now) {
            rank if is_worth_it && rank.tier == Tier::Eligible => Rank { order: 0, ..rank },
            _ => Rank::NONE,
        }
    }

    /// For [`Task::change_clock`], when a task moves while it waits: the virtual time that it has
    /// lately missed by being where it was.
    pub fn credit(&self, task: &Task, from: &Clock, to: &Clock) -> i64 {
        let most = task.ledger.stride.of(self.timing.min_quantum().wrapping_mul(MOST_LAG));
        if self.shares_fairly() { from.deficit(to).at_most(most) as i64 } else { 0 }
    }
}
