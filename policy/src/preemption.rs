//! When a running task loses its CPU: to a task that wakes, or to one that waits.

use crate::algorithms::eevdf::Eevdf;
use crate::algorithms::{Discipline, with_discipline};
use crate::clamp::Clamp;
use crate::clock::past;
use crate::order::{ORIGIN, Turn};
use crate::policy::IDLE_KEY;
use crate::{Class, Clock, Drift, Key, NEVER, Nanos, Policy, QueueKey, Rank, Task, Tier, US};

/// A short turn lasts so long for each CPU. On one and on two, that is the slice of Linux's own scheduler.
const SHORT_TURN: Nanos = 700 * US;
/// A clock is set back at once by no more than it advances in so many turns.
const MOST_SETBACK: u64 = 2;

impl Policy {
    /// Whether a task that has just been put takes the CPU of `running`, whose queue has this clock.
    pub fn preempts(&self, woken: &Rank, running: &Task, clock: &Clock, now: Nanos) -> bool {
        self.preempted(woken, running, clock, now).is_some()
    }

    /// If so, the running task's [weakness](Self::weakness).
    pub(crate) fn preempted(
        &self,
        woken: &Rank,
        running: &Task,
        clock: &Clock,
        now: Nanos,
    ) -> Option<u64> {
        if running.at(now).is_protected() {
            return None;
        }
        let is_overdue = woken.tier == Tier::Overdue;
        if self.shares_fairly() {
            let own = (is_overdue || self.settings.preempt)
                .then(|| self.running_rank(running, clock, now))?;
            return woken.goes_before(&own).then(|| own.weakness());
        }
        let woken = if is_overdue { 0 } else { woken.order };
        let Some(woken) = woken.checked_sub(self.in_class(running, 0)) else {
            return Some(IDLE_KEY);
        };
        // Each algorithm makes its own copy, or BPF would load all their fields onto its small stack.
        let key = with_discipline!(self.settings.algorithm, A => {
            let (charged, may_preempt) = (running.at(now), A::PREEMPTS && self.settings.preempt);
            let key = (!A::SHARES_FAIRLY && (is_overdue || may_preempt)).then(|| A::key(&charged, now, self))?;
            (is_overdue || woken < A::key_to_beat(&charged, key, now, self)).then_some(key)?
        });
        Some(self.in_class(running, key))
    }

    /// Under fair sharing, the rank that a running task would have if it were put back now.
    fn running_rank(&self, running: &Task, clock: &Clock, now: Nanos) -> Rank {
        let (start, end) = if running.lends() {
            let start = clock.pool.runtime.wrapping_add(clock.pool.stride.of(running.waited(now)));
            (start, start.wrapping_add(clock.pool.length))
        } else {
            let charged = running.at(now);
            (charged.eligible_at(), Eevdf::key(&charged, now, self).wrapping_sub(ORIGIN))
        };
        Rank::of_turn(start, end, clock.time, 0)
    }

    /// Whether [`Self::preempts`] can be true of this rank for any running task but an idle one.
    pub fn may_preempt(&self, woken: &Rank) -> bool {
        self.settings.is_preemptive() || woken.tier == Tier::Overdue
    }

    /// When `running` must be put back if `waiter` is still waiting: its quantum ends,
    /// or the waiter reaches its deadline or overtakes it. `waiter` has the least key and
    /// the earliest deadline of all that wait. Ask again if either falls, and when
    /// the time comes, with the task charged: the first answer may be too early.
    pub fn preempt_at(&self, running: &Task, waiter: QueueKey) -> Nanos {
        let is_idle = running.class() == Class::Idle;
        let overtaken = if self.shares_fairly() {
            None
        } else if is_idle != (waiter.key >= IDLE_KEY) {
            is_idle.then_some(0)
        } else if self.settings.is_preemptive() && waiter.key != QueueKey::NONE.key {
            let key = waiter.key.wrapping_sub(self.in_class(running, 0));
            with_discipline!(self.settings.algorithm, A => A::overtaken_at(running, key, self))
        } else {
            None
        };
        let displaced = running.reaches(overtaken.unwrap_or(NEVER)).min(waiter.due);
        displaced.max(running.protected_until()).min(running.quantum_ends_at())
    }

    /// Under fair sharing: whether a ready task has just yielded, or has yet to have a whole turn
    /// since it woke. A new task has not woken: most have far more to do than that.
    pub fn is_fresh(&self, task: &Task) -> bool {
        let has_just_woken = task.burst() < self.timing.min_quantum() && !task.is_new();
        (has_just_woken || task.was_put_by_yield) && self.shares_fairly()
    }

    /// When `running` must be put back if a [fresh](Self::is_fresh) task waits for any of so
    /// many CPUs. A long turn makes fewer switches, but is a long wait for a task that needs little.
    pub fn short_turn_ends(&self, running: &Task, cpus: u32) -> Nanos {
        let length = SHORT_TURN.wrapping_mul(cpus.into()).min(self.timing.min_quantum());
        running.turn_reaches(length).max(running.protected_until())
    }

    /// The key that a running task would get if it were put back now.
    pub fn running_key(&self, running: &Task, now: Nanos) -> Key {
        let key =
            with_discipline!(self.settings.algorithm, A => A::key(&running.at(now), now, self));
        self.in_class(running, key)
    }

    /// Of the running tasks whose [`Self::preempt_at`] has come, the weakest is the victim. It is
    /// never zero.
    pub fn weakness(&self, running: &Task, clock: &Clock, now: Nanos) -> u64 {
        let weakness = match self.shares_fairly() {
            true => self.running_rank(running, clock, now).weakness(),
            false => self.running_key(running, now),
        };
        weakness.saturating_add(1)
    }

    /// What a running task says of its queue's clock. It says nothing if it was chosen out of order.
    pub fn drift(&self, running: &Task, clock: &Clock, now: Nanos) -> Drift {
        let (start, runtime, turn) = match running.place.turn {
            _ if running.queue_key().is_overdue(now) => return Drift::NONE,
            Turn::ByKey => return Drift::NONE,
            Turn::Fair => {
                let turn = running.ledger.stride.of(self.timing.min_quantum());
                (running.place.eligible_at, running.at(now).virtual_runtime(), turn)
            }
            Turn::Pooled => {
                let (pool, uncharged) = (&clock.pool, clock.pool.stride.of(running.waited(now)));
                // A pool that is alone is behind nobody, so a newcomer need not wait for it.
                let owed = if clock.has_only(pool.stride) { 0 } else { pool.length };
                (pool.runtime, pool.runtime.wrapping_add(uncharged), owed)
            }
        };
        // A very light task that is owed a little is far behind in virtual time. To follow it all the
        // way would strand every task that waits.
        let furthest =
            clock.period.inverse().of(self.timing.min_quantum().wrapping_mul(MOST_SETBACK));
        let most =
            past(runtime.wrapping_add(turn), clock.time).at_least((furthest as i64).wrapping_neg());
        Drift { least: past(start, clock.time), most }
    }
}
