//! `put`, `get` and the rules that all algorithms share: order, the wait bound
//! and when a running task gives way.

use crate::experience::Experience;
use crate::{Key, NEVER, Nanos, Settings, Task, Timing};

/// A ready task's claim to a CPU. A platform must be able to find the ticket
/// with the least key and the one that is due first; one of the two goes next.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(C)]
pub struct Ticket {
    /// The algorithm's order. Equal keys are served first come, first served.
    pub key: Key,
    /// From this time the task is overdue, and goes next whatever its key.
    pub due: Nanos,
}

impl Ticket {
    /// Stands for an empty queue: it goes before nothing.
    pub const NONE: Self = Self { key: Key::MAX, due: NEVER };

    /// Whether the wait bound has been reached.
    pub const fn is_overdue(self, now: Nanos) -> bool {
        self.due != NEVER && self.due <= now
    }

    /// The order of the ready set: overdue tasks by age, then the rest by key
    /// and, where keys are equal, by age.
    pub const fn goes_before(self, other: Self, now: Nanos) -> bool {
        if self.is_overdue(now) || other.is_overdue(now) || self.key == other.key {
            self.due < other.due
        } else {
            self.key < other.key
        }
    }
}

/// An algorithm with its settings, on a platform with a given timing, and what
/// it has learnt there.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(C)]
pub struct Policy {
    /// What the user chose. After a change, [`Self::reorder`] every ready task.
    pub settings: Settings,
    /// What the platform can do.
    pub timing: Timing,
    pub(crate) experience: Experience,
}

impl Policy {
    /// Every combination of settings and timing is valid.
    pub const fn new(settings: Settings, timing: Timing) -> Self {
        Self { settings, timing, experience: Experience::NONE }
    }

    /// The task joins the ready set. Queue it by the ticket returned.
    pub fn put(&self, task: &mut Task, now: Nanos) -> Ticket {
        task.since = now;
        // Only a minimum quantum of CPU restarts the wait bound. Otherwise a
        // rival that naps for a microsecond at a time could put it off for ever.
        if task.burst >= task.owed_end {
            task.owed_since = now;
            task.owed_end = task.burst.saturating_add(self.timing.min_quantum());
        }
        self.reorder(task)
    }

    /// `put` for a task that the system itself waits on, such as a per-CPU
    /// kernel thread. It is overdue as soon as it wakes, and after each minimum
    /// quantum that it waits later in the burst. Overdue tasks go by age, so it
    /// cannot starve the others.
    pub fn put_urgent(&self, task: &mut Task, now: Nanos) -> Ticket {
        let patience = if task.burst == 0 { 0 } else { self.timing.min_quantum() };
        task.ticket.due = self.put(task, now).due.min(now.saturating_add(patience));
        task.ticket
    }

    /// `put` for a task that lost its CPU to something outside the order, such as
    /// a real-time task. It goes to the front, to [`Task::resume`] with what is
    /// left of its quantum. Returns `None`, and does nothing, if none is left.
    pub fn put_interrupted(&self, task: &mut Task, now: Nanos) -> Option<Ticket> {
        (task.burst < task.quantum_end).then(|| {
            self.put(task, now);
            task.ticket.key = 0;
            task.ticket
        })
    }

    /// The task, which has just been put, was woken by `waker` handing it work, as
    /// through a pipe. Returns whether its ticket has changed, to let more work gather.
    pub fn hand_off(&self, task: &mut Task, waker: &Task, now: Nanos) -> bool {
        let batching = self.settings.algorithm.batching(&waker.at(now), self);
        let Some((key, longest)) = batching.filter(|&(key, _)| key > task.ticket.key) else {
            return false;
        };
        task.ticket = Ticket { key, due: task.ticket.due.min(now.saturating_add(longest)) };
        true
    }

    /// Issues a ready task's ticket again under this policy. Its wait so far counts.
    pub fn reorder(&self, task: &mut Task) -> Ticket {
        let due = task.owed_since.saturating_add(self.settings.max_wait.nanos().unwrap_or(NEVER));
        task.ticket = Ticket { key: self.key(task, task.since), due };
        task.ticket
    }

