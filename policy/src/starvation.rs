//! The wait bound, and the turn that an overdue task gets.
//!
//! Neither may give a task more than its fair share. A *round* is the time in which that share
//! comes to one minimum quantum, and no task is overdue by the wait bound in less.

use crate::algorithms::with_discipline;
use crate::clamp::Clamp;
use crate::fair_share::Ratio;
use crate::ledger::Lag;
use crate::{Class, NEVER, Nanos, Policy, QueueKey, SECOND, Task};

/// With a wait bound of at most this, a third of the share is over a quarter in any 5 s.
const FLOOR_BOUND: Nanos = SECOND;
/// No lag is kept for longer, so that none overflows.
const DAY: Nanos = 86_400 * SECOND;
/// The least turn is one part in so many of the minimum quantum.
const LEAST_TURN: u64 = 16;
/// The CPUs are crowded if a round takes this long at nice 0.
const CROWDED: Nanos = SECOND / 4;

/// Each task has a part of its own, so that a crowd does not fall due together.
fn own_part_of(time: Nanos, task: &Task) -> Nanos {
    (time >> 10).wrapping_mul((task.id().wrapping_mul(0x9e37_79b9) >> 22).into())
}

impl Policy {
    /// The time in which the task is promised one minimum quantum.
    pub(crate) fn round(&self, task: &Task) -> Nanos {
        self.time_to_earn(task, self.timing.min_quantum())
    }

    /// The wait bound that the settings ask for.
    fn max_wait(&self, task: &Task) -> Nanos {
        let needs_floor = with_discipline!(self.settings.algorithm, A => A::NEEDS_SHARE_FLOOR);
        match self.settings.max_wait.nanos() {
            Some(bound) if needs_floor && task.class() != Class::Idle => bound.min(FLOOR_BOUND),
            bound => bound.unwrap_or(NEVER),
        }
    }

    /// The lag of a task under an algorithm that does not keep shares. It has no debt, and
    /// earns nothing asleep. CPU time counts 2.75 times, so a task that is passed over
    /// settles at a third of its share, however it or its rivals nap.
    pub(crate) fn next_floor_lag(&self, task: &Task, earned: Nanos) -> Lag {
        let earned = if task.is_asleep() { 0 } else { earned };
        let lag = (task.lag().at_least(0) as Nanos).wrapping_add(earned);
        let most = self.earned_in(task, self.max_wait(task).min(DAY).wrapping_mul(2));
        let most = most.at_least(self.timing.min_quantum());
        lag.beyond((task.unsettled() / 4).wrapping_mul(11)).at_most(most) as Lag
    }

    /// How long a task that has just been settled may wait.
    pub(crate) fn wait_bound(&self, task: &Task) -> Nanos {
        let asked = self.max_wait(task);
        if asked == NEVER {
            return NEVER;
        }
        let round = if self.knows_demand() { self.round(task) } else { 0 };
        if round > self.timing.longest_round() {
            self.watchdog_wait(task)
        } else if round > asked {
            // The last turn may have overrun, and a crowd's overruns would add up.
            self.time_to_earn(task, task.turn()).min(round.wrapping_mul(2)).max(round)
        } else if with_discipline!(self.settings.algorithm, A => A::KEEPS_SHARES) {
            asked
        } else {
            asked.saturating_sub(self.time_to_earn(task, task.lag() as Nanos))
        }
    }

    /// The wait bound of a task whose share the watchdog cannot wait for.
    fn watchdog_wait(&self, task: &Task) -> Nanos {
        let longest = self.timing.longest_round();
        longest.wrapping_add(own_part_of(longest, task))
    }

    /// For a task with a crowd's share, its round. If the whole crowd could be overdue sooner, it
    /// would take the CPU from all others until each of its tasks had had a turn.
    pub(crate) fn least_wait(&self, task: &Task, round: Nanos) -> Nanos {
        match round {
            _ if round < CROWDED || !self.knows_demand() => 0,
            _ if round > self.timing.longest_round() => self.watchdog_wait(task),
            _ => round,
        }
    }

