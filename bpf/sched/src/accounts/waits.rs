//! Why a task waited. Each CPU remembers its last few long turns, and a long wait is put down to
//! the one that overlapped it most.

use sjfcfs_policy::{MS, NEVER, Nanos};

use super::stats;
use crate::tables::{Counters, Cpu, Group, TaskContext, Turn, Wait};
use crate::{CpuId, GroupId, Kernel, Thread, call};

/// A task adds its waits to its group's total when they come to this, so that few switches write there.
const WAIT_BATCH: Nanos = 8 * MS;

/// The task is getting a CPU.
pub fn end_wait(k: &impl Kernel, t: &mut TaskContext, counters: &Counters, now: Nanos) {
    t.last_wait = t.task.waited(now);
    t.unreported_wait += t.last_wait;
    stats::count_wait(k, counters, t.last_wait);
    if t.unreported_wait >= WAIT_BATCH {
        call::report_waits(k, t);
    }
}

pub fn report_waits(k: &impl Kernel, t: &mut TaskContext) {
    let waited = core::mem::take(&mut t.unreported_wait);
    if let Some(group) = k.group(t.membership.group).filter(|_| t.membership.group > Group::ROOT) {
        k.add(&group.wait_time, waited);
    }
}

/// For a task that has just started on this CPU, after a notable wait.
pub fn note_wait(k: &impl Kernel, p: Thread, t: &mut TaskContext, id: CpuId, now: Nanos) {
    let Some(counters) = k.counters() else { return };
    let is_longest = t.last_wait == counters.longest_wait.get();
    if is_longest || t.waits.iter().any(|wait| wait.recent_length(now) < t.last_wait) {
        let mut wait = wait_of(t, t.last_wait, now);
        call::explain(k, &mut wait, t.contribution.cpu);
        if id != t.contribution.cpu && wait.is_confined == 0 {
            call::explain(k, &mut wait, id);
        }
        call::keep(k, t, &wait);
        if is_longest {
            counters.longest.set(wait);
            counters.longest_waiter.set(k.id(p));
            k.update(&counters.longest_waiter_name, |name| k.read_name(p, name));
        }
    }
}

/// One that has lasted so long until now, and is yet to be explained.
pub fn wait_of(t: &TaskContext, length: Nanos, now: Nanos) -> Wait {
    let (cpu, is_confined) = (t.contribution.cpu, t.contribution.is_confined().into());
    Wait { length, ended_at: now, cpu, is_confined, ..Wait::default() }
}

/// The task's wait so far for the quota of this group.
pub fn throttled_wait(t: &TaskContext, group: GroupId, now: Nanos) -> Wait {
    let length = now.saturating_sub(t.throttled_at);
    Wait { explained: length, cause: Wait::THROTTLED, culprit: group, ..wait_of(t, length, now) }
}

/// For a task that has been released.
pub fn note_release(k: &impl Kernel, t: &mut TaskContext) {
    let (group, at) = t.released.get();
    call::keep(k, t, &throttled_wait(t, group, at));
}

/// In place of the shortest that the task has, if this is longer.
pub fn keep(_: &impl Kernel, t: &mut TaskContext, wait: &Wait) {
    let length = |kept: &Wait| kept.recent_length(wait.ended_at);
    let least = t.waits.iter().map(length).fold(NEVER, Nanos::min);
    if let Some(shortest) = t.waits.iter_mut().find(|kept| length(kept) == least)
        && least < wait.length
    {
        shortest.clone_from(wait);
    }
}

/// Blames a turn on this CPU, if one overlaps the wait by more than any found so far.
pub fn explain(k: &impl Kernel, wait: &mut Wait, id: CpuId) {
    let Some(cpu) = k.cpu(id) else { return };
    // From the latest, back to the start of the wait.
    for back in 1..=cpu.turns.len() as u32 {
        let turn = k.view(k.slot(&cpu.turns, cpu.nr_turns.get().wrapping_sub(back)));
        if turn.to + wait.length <= wait.ended_at {
            break;
        }
        call::blame(k, wait, &turn, id);
    }
    if cpu.is_taken.get() {
        call::blame(k, wait, &k.view(&cpu.taken), id);
    } else if cpu.state().is_busy() {
        let (from, running) = (cpu.started_at.get(), k.view(&cpu.task).id());
        let turn = Turn { from, to: NEVER, id: running, cause: Wait::BEHIND_TASK, name: [0; _] };
        call::blame(k, wait, &turn, id);
    }
}

pub fn blame(_: &impl Kernel, wait: &mut Wait, turn: &Turn, cpu: CpuId) {
    let began = wait.ended_at.saturating_sub(wait.length);
    let overlap = turn.to.min(wait.ended_at).saturating_sub(turn.from.max(began));
    if overlap > wait.explained {
        (wait.explained, wait.cause, wait.culprit) = (overlap, turn.cause, turn.id);
        (wait.name, wait.cpu) = (turn.name, cpu);
    }
}

fn remember(k: &impl Kernel, cpu: &Cpu, write: impl FnOnce(&mut Turn)) {
    k.update(k.slot(&cpu.turns, cpu.nr_turns.replace(cpu.nr_turns.get().wrapping_add(1))), write);
}

fn describe(k: &impl Kernel, p: Thread, turn: &mut Turn, cause: u32, during: [Nanos; 2]) {
    ([turn.from, turn.to], turn.id, turn.cause) = (during, k.id(p), cause);
    k.read_name(p, &mut turn.name);
}

/// The task is stopping, after a notable turn.
pub fn note_turn(k: &impl Kernel, p: Thread, now: Nanos) {
    if let Some(cpu) = k.cpu(k.cpu_of(p)) {
        let during = [cpu.started_at.get(), now];
        remember(k, cpu, |turn| describe(k, p, turn, Wait::BEHIND_TASK, during));
    }
}

/// This task, of a higher class, has taken the CPU.
pub fn note_taken(k: &impl Kernel, cpu: &Cpu, p: Thread, now: Nanos) {
    k.update(&cpu.taken, |turn| describe(k, p, turn, Wait::BEHIND_HIGHER_CLASS, [now, NEVER]));
    cpu.is_taken.set(true);
}

/// The CPU is ours again.
pub fn note_given_back(k: &impl Kernel, id: CpuId) {
    let (Some(cpu), now) = (k.cpu(id), k.now()) else { return };
    cpu.is_taken.set(false);
    if now >= k.view(&cpu.taken).from + Wait::NOTABLE {
        remember(k, cpu, |turn| *turn = Turn { to: now, ..cpu.taken.get() });
    }
}
