//! How a task stands against fair sharing, in virtual time.
//!
//! Its *virtual runtime* is the virtual time that it has been served up to. Behind virtual
//! time it has *lag*, and ahead of it *debt*. Both are bounded, and both outlast a nap.
//!
//! Two times follow from it, which stay nearer to virtual time, so that an account is settled a
//! little at a time and not by one long run or stall. The key counts from the *start time*,
//! and the deadline from the *paced time*.

use crate::{Key, MS, NEVER, Nanos, Policy, SECOND, Task};

/// No request is longer, so a task with this much lag goes before every newcomer.
pub(super) const MAX_REQUEST: Nanos = 800 * MS;
/// Lag beyond this is lost. A task is overdue well before it has so much.
const MAX_LAG: Nanos = MAX_REQUEST + 100 * MS;
/// Debt beyond this is forgiven: nobody else wanted that time.
const MAX_DEBT: Nanos = 200 * MS;
/// The lag that a task can get by sleeping.
pub(super) const SLEEPER_CREDIT: Nanos = 16 * MS;
/// About a frame of a display, in real time: a delay that a person would just notice.
pub(super) const FRAME: Nanos = 20 * MS;
/// A task is *CPU-bound* once it has been runnable for this long.
const CPU_BOUND: Nanos = 2 * SECOND;
/// Each unit of sleep puts that off by so many.
const SLEEP_COUNTS: u64 = 5;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(C)]
pub(super) struct Account {
    vruntime: Nanos,
    start: Nanos,
    paced: Nanos,
    /// The key for the longest request. Tasks that have it take turns.
    last_key: Key,
    /// How far before virtual time this burst's key can be, in real time.
    head_start: Nanos,
    /// The virtual time at which it went to sleep. `NEVER` once it has woken.
    slept_at: Nanos,
    /// Its lag when it woke, if it had had a real sleep.
    lag_at_wake: Nanos,
    /// Since then it has been runnable, sleep allowed for.
    busy_since: Nanos,
}

impl Account {
    pub(super) const NEW: Self = Self {
        vruntime: 0,
        start: 0,
        paced: 0,
        last_key: MAX_REQUEST,
        head_start: 0,
        slept_at: 0,
        lag_at_wake: 0,
        busy_since: 0,
    };

    /// The key for this request, as of when the task was put. Debt can bring a task level
    /// with those that have the longest request, but does not put it behind them.
    pub(super) fn key(self, request: Nanos) -> Key {
        self.start.wrapping_add(request).min(self.last_key)
    }

    pub(super) const fn last_key(self) -> Key {
        self.last_key
    }

    pub(super) const fn paced(self) -> Nanos {
        self.paced
    }

    /// From then on it is CPU-bound, unless it sleeps.
    pub(super) const fn cpu_bound_at(self) -> Nanos {
        self.busy_since.wrapping_add(CPU_BOUND)
    }

    pub(super) const fn is_cpu_bound(self, now: Nanos) -> bool {
        now >= self.cpu_bound_at()
    }

    /// Brings the account of a task that is being put up to date, and within its bounds.
    pub(super) fn put(mut self, task: &Task, request: Nanos, now: Nanos, policy: &Policy) -> Self {
        let (time, served) = (policy.virtual_time(now), served(task, policy));
        if self.slept_at != NEVER {
            self.wake(task, time, now);
        }
        // The last run is not forgiven, so that a light task pays for it in full.
        let vruntime = self.vruntime.min(time.wrapping_add(MAX_DEBT)).wrapping_add(served);
        self.vruntime = with_lag_of_at_most(MAX_LAG, vruntime, time);

        let start = self.start_for(request, time, policy);
        let (start, paced) = if self.is_cpu_bound(now) {
            // With the most debt, it takes turns with the longest requests.
            let debt = self.vruntime.saturating_sub(time).wrapping_mul(MAX_REQUEST / MAX_DEBT);
            let paced = self.paced.wrapping_add(served);
            let start = if debt > 0 { time.wrapping_add(debt) } else { start };
            (start, with_lag_of_at_most(policy.rate().of(4 * FRAME), paced, time))
        } else {
            // However small its requests, it is overdue before it loses any lag.
            (start, start.min(self.vruntime.wrapping_add(MAX_REQUEST).wrapping_sub(request)))
        };
        // A turn that it was owed may overrun, and must still be paid for.
        let turn = task.stride().of(policy.timing.min_quantum()).wrapping_mul(3);
        self.paced = paced.min(time.wrapping_add(turn));
        self.start = start.max(self.paced);
        // One that was preempted early in its turn keeps its place, but not for long.
        let keeps_place = task.burst() > 0 && task.unsettled() < policy.timing.min_quantum();
        let kept = if keeps_place { policy.rate().of(FRAME) } else { 0 };
        let last_key = time.wrapping_add(turn).wrapping_add(MAX_REQUEST);
        self.last_key = with_lag_of_at_most(kept, self.last_key.min(last_key), last_key);
        self
    }

