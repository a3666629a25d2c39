//! The wait bound, and the turn that an overdue task gets.
//!
//! Neither may give a task more than its fair share. A *round* is the time in which that share
//! comes to one minimum quantum, and no task is overdue by the wait bound in less.

use crate::algorithms::with_discipline;
use crate::clamp::Clamp;
use crate::ledger::{Lag, stride_at, time_to_earn};
use crate::ratio::Ratio;
use crate::{Algorithm, Class, Clock, NEVER, Nanos, Policy, Precedence, SECOND, Task};

/// With a wait bound of at most this, a third of the share is over a quarter in any 5 s.
const FLOOR_BOUND: Nanos = SECOND;
/// No lag is kept for longer, so that none overflows.
const DAY: Nanos = 86_400 * SECOND;
/// The least turn is one part in so many of the minimum quantum.
const LEAST_TURN: u64 = 16;
/// The CPUs are crowded if a round takes this long at nice 0.
pub(crate) const CROWDED: Nanos = SECOND / 4;

impl Algorithm {
    /// Whatever `--max-wait` asks for, unless that is off, it keeps no task waiting for longer.
    pub fn longest_wait_bound(self) -> Option<Nanos> {
        with_discipline!(self, A => A::NEEDS_SHARE_FLOOR).then_some(FLOOR_BOUND)
    }
}

impl Task {
    /// Each task has a part of its own of a time, so that a crowd does not fall due together.
    pub fn own_part_of(&self, time: Nanos) -> Nanos {
        (time >> 10).wrapping_mul((self.id().wrapping_mul(0x9e37_79b9) >> 22).into())
    }
}

impl Policy {
    /// The time in which the task earns one minimum quantum. It is 0 if the load is unknown.
    pub(crate) fn round(&self, task: &Task) -> Nanos {
        task.ledger.time_to_earn(self.timing.min_quantum())
    }

    /// The wait bound that the settings ask for.
    fn max_wait(&self, task: &Task) -> Nanos {
        let own = with_discipline!(self.settings.algorithm, A => match A::NEEDS_SHARE_FLOOR {
            true if task.class() != Class::Idle && self.settings.max_wait.nanos().is_some() => FLOOR_BOUND,
            _ => A::max_wait(task, self),
        });
        self.settings.max_wait.nanos().unwrap_or(NEVER).min(own)
    }

    /// Settles a task under an algorithm other than fair sharing. It has no debt, and
    /// earns nothing asleep. CPU time counts 2.75 times, so a task that is passed over
    /// settles at a third of its share, however it or its rivals nap.
    pub(crate) fn settle_floor(&self, task: &mut Task, now: Nanos) {
        let earned = if task.is_asleep() { 0 } else { task.ledger.earned_by(now) };
        let lag = (task.ledger.lag.at_least(0) as Nanos).wrapping_add(earned);
        let mut lag = lag.beyond((task.unsettled() / 4).wrapping_mul(11));
        if lag > self.timing.min_quantum() {
            let most = task.ledger.earned_in(self.max_wait(task).min(DAY).wrapping_mul(2));
            lag = lag.at_most(most).at_least(self.timing.min_quantum());
        }
        task.ledger.lag = lag as Lag;
    }

    /// How long a task that has just been settled may wait.
    pub(crate) fn wait_bound(&self, task: &Task) -> Nanos {
        let asked = self.max_wait(task);
        if asked == NEVER {
            return NEVER;
        }
        let round = self.round(task);
        if round > self.timing.longest_round() {
            self.watchdog_wait(task)
        } else if round > asked {
            // The last turn may have overrun, and a crowd's overruns would add up.
            self.with_slack(
                task.ledger.time_to_earn(task.turn()).min(round.wrapping_mul(2)).max(round),
            )
        } else if self.shares_fairly() {
            asked
        } else {
            asked.saturating_sub(task.ledger.time_to_earn(task.lag() as Nanos))
        }
    }

    /// Fair sharing serves each of a crowd once a round. If that were just when it fell due, every
    /// small delay would make a backlog of overdue tasks, and stall the others.
    fn with_slack(&self, round: Nanos) -> Nanos {
        if round >= CROWDED && self.shares_fairly() { round.wrapping_add(round / 8) } else { round }
    }

    /// The wait bound of a task whose share the watchdog cannot wait for.
    fn watchdog_wait(&self, task: &Task) -> Nanos {
        let longest = self.timing.longest_round();
        longest.wrapping_add(task.own_part_of(longest))
    }

    /// For a task with a crowd's share, its round. If the whole crowd could be overdue sooner, it
    /// would take the CPU from all others until each of its tasks had had a turn.
    pub(crate) fn least_wait(&self, task: &Task, round: Nanos) -> Nanos {
        match round {
            _ if round < CROWDED => 0,
            _ if round > self.timing.longest_round() => self.watchdog_wait(task),
            _ => self.with_slack(round),
        }
    }

    /// A ready task's deadline, `due`, went by its share when it was put. This gives another if the
    /// share that it has now, with this effective weight and clock, is far from that.
    pub fn revised_deadline(
        &self,
        task: &Task,
        due: Nanos,
        (weight, clock): (u32, &Clock),
        now: Nanos,
    ) -> Option<Nanos> {
        let quantum = self.timing.min_quantum();
        let round = time_to_earn(stride_at(weight), clock.period, quantum);
        let earliest = task.ready_since().saturating_add(self.least_wait(task, round));
        let bound = self.max_wait(task).max(round);
        if task.ready_since() < due && earliest.saturating_sub(due) >= quantum {
            Some(earliest)
        } else {
            (due.saturating_sub(now) / 2 > bound)
                .then(|| now.saturating_add(task.own_part_of(bound)))
        }
    }

    /// If the watchdog cannot wait for a round of this task's, its turn when it is overdue:
    /// its share of the time that the watchdog does allow.
    pub(crate) fn watchdog_turn(&self, task: &Task) -> Option<Nanos> {
        let (quantum, longest) = (self.timing.min_quantum(), self.timing.longest_round());
        // Its share may have shrunk while it waited.
        let stride = stride_at(task.effective_weight());
        let round = time_to_earn(stride, task.ledger.period, quantum);
        (round > longest).then(|| Ratio::new(longest, round).of(quantum).max(quantum / LEAST_TURN))
    }

    /// Whether a task was preempted before it could do anything. Such a turn does not end its wait,
    /// or a task could be kept from ever reaching the wait bound.
    pub(crate) fn has_hardly_run(&self, task: &Task) -> bool {
        (1..self.timing.min_quantum() / LEAST_TURN).contains(&task.unsettled())
            && !(task.is_asleep() || task.has_yielded() || task.was_rescued())
    }

    /// For a task that has just been put, and that the system itself waits on, such as a per-CPU
    /// kernel thread. It goes first when it wakes. Later in the burst it is overdue after each
    /// minimum quantum that it waits.
    pub fn make_urgent(&self, task: &mut Task) {
        match task.burst() {
            0 => task.give_precedence(Precedence::KernelThread),
            _ => task.bring_forward(task.charged_until().saturating_add(self.timing.min_quantum())),
        }
    }
}
