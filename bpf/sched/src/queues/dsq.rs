//! A queue's two DSQs: which a task joins, and which have tasks.

use sjfcfs_policy::{NEVER, Nanos, QueueKey, US};

use super::reach;
use crate::kernel::Cursor;
use crate::tables::Queue;
use crate::{DsqId, GroupId, Kernel, QueueId, SLICE, Thread};

/// The bits of [`nonempty`].
pub const BY_KEY: u32 = 1;
pub const BY_DEADLINE: u32 = 2;

pub fn by_key(queue: QueueId) -> DsqId {
    2 * DsqId::from(queue)
}

pub fn by_deadline(queue: QueueId) -> DsqId {
    by_key(queue) + 1
}

pub fn queue_of(dsq: DsqId) -> QueueId {
    (dsq / 2) as QueueId
}

/// Where a group's throttled tasks are held. It is no queue's.
pub fn of_throttled(group: GroupId) -> DsqId {
    1 << 32 | DsqId::from(group)
}

/// A scan visits every task of a queue. It looks further ahead for each that a CPU has, so that
/// scans take the same small part of the time however long the queues are.
pub fn horizon(k: &impl Kernel) -> Nanos {
    Nanos::from(k.globals().runnable_per_cpu.get()) * 100 * US
}

/// The DSQ of this queue in which a task belongs, and its order there.
pub fn place_in(k: &impl Kernel, queue: QueueId, key: QueueKey, now: Nanos) -> (DsqId, u64) {
    match key.due <= now + horizon(k) {
        true => (by_deadline(queue), key.due),
        false => (by_key(queue), key.key),
    }
}

/// What a task that is in a DSQ was queued by. Without a context, it has been overdue since then.
pub fn key_of(k: &impl Kernel, p: Thread) -> QueueKey {
    k.task(p).map_or_else(|| QueueKey { key: NEVER, due: k.order_of(p) }, |t| t.task.queue_key())
}

/// Asking a DSQ whether it has tasks is dear, and most have none. So whoever adds a task, or finds
/// one, notes that, and a CPU asks them all only when it balances. The note outlasts the time until then.
///
/// The kernel adds a task only after the hook has returned, so the note is also what keeps the
/// timer from stopping meanwhile. It is written before the timer's state is read.
fn note_nonempty(k: &impl Kernel, queue: &Queue, dsq: DsqId, now: Nanos) {
    let until = k.slot(&queue.nonempty_until, dsq);
    if until.get() < now + SLICE {
        k.swap(until, now + 2 * SLICE);
    }
}

/// A task with this deadline is joining the DSQ.
pub fn note_added(k: &impl Kernel, p: Thread, dsq: DsqId, due: Nanos, now: Nanos) {
    let Some(queue) = k.queue(queue_of(dsq)) else { return };
    note_nonempty(k, queue, dsq, now);
    let scan_at = queue.scan_at.get();
    if dsq == by_key(queue_of(dsq)) && due < scan_at {
        k.replace_if(&queue.scan_at, scan_at, due);
    }
    reach::extend(k, queue, p);
}

/// Moves the task that a walk of another DSQ is at. Fails if it has left that.
pub fn move_in(
    k: &impl Kernel,
    from: Cursor,
    p: Thread,
    queue: QueueId,
    key: QueueKey,
    now: Nanos,
) -> bool {
    let (dsq, order) = place_in(k, queue, key, now);
    let has_moved = k.move_to_dsq(from, p, dsq, order);
    if has_moved {
        note_added(k, p, dsq, key.due, now);
    }
    has_moved
}

/// Moves the first task that may run on this CPU to it.
pub fn take_from(k: &impl Kernel, queue: QueueId) -> bool {
    k.take(by_deadline(queue)) || k.take(by_key(queue))
}

/// Later than this, the queue can be taken to be empty.
pub fn nonempty_until(queue: &Queue) -> Nanos {
    queue.nonempty_until[0].get().max(queue.nonempty_until[1].get())
}

/// Which of a queue's DSQs have tasks, of those that have had some lately.
pub fn nonempty(k: &impl Kernel, id: QueueId, now: Nanos) -> u32 {
    match k.queue(id) {
        Some(queue) if queue.nonempty_until.iter().any(|until| until.get() > now) => {
            k.ask_dsqs(id, false, now)
        }
        _ => 0,
    }
}

/// The same or, if `is_thorough`, of both.
pub fn ask_dsqs(k: &impl Kernel, id: QueueId, is_thorough: bool, now: Nanos) -> u32 {
    let Some(queue) = k.queue(id) else { return 0 };
    let ask = |dsq: DsqId, until: Nanos, bit: u32| {
        if !(is_thorough || until > now) || k.nr_queued(dsq) == 0 {
            return 0;
        }
        note_nonempty(k, queue, dsq, now);
        bit
    };
    ask(by_key(id), queue.nonempty_until[0].get(), BY_KEY)
        | ask(by_deadline(id), queue.nonempty_until[1].get(), BY_DEADLINE)
}
