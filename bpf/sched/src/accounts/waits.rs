//! Each task's longest recent waits: for a CPU, for a quota, and while it was blocked.

use sjfcfs_policy::{NEVER, Nanos};

use super::usage::add_quota_wait;
use crate::kernel::Context;
use crate::tables::{Longest, TaskContext, Wait};
use crate::{CpuId, GroupId, Kernel, Thread, call};

/// For a task that has just started on this CPU, after a notable wait.
pub fn note_wait(k: &impl Kernel, p: Thread, t: &mut TaskContext, id: CpuId, now: Nanos) {
    let Some(counters) = k.counters() else { return };
    let is_longest = t.last_wait == counters.longest_wait.get();
    if is_longest || t.waits.has_room_for(t.last_wait, now) {
        let mut wait = wait_for_cpu(k, p, t, t.last_wait, now);
        call::explain(k, &mut wait, t.contribution.cpu);
        if id != t.contribution.cpu && wait.nr_allowed == 0 {
            call::explain(k, &mut wait, id);
        }
        call::consult_ticks(k, &mut wait);
        call::keep(k, &mut t.waits, &wait);
        if is_longest {
            counters.longest.set(wait);
            counters.longest_waiter.set(k.id(p));
            k.update(&counters.longest_waiter_name, |name| k.read_name(p, name));
        }
    }
}

/// One that has lasted so long until now, and is yet to be explained.
pub fn wait_for_cpu(
    k: &impl Kernel,
    p: Thread,
    t: &TaskContext,
    length: Nanos,
    now: Nanos,
) -> Wait {
    let nr_allowed = if t.contribution.is_confined() { k.nr_allowed(p) } else { 0 };
    Wait { length, ended_at: now, cpu: t.contribution.cpu, nr_allowed, ..Wait::default() }
}

/// The task's wait so far for the quota of this group.
pub fn throttled_wait(t: &TaskContext, group: GroupId, now: Nanos) -> Wait {
    let (length, cpu) = (now.saturating_sub(t.throttled_at), t.contribution.cpu);
    Wait { length, ended_at: now, cpu, cause: Wait::THROTTLED, culprit: group, ..Wait::default() }
}

/// For a task that has been released.
pub fn note_release(k: &impl Kernel, t: &mut TaskContext) {
    let (group, at) = t.released.get();
    let wait = throttled_wait(t, group, at);
    add_quota_wait(k, t, wait.length);
    call::keep(k, &mut t.waits, &wait);
}

/// For a task that is being woken after a notable time. A sleep that a timer or a packet ends is
/// left out, since most are only idleness.
pub fn note_block(k: &impl Kernel, p: Thread, t: &mut TaskContext, now: Nanos) {
    let (length, waker) = (t.task.waited(now), k.current());
    let cause = match k.context() {
        _ if k.is_waiting_for_io(p) => Wait::BLOCKED_ON_IO,
        Context::Call | Context::Kernel if k.id(waker) != 0 => Wait::BLOCKED_UNTIL_WOKEN,
        _ => return,
    };
    if t.blocks.has_room_for(length, now) {
        let mut wait =
            Wait { length, ended_at: now, cause, culprit: k.id(waker), ..Wait::default() };
        k.read_name(waker, &mut wait.name);
        call::keep(k, &mut t.blocks, &wait);
    }
}

/// In place of the shortest of them, if this is longer.
pub fn keep(_: &impl Kernel, longest: &mut Longest, wait: &Wait) {
    let length = |kept: &Wait| kept.recent_length(wait.ended_at);
    let least = longest.0.iter().map(length).fold(NEVER, Nanos::min);
    if let Some(shortest) = longest.0.iter_mut().find(|kept| length(kept) == least)
        && least < wait.length
    {
        shortest.clone_from(wait);
    }
}