    /// The task, whose ticket went first, leaves the ready set for a CPU.
    /// Returns its quantum; `None` is unlimited. `runnable` counts the tasks that
    /// are ready or running on all CPUs, this one included, and is called only
    /// if the quantum depends on it.
    pub fn get(
        &self,
        task: &mut Task,
        now: Nanos,
        runnable: impl FnOnce() -> u32,
    ) -> Option<Nanos> {
        let wanted = self.settings.algorithm.quantum(task, task.waited(now), runnable, self.timing);
        // A light task waits long by design, so its wait must not earn it a long quantum.
        let quantum = wanted.map(|wanted| self.timing.round(wanted.min(task.time_for(wanted))));
        task.quantum_end = task.burst.saturating_add(quantum.unwrap_or(NEVER));
        // Without a shield, the next wake-up would take the CPU straight back.
        task.shield_end = match task.ticket.is_overdue(now) {
            true => task.burst.saturating_add(self.timing.min_quantum()),
            false => 0,
        };
        task.resume(now);
        quantum
    }

    /// The task, already charged, has blocked or exited.
    pub fn end_burst(&mut self, task: &mut Task) {
        self.settings.algorithm.learn(task, self);
        task.burst = 0;
        task.owed_end = 0;
        task.forked_at = 0;
        task.is_new = 0;
    }

    /// Whether a task that has just been put with `woken` takes the CPU of `running`.
    pub fn preempts(&self, woken: Ticket, running: &Task, now: Nanos) -> bool {
        self.beaten_key(woken, running, now).is_some()
    }

    /// The running task's key, if the woken one takes its CPU.
    pub(crate) fn beaten_key(&self, woken: Ticket, running: &Task, now: Nanos) -> Option<Key> {
        let running = running.at(now);
        let is_overdue = woken.is_overdue(now);
        let contested = is_overdue || (!self.is_brief(&running) && self.settings.is_preemptive());
        let key =
            (contested && running.burst >= running.shield_end).then(|| self.key(&running, now))?;
        (is_overdue || self.settings.algorithm.tolerated(woken.key) < key).then_some(key)
    }

    /// Whether [`Self::preempts`] can be true of this ticket for any running task.
    pub fn may_preempt(&self, woken: Ticket, now: Nanos) -> bool {
        self.settings.is_preemptive() || woken.is_overdue(now)
    }

    /// When `running` must be put back if `waiter` is still waiting: its quantum
    /// ends, or the waiter falls due or overtakes it. `waiter` has the least key and
    /// the earliest due time of all that wait. Ask again if either falls, and when
    /// the time comes, with the task charged: the first answer may be too early.
    pub fn give_way_at(&self, running: &Task, waiter: Ticket) -> Nanos {
        let overtaken = match self.settings.is_preemptive() && waiter.key != Key::MAX {
            true => self.settings.algorithm.overtaken_at(running, waiter.key, self),
            false => None,
        };
        let displaced = running.reaches(overtaken.unwrap_or(NEVER)).min(waiter.due);
        displaced.max(running.reaches(running.shield_end)).min(running.reaches(running.quantum_end))
    }

    /// If not, it does no harm for a task to give way a few milliseconds late, unless
    /// the wait bound is at stake. A platform's tick can then do the work of a timer.
    pub const fn is_exact(&self) -> bool {
        self.settings.algorithm.is_exact()
    }

    /// Whether the task is expected to block within a millisecond, and can be displaced if it
    /// does not. Such tasks are not preempted, and the order among them matters little.
    pub fn is_brief(&self, task: &Task) -> bool {
        self.settings.preempt && self.settings.algorithm.is_brief(task)
    }

    /// [`Self::is_brief`] for a running task, as it would be if charged now.
    pub fn is_still_brief(&self, running: &Task, now: Nanos) -> bool {
        self.is_brief(&running.at(now))
    }

    /// The key that a running task would get if it were put back now. Of the
    /// tasks that could give way to a waiter, the one with the highest should.
    pub fn running_key(&self, running: &Task, now: Nanos) -> Key {
        self.key(&running.at(now), now)
    }

    fn key(&self, task: &Task, now: Nanos) -> Key {
        self.settings.algorithm.key(task, now, self)
    }
}
