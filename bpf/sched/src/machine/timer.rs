//! When a domain's timer goes off, and whether it or the tick preempts.
//!
//! The timer acts at the moment that the policy names. Its interrupts are dear, so under fair
//! sharing, while no deadline is near, each CPU's own tick does that work.

use sjfcfs_policy::{MS, NEVER, Nanos};

use super::policy::policy;
use super::waiting;
use crate::kernel::Timer;
use crate::tables::Domain;
use crate::{DomainId, Kernel, SLICE, call};

/// Sooner than this, a timer could keep a slow machine from doing anything else.
pub const SHORTEST_DELAY: Nanos = MS / 10;
/// With so many tasks for each CPU, turns that ran on to a tick would make the last ones overdue.
const LONG_QUEUE: u32 = 64;

/// Whether any task waits in the domain, or has lately.
pub fn is_armed(domain: &Domain) -> bool {
    domain.timer_at.get() != NEVER
}

/// Makes sure that the timer goes off by then. One that is long overdue is set again.
pub fn arm(k: &impl Kernel, domain: &Domain, at: Nanos, now: Nanos) {
    let set_for = k.load(&domain.timer_at);
    if at != NEVER && (at < set_for || set_for + SLICE <= now) {
        call::set_timer(k, domain.id.get(), at, now);
    }
}

/// When two CPUs do this at once, the later time may be the last to reach the timer. So each
/// looks again afterwards.
pub fn set_timer(k: &impl Kernel, id: DomainId, mut at: Nanos, now: Nanos) {
    let Some(domain) = k.domain(id) else { return };
    let start = |at: Nanos| {
        k.start_timer(Timer::Domain(id), at.saturating_sub(now).max(SHORTEST_DELAY));
    };
    let old = k.swap(&domain.timer_at, at);
    if old == NEVER {
        waiting::list(k, id);
    } else if old < at && old + SLICE > now && k.replace_if(&domain.timer_at, at, old) {
        at = old;
    }
    start(at);
    let wanted = k.load(&domain.timer_at);
    if wanted < at {
        start(wanted);
    }
}

/// The timer is going off. Whoever queues a task after this arms it again, and whoever did before
/// has left a note that the caller will see.
pub fn disarm(k: &impl Kernel, domain: &Domain) {
    k.swap(&domain.timer_at, NEVER);
}

/// Has the timer preempt at least until then. Of two CPUs that ask at once, either will do.
pub fn require_precision(k: &impl Kernel, domain: &Domain, until: Nanos) {
    let old = k.load(&domain.precise_until);
    if old < until {
        k.replace_if(&domain.precise_until, old, until);
    }
}

pub fn has_long_queues(k: &impl Kernel) -> bool {
    k.globals().runnable_per_cpu.get() >= LONG_QUEUE
}

/// Whether the timer preempts tasks in the domain, and not just the tick.
pub fn is_precise(k: &impl Kernel, domain: &Domain, now: Nanos) -> bool {
    let policy = policy(k);
    !policy.shares_fairly()
        || now < domain.precise_until.get()
        || has_long_queues(k)
        || k.tick_period() > 2 * policy.timing.min_quantum()
}

/// A turn that is left to the tick would last half a tick too long on average. So a tick ends one
/// that has no more than this left.
pub fn leeway(k: &impl Kernel) -> Nanos {
    policy(k).timing.min_quantum() / 3 * 2
}
