//! How a task stands against fair sharing, in virtual time.
//!
//! Its *virtual runtime* is the virtual time that it has been served up to. Behind virtual
//! time it has *lag*, and ahead of it *debt*. Both are bounded, and both outlast a nap.
//!
//! A *CPU-bound* task gains nothing by waiting for shorter ones and then running unhindered,
//! since it always has more to do. So it is also *paced*: a second virtual runtime, with
//! tight bounds, says when it is next owed a little CPU time.

use crate::{MS, NEVER, Nanos, Policy, SECOND, Task};

/// No request is longer, so a task with this much lag goes before every newcomer.
pub(super) const MAX_REQUEST: Nanos = 700 * MS;
/// Lag beyond this is lost. A task is overdue well before it has so much.
const MAX_LAG: Nanos = MAX_REQUEST + 100 * MS;
/// Debt beyond this is forgiven: nobody else wanted that time.
const MAX_DEBT: Nanos = 200 * MS;
/// The lag that a task can get by sleeping.
pub(super) const SLEEPER_CREDIT: Nanos = 8 * MS;
/// How long after it is owed CPU time a task is overdue.
pub(super) const GRACE: Nanos = 30 * MS;
/// A task is CPU-bound once it has been runnable for this long.
const CPU_BOUND: Nanos = 2 * SECOND;
/// Each unit of sleep puts that off by so many.
const SLEEP_COUNTS: u64 = 5;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(C)]
pub(super) struct Account {
    vruntime: Nanos,
    paced: Nanos,
    /// The virtual time at which it went to sleep. `NEVER` once it has woken.
    slept_at: Nanos,
    /// Since then it has been runnable, sleep allowed for.
    busy_since: Nanos,
}

impl Account {
    pub(super) const NEW: Self = Self { vruntime: 0, paced: 0, slept_at: 0, busy_since: 0 };

    /// The virtual runtime that a task with this account is ordered by.
    pub(super) fn vruntime(self, task: &Task, policy: &Policy) -> Nanos {
        self.vruntime.max(self.paced).wrapping_add(served(task, policy))
    }

    /// The virtual time from which it is owed CPU time.
    pub(super) const fn paced(self) -> Nanos {
        self.paced
    }

    /// From then on it is CPU-bound, unless it sleeps.
    pub(super) const fn cpu_bound_at(self) -> Nanos {
        self.busy_since.wrapping_add(CPU_BOUND)
    }

    /// Brings the account of a task that is being put up to date, and within its bounds.
    pub(super) fn put(mut self, task: &Task, now: Nanos, policy: &Policy) -> Self {
        let (time, served) = (policy.virtual_time(now), served(task, policy));
        if task.burst() == 0 && self.slept_at != NEVER {
            self.wake(time, task.charged_until(), now);
        }
        // The last run is not forgiven, so that a light task pays for it in full.
        let vruntime = self.vruntime.min(time.wrapping_add(MAX_DEBT)).wrapping_add(served);
        self.vruntime = with_lag_of_at_most(MAX_LAG, vruntime, time);
        let paced = if now >= self.cpu_bound_at() {
            with_lag_of_at_most(policy.rate().of(2 * GRACE), self.paced.wrapping_add(served), time)
        } else {
            self.vruntime
        };
        // A turn that it was owed may overrun, and must still be paid for.
        let turn = task.stride().of(policy.timing.min_quantum()).wrapping_mul(3);
        self.paced = paced.min(time.wrapping_add(turn));
        self
    }

    /// The task's burst has ended.
    pub(super) fn sleep(self, task: &Task, policy: &Policy) -> Self {
        let (now, served) = (task.charged_until(), served(task, policy));
        Self {
            vruntime: self.vruntime.wrapping_add(served),
            paced: self.paced.wrapping_add(served),
            slept_at: policy.virtual_time(now),
            busy_since: with_lag_of_at_most(CPU_BOUND + CPU_BOUND / 2, self.busy_since, now),
        }
    }

    /// Sleep pays off debt, but earns no lag beyond the credit.
    fn wake(&mut self, time: Nanos, asleep_since: Nanos, now: Nanos) {
        let lag = |served_to| self.slept_at.saturating_sub(served_to);
        self.vruntime =
            with_lag_of_at_most(lag(self.vruntime).max(SLEEPER_CREDIT), self.vruntime, time);
        self.paced = with_lag_of_at_most(lag(self.paced), self.paced, time);
        self.slept_at = NEVER;
        let asleep = now.wrapping_sub(asleep_since);
        self.busy_since = self.busy_since.wrapping_add(asleep.wrapping_mul(SLEEP_COUNTS)).min(now);
    }
}

fn with_lag_of_at_most(lag: Nanos, served_to: Nanos, time: Nanos) -> Nanos {
    if served_to.wrapping_add(lag) < time { time.wrapping_sub(lag) } else { served_to }
}

/// The virtual time that the task has used since it was last put. It cannot fall behind
/// while it runs, whatever its weight: it can use no more CPUs.
fn served(task: &Task, policy: &Policy) -> Nanos {
    task.stride().max(policy.rate()).of(task.unsettled())
}