    /// Lag can pay for the request, but it takes sleep to put a key well before virtual time.
    fn start_for(self, request: Nanos, time: Nanos, policy: &Policy) -> Nanos {
        let lag = time.saturating_sub(self.vruntime.wrapping_add(SLEEPER_CREDIT));
        let for_lag = (lag / 8).min(policy.rate().of(FRAME));
        let lead = policy.rate().of(self.head_start).wrapping_add(for_lag);
        with_lag_of_at_most(lead.max(request), self.vruntime, time)
    }

    /// The task's burst has ended, or it has been throttled.
    pub(super) fn sleep(self, task: &Task, policy: &Policy) -> Self {
        let (now, served) = (task.charged_until(), served(task, policy));
        Self {
            vruntime: self.vruntime.wrapping_add(served),
            paced: self.paced.wrapping_add(served),
            slept_at: policy.virtual_time(now),
            busy_since: with_lag_of_at_most(CPU_BOUND + CPU_BOUND / 2, self.busy_since, now),
            ..self
        }
    }

    /// How much of its sleeper's credit the burst that has just ended spent, if that was enough.
    pub(super) fn credit_spent(self) -> Nanos {
        let lag = self.slept_at.checked_sub(self.vruntime);
        lag.map_or(0, |lag| self.lag_at_wake.saturating_sub(lag))
    }

    /// Sleep pays off debt, but earns no lag beyond the credit.
    fn wake(&mut self, task: &Task, time: Nanos, now: Nanos) {
        let slept_at = core::mem::replace(&mut self.slept_at, NEVER);
        let after_sleep = |served_to: Nanos, credit| {
            with_lag_of_at_most(slept_at.saturating_sub(served_to).max(credit), served_to, time)
        };
        self.vruntime = after_sleep(self.vruntime, SLEEPER_CREDIT);
        self.paced = after_sleep(self.paced, 0);
        let asleep = now.wrapping_sub(task.charged_until());
        // One short sleep among long ones costs little of it. A new task has yet to show that
        // it needs less than its share.
        let kept = self.head_start.wrapping_sub(self.head_start / 8);
        self.head_start =
            if task.is_new() { FRAME / 2 } else { asleep.min(FRAME).wrapping_mul(8).max(kept) };
        self.lag_at_wake = if self.head_start >= 2 * FRAME {
            time.saturating_sub(self.vruntime).min(SLEEPER_CREDIT)
        } else {
            0
        };
        self.busy_since = self.busy_since.wrapping_add(asleep.wrapping_mul(SLEEP_COUNTS)).min(now);
    }
}

fn with_lag_of_at_most(lag: Nanos, served_to: Nanos, time: Nanos) -> Nanos {
    if served_to.wrapping_add(lag) < time { time.wrapping_sub(lag) } else { served_to }
}

/// The virtual time that the task has used since it was last put. What led up to a fork is
/// free, as it would be if the child carried on in its place. But it cannot fall behind while
/// it runs, whatever its weight: it can use no more CPUs.
pub(super) fn served(task: &Task, policy: &Policy) -> Nanos {
    let used = task.stride().of(task.unsettled().min(task.service()));
    used.max(policy.rate().of(task.unsettled()))
}