    /// A ready task's deadline went by its share when it was put. This moves it if the share that
    /// it has now, with this effective weight, is far from that. Returns whether it did.
    pub fn revise_deadline(&self, task: &mut Task, effective_weight: u32, now: Nanos) -> bool {
        let quantum = self.timing.min_quantum();
        let stride = self.stride_at(task, effective_weight);
        let round = self.period().of(stride.of(quantum));
        let (since, due) = (task.ready_since(), task.queue_key().due);
        let earliest = since.saturating_add(self.least_wait(task, round));
        let bound = self.max_wait(task).max(round);
        if since < due && earliest.saturating_sub(due) >= quantum {
            // Its turn must go by the smaller share too. A greater one was not promised meanwhile.
            task.set_stride(stride.max(task.stride()));
            task.move_deadline(earliest);
        } else if due.saturating_sub(now) / 2 > bound {
            task.move_deadline(now.saturating_add(own_part_of(bound, task)));
        } else {
            return false;
        }
        true
    }

    /// When a ready task reaches the wait bound.
    pub fn starves_at(&self, task: &Task) -> Nanos {
        task.starves_at()
    }

    /// Whether a ready task's deadline is over half-way to the wait bound. It must then be met
    /// exactly, even if the algorithm [needs no precise timer](Self::needs_precise_timer).
    pub fn has_hard_deadline(&self, task: &Task) -> bool {
        task.queue_key().due >= task.ready_since().midpoint(task.starves_at())
    }

    /// If the watchdog cannot wait for a round of this task's, its turn when it is overdue:
    /// its share of the time that the watchdog does allow.
    pub(crate) fn short_turn(&self, task: &Task) -> Option<Nanos> {
        let (round, longest) = (self.round(task), self.timing.longest_round());
        let quantum = self.timing.min_quantum();
        (round > longest).then(|| Ratio::new(longest, round).of(quantum).max(quantum / LEAST_TURN))
    }

    /// Whether a task was preempted before it could do anything. Such a turn does not end its wait,
    /// or a task could be kept from ever reaching the wait bound.
    pub(crate) fn has_hardly_run(&self, task: &Task) -> bool {
        (1..self.timing.min_quantum() / LEAST_TURN).contains(&task.unsettled())
            && !(task.is_asleep() || task.has_yielded() || task.was_rescued())
    }

    /// Whether so many tasks are runnable that the system's own threads must be made urgent.
    pub fn is_crowded(&self) -> bool {
        self.knows_demand() && self.period().of(self.timing.min_quantum()) >= CROWDED
    }

    /// Whether the task's share is as small as each one's in such a crowd.
    pub fn is_in_crowd(&self, task: &Task) -> bool {
        self.knows_demand() && self.round(task) >= CROWDED
    }

    /// The key of such a task, as it should be compared with those of others. Many of a crowd fall
    /// due together, so it lets other overdue tasks go first until it is a crowd's round late.
    pub fn behind_larger_shares(key: QueueKey, now: Nanos) -> QueueKey {
        QueueKey { due: key.due.max(key.due.saturating_add(CROWDED).min(now)), ..key }
    }

    /// For a task that has just been put, and that the system itself waits on, such as a
    /// per-CPU kernel thread. It is overdue as soon as it wakes, and after each minimum
    /// quantum that it waits later in the burst.
    ///
    /// Under a watchdog, one that wakes also passes the overdue tasks, since a crowd of those can
    /// last a whole round. It passes none that has been overdue for longer, so it starves nobody.
    pub fn make_urgent(&self, task: &mut Task) -> QueueKey {
        let (now, longest) = (task.charged_until(), self.timing.longest_round());
        task.bring_forward(match task.burst() {
            0 if longest == NEVER => now,
            0 => now.saturating_sub(longest),
            _ => now.saturating_add(self.timing.min_quantum()),
        })
    }
}
