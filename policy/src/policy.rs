//! `put`, `get` and the end of a burst: a task's way through the ready set.

use crate::algorithms::{SharedState, Stop, with_discipline};
use crate::fair_share::VirtualClock;
use crate::{Class, Key, NEVER, Nanos, QueueKey, Settings, Task, Timing};

/// Idle tasks come after all others, and take turns among themselves.
pub(crate) const IDLE_KEY: Key = Key::MAX / 2;

/// An algorithm with its settings, on a platform with a given timing, and what
/// it has learnt there.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(C)]
pub struct Policy {
    /// What the user chose. After a change, [`Self::reorder`] every ready task.
    pub settings: Settings,
    /// What the platform can do.
    pub timing: Timing,
    pub(crate) clock: VirtualClock,
    pub(crate) state: SharedState,
}

impl Policy {
    /// Every combination of settings and timing is valid.
    pub const fn new(settings: Settings, timing: Timing) -> Self {
        Self { settings, timing, clock: VirtualClock::NEW, state: SharedState::NEW }
    }

    /// The task joins the ready set. Queue it by the key returned.
    pub fn put(&self, task: &mut Task, now: Nanos) -> QueueKey {
        if task.burst() == 0 {
            task.note_wake(now);
        }
        if task.is_asleep() {
            task.note_end_of_sleep(now);
        }
        let QueueKey { key, due } = with_discipline!(self.settings.algorithm, A => {
            if let ran @ 1.. = task.unsettled() {
                let why = if task.has_quantum_left() { Stop::Preempted } else { Stop::Expired };
                A::stopped(task, ran, why, self);
            }
            self.settle::<A>(task, now);
            task.set_stride(self.stride(task));
            match task.class() {
                Class::Idle => QueueKey { key: IDLE_KEY, due: NEVER },
                _ => A::put(task, now, self),
            }
        });
        task.start_waiting(now, self.wait_bound(task));
        task.queue_by(QueueKey { key, due: due.min(task.starves_at()) })
    }

    /// [`Self::put`], and then [`Self::make_urgent`].
    pub fn put_urgent(&self, task: &mut Task, now: Nanos) -> QueueKey {
        self.put(task, now);
        self.make_urgent(task)
    }

    /// [`Self::put`], and then [`Self::move_to_front`]. Does nothing if no quantum is left.
    pub fn put_interrupted(&self, task: &mut Task, now: Nanos) -> Option<QueueKey> {
        task.has_quantum_left().then(|| self.put(task, now))?;
        self.move_to_front(task)
    }

    /// For a task that has just been put, having lost its CPU to something outside the order,
    /// such as a real-time task. It goes first, to [`Task::resume`] with what is left of its
    /// quantum. Returns `None`, and does nothing, if none is left. Ask [`Self::preempt_at`]
    /// when it resumes, since a waiter may have been about to overtake it.
    pub fn move_to_front(&self, task: &mut Task) -> Option<QueueKey> {
        task.has_quantum_left().then(|| task.queue_by(QueueKey { key: 0, ..task.queue_key() }))
    }

    /// Works out a ready task's key again under this policy. Its wait so far counts.
    pub fn reorder(&self, task: &mut Task) -> QueueKey {
        self.put(task, task.charged_until())
    }

    /// The task, whose key went first, leaves the ready set for a CPU.
    /// Returns its quantum; `None` is unlimited. `runnable` counts the tasks that
    /// are ready or running on all CPUs, this one included, and is called only
    /// if the quantum depends on it.
    pub fn get(
        &self,
        task: &mut Task,
        now: Nanos,
        runnable: impl FnOnce() -> u32,
    ) -> Option<Nanos> {
        let waited = task.waited(now);
        let wanted = with_discipline!(self.settings.algorithm, A => A::quantum(task, waited, runnable, self));
        // A light task waits long by design, so its wait must not earn it a long quantum.
        let quantum = wanted.map(|wanted| self.timing.round(wanted.min(task.time_for(wanted))));
        // Without a protected slice, the next wake-up would take the CPU straight back.
        let is_overdue = task.queue_key().is_overdue(now);
        let short_turn = if is_overdue { self.short_turn(task) } else { None };
        let protected = is_overdue.then_some(short_turn.unwrap_or(self.timing.min_quantum()));
        let quantum = short_turn.or(quantum);
        task.start_running(now, quantum, protected);
        quantum
    }

    /// Call it after each [`Self::get`]. Some algorithms order later tasks by the last one chosen.
    pub fn note_start(&mut self, task: &Task) {
        if task.class() != Class::Idle && !task.queue_key().is_overdue(task.charged_until()) {
            with_discipline!(self.settings.algorithm, A => A::started(task, self));
        }
    }

    /// The task, already charged, has blocked or exited.
    pub fn end_burst(&mut self, task: &mut Task) {
        with_discipline!(self.settings.algorithm, A => {
            A::stopped(task, task.unsettled(), Stop::Blocked, self);
            self.settle::<A>(task, task.charged_until());
            A::end_burst(task, self);
        });
        task.clear_burst();
        task.fall_asleep();
    }

    /// The task, already charged, may not run for a while, because its group is throttled.
    /// Its burst goes on when it is next put, and the time until then is not a wait.
    pub fn throttle(&self, task: &mut Task) {
        with_discipline!(self.settings.algorithm, A => {
            A::stopped(task, task.unsettled(), Stop::Blocked, self);
            self.settle::<A>(task, task.charged_until());
        });
        task.fall_asleep();
    }
}
