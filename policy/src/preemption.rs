//! When a running task loses its CPU: to a task that wakes, or to one that waits.

use crate::algorithms::{Discipline, with_discipline};
use crate::policy::{IDLE_KEY, key_in_class};
use crate::{Class, Key, NEVER, Nanos, Policy, QueueKey, Task};

impl Policy {
    /// Whether a task that has just been put with `woken` takes the CPU of `running`.
    pub fn preempts(&self, woken: QueueKey, running: &Task, now: Nanos) -> bool {
        self.preempted_key(woken, running, now).is_some()
    }

    /// The running task's key, if the woken one takes its CPU.
    pub(crate) fn preempted_key(&self, woken: QueueKey, running: &Task, now: Nanos) -> Option<Key> {
        if running.at(now).is_protected() {
            return None;
        }
        let Some(key) = woken.key.checked_sub(key_in_class(running, 0)) else {
            return Some(IDLE_KEY);
        };
        let woken = QueueKey { key, ..woken };
        // Each algorithm makes its own copy, or BPF would load all their fields onto its small stack.
        let key = with_discipline!(self.settings.algorithm, A => self.preempted_key_under::<A>(woken, &running.at(now), now));
        key.map(|key| key_in_class(running, key))
    }

    fn preempted_key_under<A: Discipline>(
        &self,
        woken: QueueKey,
        running: &Task,
        now: Nanos,
    ) -> Option<Key> {
        let may_preempt = A::PREEMPTS && self.settings.preempt && !A::is_brief(running);
        if !may_preempt && !woken.is_overdue(now) {
            return None;
        }
        let key = A::key(running, now, self);
        (woken.is_overdue(now) || woken.key < A::key_to_beat(running, key, now, self))
            .then_some(key)
    }

    /// Whether [`Self::preempts`] can be true of this key for any running task but an idle one.
    pub fn may_preempt(&self, woken: QueueKey, now: Nanos) -> bool {
        self.settings.is_preemptive() || woken.is_overdue(now)
    }

    /// When `running` must be put back if `waiter` is still waiting: its quantum ends,
    /// or the waiter reaches its deadline or overtakes it. `waiter` has the least key and
    /// the earliest deadline of all that wait. Ask again if either falls, and when
    /// the time comes, with the task charged: the first answer may be too early.
    pub fn preempt_at(&self, running: &Task, waiter: QueueKey) -> Nanos {
        let is_idle = running.class() == Class::Idle;
        let overtaken = if is_idle != (waiter.key >= IDLE_KEY) {
            is_idle.then_some(0)
        } else if self.settings.is_preemptive() && waiter.key != QueueKey::NONE.key {
            let key = waiter.key.wrapping_sub(key_in_class(running, 0));
            with_discipline!(self.settings.algorithm, A => A::overtaken_at(running, key, self))
        } else {
            None
        };
        let displaced = running.reaches(overtaken.unwrap_or(NEVER)).min(waiter.due);
        displaced.max(running.protected_until()).min(running.quantum_ends_at())
    }

    /// The key that a running task would get if it were put back now.
    pub fn running_key(&self, running: &Task, now: Nanos) -> Key {
        let key =
            with_discipline!(self.settings.algorithm, A => A::key(&running.at(now), now, self));
        key_in_class(running, key)
    }

    /// Of the running tasks whose [`Self::preempt_at`] has come, the one with the highest
    /// rank is the victim. It is never zero.
    pub fn victim_rank(&self, running: &Task, now: Nanos) -> u64 {
        self.running_key(running, now).saturating_add(1)
    }

    /// If not, it does no harm for [`Self::preempt_at`] to be acted on a few milliseconds
    /// late, except at a [hard deadline](Self::has_hard_deadline). A platform's tick can then
    /// replace a timer.
    pub const fn needs_precise_timer(&self) -> bool {
        with_discipline!(self.settings.algorithm, A => A::NEEDS_PRECISE_TIMER)
    }

    /// Whether the task is expected to block within a millisecond, and can be preempted if it
    /// does not. A wake-up does not preempt it, and the order among such tasks matters little.
    pub fn is_brief(&self, task: &Task) -> bool {
        self.settings.preempt && with_discipline!(self.settings.algorithm, A => A::is_brief(task))
    }

    /// [`Self::is_brief`] for a running task, as it would be if charged now.
    pub fn is_still_brief(&self, running: &Task, now: Nanos) -> bool {
        self.is_brief(&running.at(now))
    }
}
