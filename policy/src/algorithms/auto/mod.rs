//! Bursts are served in the order in which they would finish under fair sharing.
//!
//! A task's key is its virtual runtime plus its *request*, which grows with the CPU time that
//! the rest of its burst is expected to need. So of tasks that have had their share the
//! shortest goes first, and a task that has not soon goes before every newcomer.

mod account;
mod histogram;
mod need;

use account::{Account, FRAME, MAX_REQUEST, SLEEPER_CREDIT, served};
use histogram::GRANULARITY;
pub(super) use histogram::Histogram;
use need::Confidence;

use super::Discipline;
use crate::{Key, MS, NEVER, Nanos, Policy, QueueKey, Task};

/// A burst that has run this long is taken to have no end.
const ENDLESS: Nanos = 600 * MS;
/// How long after it is owed CPU time a task is overdue.
const GRACE: Nanos = 30 * MS;
/// Need counts so many more times in a request, except for what fair sharing would serve within
/// a frame. Serving short bursts first leaves few tasks runnable, so virtual time runs faster
/// than under fair sharing. Unstretched, a long burst would soon go before short ones.
const STRETCH: u64 = 4;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(C)]
pub(super) struct State {
    account: Account,
    confidence: Confidence,
}

impl State {
    pub(super) const NEW: Self = Self { account: Account::NEW, confidence: Confidence::NONE };
}

/// A task is overdue soon after virtual time has covered its request. But a CPU-bound one gains
/// nothing by waiting and then running unhindered, since it always has more to do. It is
/// *paced*: it gets its share a little at a time, whatever its key.
fn deadline(account: Account, request: Nanos, now: Nanos, policy: &Policy) -> Nanos {
    let (wait, at_latest) = match account.is_cpu_bound(now) {
        true => (0, NEVER),
        false => {
            (request.wrapping_add(SLEEPER_CREDIT), account.cpu_bound_at().saturating_add(GRACE))
        }
    };
    let overdue = account.paced().wrapping_add(wait).wrapping_add(policy.rate().of(GRACE));
    policy.real_time_of(overdue, now).min(at_latest)
}

/// The key, as of when the task was put.
fn key_for(request: Nanos, task: &Task) -> Key {
    let account = task.state.auto.account;
    if task.service() >= ENDLESS { account.last_key() } else { account.key(request) }
}

fn request(task: &Task, policy: &Policy) -> Nanos {
    let need = task.stride().of(need::need(task, &policy.state.auto));
    let excess = need.saturating_sub(policy.rate().of(FRAME));
    need.wrapping_add(excess.wrapping_mul(STRETCH)).min(MAX_REQUEST)
}

pub(crate) struct Auto;

impl Discipline for Auto {
    const SUMMARY: &str = "shortest job first, while every task keeps its fair share";
    const PREEMPTS: bool = true;
    const NEEDS_PRECISE_TIMER: bool = false;
    const ALLOWS_AFFINITY: bool = true;

    fn put(task: &mut Task, now: Nanos, policy: &Policy) -> QueueKey {
        let request = request(task, policy);
        let account = task.state.auto.account.put(task, request, now, policy);
        task.state.auto.account = account;
        QueueKey { key: key_for(request, task), due: deadline(account, request, now, policy) }
    }

    fn key(task: &Task, _now: Nanos, policy: &Policy) -> Key {
        key_for(request(task, policy), task).wrapping_add(served(task, policy))
    }

    /// Tasks that are last for good take short turns, in case they wait for one another.
    fn quantum(task: &Task, _: Nanos, _: impl FnOnce() -> u32, _: &Policy) -> Option<Nanos> {
        let account = task.state.auto.account;
        let takes_turns = account.is_cpu_bound(task.charged_until())
            && task.queue_key().key == account.last_key();
        Some(if takes_turns { 0 } else { ENDLESS.saturating_sub(task.service()) })
    }

    /// Needs are guesses and a switch is not free, so a near tie goes to the running task.
    fn key_to_beat(running: &Task, _now: Nanos, policy: &Policy) -> Key {
        let request = request(running, policy);
        let key = key_for(request, running).wrapping_add(served(running, policy));
        key.saturating_sub((request / 8).wrapping_add(GRANULARITY))
    }

    /// The key rises no faster than the virtual runtime, until the need does. The more tasks
    /// there are, the longer a waiter must expect to wait, and so the longer a turn can be.
    fn overtaken_at(running: &Task, waiter: Key, policy: &Policy) -> Option<Nanos> {
        let left = policy.period().of(GRANULARITY).min(FRAME).saturating_sub(running.turn());
        let turn_ends = running.burst().saturating_add(left);
        let Some(lead) = waiter.checked_sub(Self::key_to_beat(running, 0, policy)) else {
            return Some(turn_ends);
        };
        let lasts = running.stride().inverse().of(lead).max(4 * GRANULARITY);
        Some(running.burst().saturating_add(lasts).min(need::next_rise(running)).max(turn_ends))
    }

    fn is_brief(task: &Task) -> bool {
        need::is_brief(task)
    }

    fn holds_back_consumer(producer: &Task, shares_cache: bool) -> bool {
        shares_cache || producer.burst() > GRANULARITY
    }

    fn throttle(task: &mut Task, policy: &Policy) {
        task.state.auto.account = task.state.auto.account.sleep(task, policy);
    }

    fn end_burst(task: &mut Task, policy: &mut Policy) {
        task.state.auto.account = task.state.auto.account.sleep(task, policy);
        // Only for a task that hardly waited. And every CPU reads the clock, so not for a trifle.
        let gained = task.time_for(task.state.auto.account.credit_spent());
        if gained >= GRANULARITY.max(task.burst() / 4) {
            policy.withhold(gained, task.charged_until());
        }
        need::learn(task, &mut policy.state.auto);
    }
}
