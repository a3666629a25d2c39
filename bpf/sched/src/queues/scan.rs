//! Moving a queue's tasks to the DSQs where they now belong.

use core::ops::ControlFlow;

use sjfcfs_policy::{NEVER, Nanos};

use super::dsq::{Lane, Slot, horizon, move_in, nonempty, nonempty_until, queue_of, scan_by};
use crate::accounts::clocks::with_clock;
use crate::accounts::task::imagine;
use crate::groups::hierarchy::sampled;
use crate::groups::membership::{is_in_crowd, present_share};
use crate::machine::affinity::is_percpu_kthread;
use crate::machine::policy::policy;
use crate::machine::timer::require_precision;
use crate::machine::topology::domain_of_queue;
use crate::tables::{Group, Stage};
use crate::{DsqId, Kernel, QueueId, SLICE, Thread, call};

/// One comes at least so often, to catch a task that was queued during the last.
fn longest_between_scans(k: &impl Kernel) -> Nanos {
    let bound = policy(k).settings.max_wait.nanos().unwrap_or(NEVER);
    // A task that is due within the horizon needs no scan.
    let horizon = horizon(k);
    (2 * SLICE + 16 * horizon).min(bound / 4).max(horizon)
}

/// For a task that waits in the queue. If its deadline is near, the timer takes over from the tick.
/// A later one can be left to the next scan.
pub fn watch_deadline(k: &impl Kernel, queue: QueueId, due: Nanos, now: Nanos) {
    if due <= now + longest_between_scans(k) + 2 * SLICE
        && let Some(domain) = domain_of_queue(k, queue)
    {
        require_precision(k, domain, due.max(now) + SLICE);
    }
}

/// No task that has yet to be moved is overdue before this.
pub fn next_scan(k: &impl Kernel, queue: QueueId, now: Nanos) -> Nanos {
    k.queue(queue)
        .filter(|queue| nonempty_until(queue) > now)
        .map_or(NEVER, |queue| queue.scan_at.get())
}

/// Whether any of these DSQs is one that a scan takes tasks from.
pub fn needs_scans(nonempty: u32) -> bool {
    nonempty & !Lane::BY_DEADLINE.bit() != 0
}

/// Which of a queue's DSQs have tasks, after any moves that are due.
pub fn nonempty_after_scan(k: &impl Kernel, queue: QueueId, is_thorough: bool, now: Nanos) -> u32 {
    let before =
        if is_thorough { call::ask_dsqs(k, queue, true, now) } else { nonempty(k, queue, now) };
    let Some(state) = k.queue(queue).filter(|_| before != 0) else { return before };
    let is_due = needs_scans(before) && now >= state.scan_at.get();
    let has_stepped = k.view(&state.clock).time() != state.promoted_at.get();
    if is_due || state.generation.get() != k.globals().generation.get() {
        call::scan(k, queue, now);
    } else if has_stepped && before & Lane::AHEAD.bit() != 0 {
        call::promote(k, queue, now);
    } else {
        return before;
    }
    call::ask_dsqs(k, queue, false, now)
}

/// Moves the tasks that have become eligible.
pub fn promote(k: &impl Kernel, id: QueueId, now: Nanos) {
    let Some(queue) = k.queue(id) else { return };
    queue.promoted_at.set(k.view(&queue.clock).time());
    k.walk(Lane::AHEAD.of(id), false, |p, cursor| {
        let slot = &mut Slot::default();
        if !call::find_slot(k, p, id, slot, now) || Lane::AHEAD.has(slot.dsq) {
            return ControlFlow::Break(());
        }
        move_in(k, cursor, p, slot, now);
        ControlFlow::Continue(())
    });
}

pub fn scan(k: &impl Kernel, id: QueueId, now: Nanos) {
    let Some(queue) = k.queue(id) else { return };
    let (generation, latest) = (k.globals().generation.get(), now + longest_between_scans(k));
    let reorders = k.swap(&queue.generation, generation) != generation;
    if k.swap(&queue.scan_at, latest) <= now || reorders {
        let lanes = nonempty(k, id, now) & if reorders { !0 } else { !Lane::BY_DEADLINE.bit() };
        for lane in Lane::each_in(lanes) {
            call::requeue(k, lane.of(id), reorders, now);
        }
    }
}

/// Puts each task of a DSQ where it now belongs. The next scan comes by the earliest deadline of
/// those that do not then wait by deadline.
pub fn requeue(k: &impl Kernel, from: DsqId, reorders: bool, now: Nanos) {
    let (queue, mut earliest) = (queue_of(from), NEVER);
    k.walk(from, false, |p, cursor| {
        call::sample_group_of(k, p, now);
        let has_new_key = call::revise(k, p, reorders, now);
        let slot = &mut Slot::default();
        if call::find_slot(k, p, queue, slot, now) {
            call::watch_deadline(k, queue, slot.due, now);
            if !Lane::BY_DEADLINE.has(slot.dsq) {
                earliest = earliest.min(slot.due);
            }
            if slot.dsq != from || has_new_key {
                move_in(k, cursor, p, slot, now);
            }
        }
        ControlFlow::Continue(())
    });
    k.queue(queue).inspect(|queue| scan_by(k, queue, earliest));
}

/// Nothing else samples a group whose tasks all wait.
pub fn sample_group_of(k: &impl Kernel, p: Thread, now: Nanos) {
    if let Some(t) = k.peek_task(p).filter(|t| t.membership.counted_in != Group::NONE) {
        sampled(k, t.membership.counted_in, t.membership.weight, now);
    }
}

/// Gives a waiting task another place if the settings have changed, or its share is no longer what
/// it was. Returns whether that is more than another deadline.
pub fn revise(k: &impl Kernel, p: Thread, reorders: bool, now: Nanos) -> bool {
    let Some(t) = k.peek_task(p).filter(|t| t.stage() == Stage::Queued && !is_percpu_kthread(k, p))
    else {
        return false;
    };
    let (weight, is_idle) = present_share(k, &t);
    // A share also varies as the group's tasks come and go, so a small gain counts only after a new setting.
    let (old, since) = (t.task.effective_weight(), t.task.ready_since());
    let least = if k.globals().reweighed_at.get() > since { old + 1 } else { 2 * old };
    if reorders || weight >= least || (t.membership.is_idle && !is_idle) {
        // It had no right to the new share before now, so a crowd is not overdue all at once.
        let at = if reorders { since } else { now };
        let is_spread = weight / 2 >= old && policy(k).shares_fairly() && is_in_crowd(k, &t);
        let place = imagine(k, &t, |task| {
            task.set_effective_weight(weight);
            if is_spread {
                policy(k).start_afresh(task);
            }
            if !is_idle {
                task.set_class(t.attributes.class);
            }
            call::admit(k, task, at);
            call::order(k, task, at);
        });
        // The demand counts the new weight only once it has started, so that should be soon.
        let before = t.place.get().queue_key();
        let sooner = place.hurried().due_at(place.queue_key().due.min(before.due));
        // The task is as it was, so each scan finds the gain again, and must not put it further back.
        if reorders || sooner.queue_key().key < before.key {
            t.place.set(if reorders { place } else { sooner });
            return true;
        }
    }
    let due = t.place.get().queue_key().due;
    let revised = |clock: &_| policy(k).revised_deadline(&t.task, due, (weight, clock), now);
    if let Some(due) = with_clock(k, t.contribution.queue, revised).filter(|_| !k.is_kthread(p)) {
        t.place.set(t.place.get().due_at(due));
    }
    false
}
