//! Names from earlier releases, which keep working.

#![allow(missing_docs)]

use crate::{Fit, Load, Nanos, Policy, QueueKey, Task};

#[deprecated = "use `QueueKey`"]
pub type Ticket = QueueKey;

impl Task {
    #[deprecated = "use `queue_key`"]
    pub const fn ticket(&self) -> QueueKey {
        self.queue_key()
    }

    #[deprecated = "a fork leaves the parent as it is: make the child with `fork`"]
    pub fn note_fork(&mut self, _now: Nanos) {}
}

impl Fit {
    #[deprecated = "use `IdleSearch`"]
    pub const fn of_idle_cpu(is_prev: bool, is_core_idle: bool) -> Self {
        match (is_prev, is_core_idle) {
            (true, _) => Self::BEST,
            (false, true) => Self(Self::BEST.0 - 1),
            (false, false) => Self::IDLE,
        }
    }
}

impl Load {
    #[deprecated = "use `should_pull_from`"]
    pub fn takes_from(self, other: Self) -> bool {
        self.should_pull_from(other)
    }
}

impl Policy {
    #[deprecated = "use `put`, and then `make_urgent`"]
    pub fn put_urgent(&self, task: &mut Task, now: Nanos) -> QueueKey {
        self.put(task, now);
        self.make_urgent(task)
    }

    #[deprecated = "use `put`, and then `move_to_front`"]
    pub fn put_interrupted(&self, task: &mut Task, now: Nanos) -> Option<QueueKey> {
        task.has_quantum_left().then(|| self.put(task, now))?;
        self.move_to_front(task)
    }

    #[deprecated = "`put` the task, and ask whether its key `goes_before` the other"]
    pub fn keeps_cpu(&self, running: &Task, first: QueueKey, now: Nanos) -> bool {
        let mut task = *running;
        self.put(&mut task, now).goes_before(first, now)
    }

    #[deprecated = "use `preempt_at`"]
    pub fn give_way_at(&self, running: &Task, waiter: QueueKey) -> Nanos {
        self.preempt_at(running, waiter)
    }

    #[deprecated = "use `needs_precise_timer`"]
    pub const fn is_exact(&self) -> bool {
        self.needs_precise_timer()
    }

    #[deprecated = "use `with_migration_penalty`"]
    pub fn seen_from_afar(&self, remote: QueueKey) -> QueueKey {
        self.with_migration_penalty(remote)
    }

    #[deprecated = "a synchronous wake-up leaves the key as it is: use `seeks_victim`"]
    pub fn hand_off(&self, _task: &mut Task, _waker: &Task, _now: Nanos) -> bool {
        false
    }
}
