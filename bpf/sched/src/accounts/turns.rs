//! Who has had each CPU lately, and so why a task waited.
//!
//! A CPU remembers its last few long turns, and whose task each of its last ticks found. A wait is
//! put down to a task whose turns cover half of it. Failing that, the ticks may show that our own
//! tasks had the CPU, and those of which cgroup.

use sjfcfs_policy::{NEVER, Nanos};

use crate::tables::{Cpu, Tick, Turn, Wait};
use crate::{CpuId, Kernel, Thread, call};

/// Blames a task on this CPU, if its turns overlap the wait by more than any found so far.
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
    let overlap = turn.to.min(wait.ended_at).saturating_sub(turn.from.max(wait.began_at()));
    if (turn.id, cpu) == (wait.culprit, wait.cpu) {
        wait.explained = wait.length.min(wait.explained + overlap);
    } else if overlap > wait.explained {
        (wait.explained, wait.cause, wait.culprit) = (overlap, turn.cause, turn.id);
        (wait.name, wait.cpu) = (turn.name, cpu);
    }
}

/// The last step in explaining a wait.
pub fn consult_ticks(k: &impl Kernel, wait: &mut Wait) {
    let Some(cpu) = k.cpu(wait.cpu) else { return };
    let kept = cpu.ticks.len() as u32;
    k.for_each(kept, |slot| call::vote(k, wait, &k.view(k.slot(&cpu.ticks, slot))));
    wait.cgroup_ticks = 0;
    k.for_each(kept, |slot| call::count_tick(k, wait, &k.view(k.slot(&cpu.ticks, slot))));
    if 2 * wait.explained < wait.length {
        let known = wait.length.min(Nanos::from(kept) * k.tick_period());
        let was_ours = 2 * Nanos::from(wait.ticks) * k.tick_period() >= known;
        wait.cause = if was_ours { Wait::BEHIND_SHORT_TURNS } else { Wait::UNKNOWN };
    }
}

/// A step of Boyer and Moore's vote, which finds the cgroup that has a majority, if one has.
pub fn vote(_: &impl Kernel, wait: &mut Wait, tick: &Tick) {
    match wait.cgroup_ticks {
        _ if !wait.includes(tick.at) => {}
        0 => (wait.cgroup, wait.cgroup_ticks) = (tick.cgroup, 1),
        _ if tick.cgroup == wait.cgroup => wait.cgroup_ticks += 1,
        _ => wait.cgroup_ticks -= 1,
    }
}

pub fn count_tick(_: &impl Kernel, wait: &mut Wait, tick: &Tick) {
    if wait.includes(tick.at) {
        wait.ticks += 1;
        wait.cgroup_ticks += u32::from(tick.cgroup == wait.cgroup);
    }
}

/// The tick has found this task running.
pub fn note_tick(k: &impl Kernel, p: Thread, cpu: &Cpu, now: Nanos) {
    let slot = cpu.nr_ticks.replace(cpu.nr_ticks.get().wrapping_add(1));
    k.slot(&cpu.ticks, slot).set(Tick { at: now, cgroup: k.cgroup_of(p) });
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
    cpu.taker_votes.set(0);
    cpu.is_taken.set(true);
}

/// Others of that class may have followed it. Each look is a vote, so the one that is named in the
/// end is the one that had the CPU most.
pub fn vote_for_taker(k: &impl Kernel, id: CpuId) {
    let mut name = [0; _];
    let Some((cpu, taker)) = k.cpu(id).zip(k.running_on(id, &mut name)) else { return };
    k.update(&cpu.taken, |turn| match cpu.taker_votes.get() {
        votes @ 1.. if turn.id != taker => cpu.taker_votes.set(votes - 1),
        votes => {
            (turn.id, turn.name) = (taker, name);
            cpu.taker_votes.set(votes + 1);
        }
    });
}

/// Before Linux 6.19 we are not told when a higher class takes a CPU that was idle. So a task that
/// waits for one which runs none of ours looks who has it.
pub fn look_for_taker(k: &impl Kernel, waiter: Thread, id: CpuId) {
    let Some(cpu) = k.cpu(id).filter(|_| !k.runs_class_of(id, waiter)) else { return };
    k.update(&cpu.taken, |turn| {
        if let Some(taker) = k.running_on(id, &mut turn.name) {
            cpu.taker_votes.set(0);
            (turn.from, turn.to) = (cpu.switched_at.get(), NEVER);
            (turn.id, turn.cause) = (taker, Wait::BEHIND_HIGHER_CLASS);
            cpu.is_taken.set(true);
        }
    });
}

/// The CPU is ours again.
pub fn note_given_back(k: &impl Kernel, id: CpuId) {
    let (Some(cpu), now) = (k.cpu(id), k.now()) else { return };
    cpu.is_taken.set(false);
    if now >= k.view(&cpu.taken).from + Wait::NOTABLE {
        remember(k, cpu, |turn| *turn = Turn { to: now, ..cpu.taken.get() });
    }
}
