//! `put`, `get` and the end of a burst: a task's way through the ready set.

use crate::algorithms::{self, Discipline, SharedState, Stop, with_discipline};
use crate::demand::Census;
use crate::order::Turn;
use crate::{Class, IS_LINUX, Key, NEVER, Nanos, Precedence, QueueKey, Settings, Task, Timing};

/// Added to an idle task's key, so that it comes after all others.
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
    pub(crate) state: SharedState,
    pub(crate) census: Census,
}

impl Policy {
    /// Every combination of settings and timing is valid.
    pub const fn new(settings: Settings, timing: Timing) -> Self {
        Self { settings, timing, state: SharedState::NEW, census: Census::NONE }
    }

    /// Whether the order is that of fair sharing. A turn may then end a little early or late, so a
    /// platform's tick can replace a timer.
    pub const fn shares_fairly(&self) -> bool {
        with_discipline!(self.settings.algorithm, A => A::SHARES_FAIRLY)
    }

    /// The key that a task is queued by, if an algorithm other than fair sharing gives it this one.
    pub(crate) fn in_class(&self, task: &Task, key: Key) -> Key {
        let is_last = task.class() == Class::Idle && !self.shares_fairly();
        if is_last { IDLE_KEY.wrapping_add(key.min(IDLE_KEY)) } else { key }
    }

    /// The task has become runnable. Call it before the task is put.
    pub fn note_arrival(&mut self, task: &mut Task, now: Nanos) {
        algorithms::arrived(task, now, self);
    }

    /// The task is runnable no longer. Call it after its burst has ended, or it has been throttled.
    pub fn note_departure(&mut self, task: &mut Task, now: Nanos) {
        algorithms::left(task, now, self);
    }

    /// The task, which has [read its clock](Task::read_clock), joins the ready set. Queue it by its
    /// [place](Task::place), whose key and deadline this returns.
    pub fn put(&self, task: &mut Task, now: Nanos) -> QueueKey {
        self.admit(task, now);
        self.order(task, now);
        if self.keys_change() { self.refresh_key(task, now) } else { task.queue_key() }
    }

    /// Whether keys change while tasks wait. The platform must then [refresh](Self::refresh_key) those of all
    /// ready tasks before it compares them. Linux cannot.
    pub fn keys_change(&self) -> bool {
        !IS_LINUX && with_discipline!(self.settings.algorithm, A => A::keys_change(self))
    }

    /// Brings a ready task's key up to date.
    pub fn refresh_key(&self, task: &mut Task, now: Nanos) -> QueueKey {
        let key = with_discipline!(self.settings.algorithm, A => A::key(task, now, self));
        task.place.queue_key.key = self.in_class(task, key);
        task.queue_key()
    }

    /// When to do so again, if the task is to overtake a running one on time.
    pub fn next_key_change(&self, task: &Task, now: Nanos) -> Nanos {
        match self.settings.is_preemptive() {
            true => {
                with_discipline!(self.settings.algorithm, A => A::next_key_change(task, now, self))
            }
            false => NEVER,
        }
    }

    /// The first half of [`Self::put`]: it settles the task's account.
    pub fn admit(&self, task: &mut Task, now: Nanos) {
        task.note_arrival(now);
        if !self.has_hardly_run(task) {
            task.end_wait();
        }
        if task.unsettled() > 0 {
            self.note_stop(
                task,
                if task.has_quantum_left() { Stop::Preempted } else { Stop::Expired },
            );
        }
        self.settle(task, now);
    }

    /// The second half: it gives the task its place.
    pub fn order(&self, task: &mut Task, now: Nanos) {
        task.place.precedence = Precedence::Ordinary;
        task.place.queue_key =
            with_discipline!(self.settings.algorithm, A => self.key_under::<A>(task, now));
        task.start_waiting(now, self.wait_bound(task));
        task.bring_forward(task.starves_at());
    }

    fn key_under<A: Discipline>(&self, task: &mut Task, now: Nanos) -> QueueKey {
        if A::SHARES_FAIRLY {
            task.place.eligible_at = task.eligible_at();
        }
        task.place.turn = match A::SHARES_FAIRLY {
            true if A::lends(task, self) => Turn::Pooled,
            true => Turn::Fair,
            false => Turn::ByKey,
        };
        match A::put(task, now, self) {
            own if A::SHARES_FAIRLY || task.class() != Class::Idle => own,
            own => QueueKey { key: self.in_class(task, own.key), due: NEVER },
        }
    }

    /// In place of the second half, for a task that has a CPU at once and is compared with no other.
    /// If it must wait after all, [`Self::reorder`] it.
    pub fn skip_order(&self, task: &mut Task, now: Nanos) {
        task.note_arrival(now);
        task.end_wait();
        task.start_waiting(now, NEVER);
        task.place = QueueKey { key: 0, due: NEVER }.into();
    }

    /// Whether such a task was settled so lately that the first half can be skipped too. Its burst is
    /// then settled with the sleeps around it, and like them earns it no lag.
    pub fn may_skip_admit(&self, task: &Task, now: Nanos) -> bool {
        now.wrapping_sub(task.ledger.settled_at) < self.timing.min_quantum() / 2
    }

    /// Whether the algorithm keeps state of its own, which [`Self::skip_order`] would leave behind.
    pub const fn needs_every_key(&self) -> bool {
        self.settings.algorithm.keeps_state()
    }

    /// If not, [`Self::note_start`] does not change the policy.
    pub const fn has_shared_state(&self) -> bool {
        self.settings.algorithm.has_shared_state()
    }

    /// For a task that has just been put, having lost its CPU to something outside the order,
    /// such as a real-time task. It goes first of its class, to [`Task::resume`] with what is left
    /// of its quantum. Returns `None`, and does nothing, if none is left, or under fair sharing, where
    /// its account keeps its place. Ask [`Self::preempt_at`]
    /// when it resumes, since a waiter may have been about to overtake it.
    pub fn move_to_front(&self, task: &mut Task) -> Option<QueueKey> {
        // Under cfs a key of 0 is that of a task that has just woken, and preempts whatever runs.
        let key = self.in_class(task, self.settings.is_preemptive().into());
        (task.has_quantum_left() && !self.shares_fairly()).then(|| {
            task.place.queue_key.key = key;
            task.queue_key()
        })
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
        let watchdog_turn = if is_overdue { self.watchdog_turn(task) } else { None };
        let protected = is_overdue.then_some(watchdog_turn.unwrap_or(self.timing.min_quantum()));
        let quantum = watchdog_turn.or(quantum);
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
        if !task.is_asleep() {
            self.throttle(task);
        }
        with_discipline!(self.settings.algorithm, A => A::end_burst(task, self));
        task.clear_burst();
    }

    /// The task, already charged, may not run for a while, because its group is throttled.
    /// Its burst goes on when it is next put, and the time until then is not a wait.
    pub fn throttle(&self, task: &mut Task) {
        self.note_stop(task, Stop::Blocked);
        self.settle(task, task.charged_until());
        task.fall_asleep();
    }

    fn note_stop(&self, task: &mut Task, why: Stop) {
        with_discipline!(self.settings.algorithm, A => A::stopped(task, task.unsettled(), why, self));
    }
}
