//! Looking through a queue for the tasks that will soon be overdue.

use core::ops::ControlFlow;

use sjfcfs_policy::{NEVER, Nanos};

use super::dsq::{Lane, horizon, nonempty, note_nonempty, noted_until, place_in, queue_of};
use crate::machine::affinity::is_percpu_kthread;
use crate::machine::policy::policy;
use crate::machine::timer::require_precision;
use crate::machine::topology::domain_of_queue;
use crate::tables::{Domain, Stage};
use crate::{DsqId, Kernel, QueueId, SLICE};

/// One comes at least so often, to catch a task that was queued during the last.
fn longest_between_scans(k: &impl Kernel) -> Nanos {
    let bound = policy(k).settings.max_wait.nanos().unwrap_or(NEVER);
    (2 * SLICE + 16 * horizon(k)).min(bound / 4)
}

/// For a task that waits in the domain with a hard deadline. If that is near, the timer takes over
/// from the tick. A later one can be left to the next scan.
pub fn watch_deadline(k: &impl Kernel, domain: &Domain, due: Nanos, now: Nanos) {
    if due <= now + longest_between_scans(k) + 2 * SLICE {
        require_precision(k, domain, due.max(now) + SLICE);
    }
}

/// No task that waits by key is overdue before this.
pub fn next_scan(k: &impl Kernel, queue: QueueId, now: Nanos) -> Nanos {
    k.queue(queue)
        .filter(|queue| noted_until(queue, Lane::BY_KEY) > now)
        .map_or(NEVER, |queue| queue.scan_at.get())
}

/// Which of a queue's DSQs have tasks, after a scan if one is due.
pub fn nonempty_after_scan(k: &impl Kernel, queue: QueueId, is_thorough: bool, now: Nanos) -> u32 {
    let before = if is_thorough { k.ask_dsqs(queue, true, now) } else { nonempty(k, queue, now) };
    let Some(state) = k.queue(queue).filter(|_| before != 0) else { return before };
    let is_due = before & Lane::BY_KEY.bit() != 0 && now >= state.scan_at.get();
    if is_due || state.generation.get() != k.globals().generation.get() {
        k.scan(queue, now)
    } else {
        before
    }
}

/// Returns which DSQs then have tasks.
pub fn scan(k: &impl Kernel, id: QueueId, now: Nanos) -> u32 {
    let Some(queue) = k.queue(id) else { return 0 };
    let (generation, latest) = (k.globals().generation.get(), now + longest_between_scans(k));
    let reorders = k.swap(&queue.generation, generation) != generation;
    if k.swap(&queue.scan_at, latest) <= now || reorders {
        if reorders {
            k.requeue(id, Lane::BY_DEADLINE.of(id), true, now);
            k.requeue(id, Lane::OF_CROWD.of(id), true, now);
        }
        let due = k.requeue(id, Lane::BY_KEY.of(id), reorders, now);
        let scan_at = k.load(&queue.scan_at);
        if due < scan_at {
            k.replace_if(&queue.scan_at, scan_at, due);
        }
    }
    nonempty(k, id, now)
}

/// Puts each task of a DSQ where it now belongs, after working out its key again if the settings
/// have changed. Returns the earliest deadline of those left by key.
pub fn requeue(k: &impl Kernel, queue: QueueId, from: DsqId, reorders: bool, now: Nanos) -> Nanos {
    let mut earliest = NEVER;
    k.walk(from, false, |p, cursor| {
        let Some(mut t) = k.task(p) else { return ControlFlow::Continue(()) };
        let reorders = reorders || t.membership.is_idle && k.stops_idling(&mut t, now);
        if t.stage() != Stage::Queued {
        } else if reorders && !is_percpu_kthread(k, p) {
            let since = t.task.ready_since();
            k.admit(&mut t.task, since);
            k.order(&mut t.task, since);
        } else if !k.is_kthread(p) {
            k.revise_deadline(&mut t, now);
        }
        if policy(k).has_hard_deadline(&t.task) {
            k.watch_deadline_in(queue, t.task.queue_key().due, now);
        }
        let key = t.task.queue_key();
        let (dsq, order) = place_in(k, queue, &t.task, now);
        if Lane::BY_KEY.has(dsq) {
            earliest = earliest.min(key.due);
        }
        if dsq != from || reorders {
            k.move_to_dsq(cursor, p, dsq, order);
            k.note_moved(dsq, now);
        }
        ControlFlow::Continue(())
    });
    earliest
}

pub fn note_moved(k: &impl Kernel, dsq: DsqId, now: Nanos) {
    k.queue(queue_of(dsq)).inspect(|queue| note_nonempty(k, queue, dsq, now));
}

pub fn watch_deadline_in(k: &impl Kernel, queue: QueueId, due: Nanos, now: Nanos) {
    if let Some(domain) = domain_of_queue(k, queue) {
        watch_deadline(k, domain, due, now);
    }
}
