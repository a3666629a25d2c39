//! A queue's DSQs: which a task joins, and which have tasks.

use sjfcfs_policy::{List, Nanos, Place, US};

use super::reach;
use crate::kernel::Cursor;
use crate::tables::Queue;
use crate::{DsqId, GroupId, Kernel, QueueId, SLICE, Thread, call};

/// One of a queue's DSQs. A set of them is a mask of their bits.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Lane(u32);

impl Lane {
    pub const BY_DEADLINE: Self = Self(0);
    pub const BY_KEY: Self = Self::of_list(List::ByKey);
    pub const AHEAD: Self = Self::of_list(List::Ahead);

    const fn of_list(list: List) -> Self {
        Self(list as u32 + 1)
    }

    /// The most pressing comes first.
    pub fn all() -> impl Iterator<Item = Self> {
        (0..4).map(Self)
    }

    /// The one that a mask has, if it has no other.
    pub fn only_in(mask: u32) -> Option<Self> {
        matches!(mask, 1 | 2 | 4 | 8).then_some(Self(mask / 2 - mask / 8))
    }

    pub const fn bit(self) -> u32 {
        1 << self.0
    }

    pub fn of(self, queue: QueueId) -> DsqId {
        4 * DsqId::from(queue) + DsqId::from(self.0)
    }

    pub fn has(self, dsq: DsqId) -> bool {
        dsq % 4 == DsqId::from(self.0)
    }

    pub fn each_in(mask: u32) -> impl Iterator<Item = Self> {
        Self::all().filter(move |lane| mask & lane.bit() != 0)
    }
}

pub fn queue_of(dsq: DsqId) -> QueueId {
    (dsq / 4) as QueueId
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
pub fn place_in(k: &impl Kernel, id: QueueId, place: &Place, now: Nanos) -> (DsqId, u64) {
    match k.queue(id).filter(|_| place.queue_key().due > now + horizon(k)) {
        Some(queue) => {
            let (list, order) = place.list(&k.view(&queue.clock));
            // The kernel compares orders by the sign of their difference, so they have only 63 bits.
            (Lane::of_list(list).of(id), order.div_ceil(2))
        }
        None => (Lane::BY_DEADLINE.of(id), place.overdue_order()),
    }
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

/// The queue's next scan is to come by then.
pub fn scan_by(k: &impl Kernel, queue: &Queue, due: Nanos) {
    let scan_at = k.load(&queue.scan_at);
    if due < scan_at {
        k.replace_if(&queue.scan_at, scan_at, due);
    }
}

/// A task with this deadline is joining the DSQ.
pub fn note_added(k: &impl Kernel, p: Thread, dsq: DsqId, due: Nanos, now: Nanos) {
    let Some(queue) = k.queue(queue_of(dsq)) else { return };
    note_nonempty(k, queue, dsq, now);
    if !Lane::BY_DEADLINE.has(dsq) {
        scan_by(k, queue, due);
    }
    reach::extend(k, queue, p);
}

/// Where a waiting task belongs.
#[derive(Default)]
#[repr(C)]
pub struct Slot {
    pub dsq: DsqId,
    order: u64,
    pub due: Nanos,
}

/// Returns false for a task without a context.
pub fn find_slot(k: &impl Kernel, p: Thread, id: QueueId, slot: &mut Slot, now: Nanos) -> bool {
    let Some(t) = k.peek_task(p) else { return false };
    let place = k.view(&t.place);
    ((slot.dsq, slot.order), slot.due) = (place_in(k, id, &place, now), place.queue_key().due);
    true
}

/// Moves the task that a walk of a DSQ is at. Fails if it has left that.
pub fn move_in(k: &impl Kernel, from: Cursor, p: Thread, slot: &Slot, now: Nanos) -> bool {
    let has_moved = k.move_to_dsq(from, p, slot.dsq, slot.order);
    if has_moved {
        call::note_added(k, p, slot.dsq, slot.due, now);
    }
    has_moved
}

/// The same, to wherever it belongs in this queue.
pub fn move_to_queue(k: &impl Kernel, from: Cursor, p: Thread, id: QueueId, now: Nanos) -> bool {
    let slot = &mut Slot::default();
    call::find_slot(k, p, id, slot, now) && move_in(k, from, p, slot, now)
}

/// Moves the first task that may run on this CPU to it.
pub fn take_from(k: &impl Kernel, queue: QueueId) -> bool {
    Lane::all().any(|lane| k.take(lane.of(queue)))
}

fn noted_until(queue: &Queue, lane: Lane) -> Nanos {
    queue.nonempty_until[lane.0 as usize % 4].get()
}

/// Later than this, the queue can be taken to be empty.
pub fn nonempty_until(queue: &Queue) -> Nanos {
    Lane::all().fold(0, |latest, lane| latest.max(noted_until(queue, lane)))
}

/// Which of a queue's DSQs have tasks, of those that have had some lately.
pub fn nonempty(k: &impl Kernel, id: QueueId, now: Nanos) -> u32 {
    match k.queue(id) {
        Some(queue) if Lane::all().any(|lane| noted_until(queue, lane) > now) => {
            call::ask_dsqs(k, id, false, now)
        }
        _ => 0,
    }
}

/// The same or, if `is_thorough`, of all that have ever had any.
pub fn ask_dsqs(k: &impl Kernel, id: QueueId, is_thorough: bool, now: Nanos) -> u32 {
    let Some(queue) = k.queue(id) else { return 0 };
    let since = if is_thorough { 0 } else { now };
    let has_tasks = |&lane: &Lane| noted_until(queue, lane) > since && k.nr_queued(lane.of(id)) > 0;
    Lane::all().filter(has_tasks).fold(0, |mask, lane| {
        note_nonempty(k, queue, lane.of(id), now);
        mask | lane.bit()
    })
}
