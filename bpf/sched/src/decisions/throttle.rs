//! Holding tasks whose group has used up its quota, in a DSQ of that group's, and releasing them.
//!
//! A task is held only on its way to user space, where it has none of the kernel's locks. One that
//! runs while its group is throttled, as after a wake-up, is caught there. Its group repays the overrun.
//!
//! To the kernel a throttled task is still runnable, and its watchdog would eject us. So well
//! before then, the task is let onto a CPU, and caught in the same way. Its group pays for that too.

use core::ops::ControlFlow;

use sjfcfs_policy::{MS, Nanos, Quota, Task};

use super::placement::{Placement, Target};
use crate::accounts::{stats, task};
use crate::groups::critical::is_critical;
use crate::groups::quota::{throttled_until, throttler_of, unthrottle};
use crate::kernel::Timer;
use crate::machine::policy::policy;
use crate::machine::timer::{SHORTEST_DELAY, arm};
use crate::machine::topology::domain_of_queue;
use crate::queues::dsq::{Lane, move_to_queue, nonempty, of_throttled};
use crate::tables::{Group, Stage, TaskContext, TaskEvent};
use crate::{GroupId, Kernel, QueueId, Thread, call};

/// This many at a time, so that the timer is brief.
const MOST_RELEASES: u32 = 128;

/// A task that has been killed is found within this time.
fn scan_interval(k: &impl Kernel) -> Nanos {
    (k.watchdog_timeout() / 12).min(250 * MS)
}

fn schedule_release(k: &impl Kernel, id: GroupId, group: &Group, least_delay: Nanos, now: Nanos) {
    let delay = throttled_until(group).saturating_sub(now).min(scan_interval(k));
    k.start_timer(Timer::Release(id), delay.max(least_delay));
}

/// For a running task whose group is throttled. Returns whether to preempt it now. If not, it will
/// be on its way out of the kernel.
pub fn catch(k: &impl Kernel, p: Thread, t: &mut TaskContext, is_in_user_mode: bool) -> bool {
    t.may_be_held = is_in_user_mode || !k.watch_return(p);
    t.may_be_held
}

/// The group that is to hold a task which has been caught, if that is still throttled.
pub fn holder_of(k: &impl Kernel, p: Thread, t: &mut TaskContext, now: Nanos) -> Option<GroupId> {
    if t.may_be_held { call::find_holder(k, p, t, now) } else { None }
}

/// If another task has the kernel enqueue a held one again, it gets a turn: whoever is changing its
/// mask or cgroup may be waiting for that. The kernel also does so by itself, as it switches away.
pub fn find_holder(k: &impl Kernel, p: Thread, t: &mut TaskContext, now: Nanos) -> Option<GroupId> {
    let stays = t.stage() != Stage::Throttled || k.current() == p;
    let holder = throttler_of(k, p, t, now).filter(|_| stays);
    t.may_be_held = holder.is_some();
    holder
}

/// Leaves `to` undecided if the task is to be queued as usual.
pub fn hold(k: &impl Kernel, t: &mut TaskContext, id: GroupId, to: &mut Placement, now: Nanos) {
    let Some(group) = k.group(id) else { return };
    if t.handle(TaskEvent::Throttle) {
        task::suspend(k, t, now);
        stats::count(k, |counters| &counters.throttles);
        k.add(&group.throttles, 1);
    } else if !unthrottle(k, t, now) {
        return;
    }
    t.throttler.set(id.into());
    // The timer runs for as long as the count is not zero.
    if k.add(&group.nr_throttled, 1) == 0 {
        schedule_release(k, id, group, SHORTEST_DELAY, now);
    }
    (to.target, to.dsq, to.order) =
        (Target::Dsq, of_throttled(id), Quota::release_order(&t.task, now));
}

/// For how long a task may be held: from a third of the watchdog's time to two thirds, so that a crowd
/// does not fall due together.
fn longest_hold(k: &impl Kernel, task: &Task) -> Nanos {
    let third = k.watchdog_timeout() / 3;
    third + task.own_part_of(third)
}

/// Gives a task its place. It is put, and counts in the demand again, only when it starts.
pub fn put_released(k: &impl Kernel, p: Thread, is_urgent: bool, now: Nanos) {
    let Some(t) = k.peek_task(p).filter(|t| unthrottle(k, t, now)) else { return };
    let is_deep_in_debt = |group| throttled_until(group) > now + k.watchdog_timeout();
    t.is_turn_free.set(is_urgent && k.group(t.released.get().0).is_some_and(is_deep_in_debt));
    t.place.set(task::imagine(k, &t, |task| {
        call::admit(k, task, now);
        call::order(k, task, now);
        call::hasten(k, task, t.membership.group);
        if is_urgent {
            policy(k).make_urgent(task);
        } else if is_critical(&t) {
            let is_confined = t.contribution.is_confined();
            t.prepaid.set(call::expedite(k, task, t.membership.critical, is_confined, now));
        }
    }));
}

/// A task has joined the queue.
pub fn serve_released(k: &impl Kernel, queue: QueueId, now: Nanos) {
    let mut at = now;
    if k.any_idle() {
        for lane in Lane::each_in(nonempty(k, queue, now)) {
            call::wake_idle_cpu_for(k, lane.of(queue));
        }
        at += policy(k).timing.min_quantum();
    }
    if let Some(domain) = domain_of_queue(k, queue) {
        arm(k, domain, at, now);
    }
}

/// Releases the first few tasks and, if it is time to scan, any other that cannot wait.
pub fn release_some(k: &impl Kernel, id: GroupId, now: Nanos) {
    let Some(group) = k.group(id) else { return };
    k.walk(of_throttled(id), false, |p, cursor| {
        let left = group.to_release.get();
        if left == 0 && now < group.scan_at.get() {
            return ControlFlow::Break(());
        }
        let until = k.peek_task(p).map_or(0, |t| t.throttled_at + longest_hold(k, &t.task));
        let is_urgent = now > until || call::is_exempt(k, p);
        if left > 0 || is_urgent {
            group.to_release.set(left.saturating_sub(1));
            call::put_released(k, p, is_urgent, now);
            if let Some(queue) = k.peek_task(p).map(|t| t.contribution.queue)
                && move_to_queue(k, cursor, p, queue, now)
            {
                call::serve_released(k, queue, now);
            }
        }
        ControlFlow::Continue(())
    });
}

/// A group's timer has gone off.
pub fn release(k: &impl Kernel, id: GroupId) {
    let (now, Some(group)) = (k.now(), k.group(id)) else { return };
    group
        .to_release
        .set(group.quota.get().releases(group.quota_full_at.get(), now).min(MOST_RELEASES));
    call::release_some(k, id, now);
    if now >= group.scan_at.get() {
        group.scan_at.set(now + scan_interval(k) / 2);
    }
    if k.load(&group.nr_throttled) != 0 || k.nr_queued(of_throttled(id)) > 0 {
        schedule_release(k, id, group, Quota::RELEASE_INTERVAL, now);
    }
}
