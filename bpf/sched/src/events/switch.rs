//! A task's time on a CPU.

use sjfcfs_policy::{MS, NEVER, Nanos, Task};

use crate::accounts::{demand, task, turns};
use crate::decisions::hurry::note_served;
use crate::decisions::preempt::Verdict;
use crate::decisions::throttle::catch;
use crate::groups::hierarchy::sampled;
use crate::groups::membership::has_moved;
use crate::groups::quota::throttler_of;
use crate::kernel::Kick;
use crate::machine::policy::policy;
use crate::machine::timer::is_armed;
use crate::machine::topology::{domain_of, shared_queue};
use crate::tables::{
    Cpu, CpuEvent, CpuState, Departure, Group, Stage, TaskContext, TaskEvent, Wait,
};
use crate::{CpuId, Kernel, SLICE, Thread, call};

/// The kernel has just read the clock that it charges tasks by. That leaves out interrupts and can
/// differ between CPUs, but for a millisecond it serves to carry ours forward, which is dearer to read.
///
/// So a task that directly follows another is charged for the switch, as the kernel charges it. Time
/// that nobody was charged for would be promised to the tasks and never given.
fn time_of_switch(k: &impl Kernel, p: Thread, cpu: &Cpu) -> Nanos {
    let passed = k.task_clock(p).wrapping_sub(cpu.task_clock_then.get());
    if passed < MS {
        return cpu.clock_read_at.get() + passed;
    }
    cpu.task_clock_then.set(k.task_clock(p));
    cpu.clock_read_at.set(k.now());
    cpu.clock_read_at.get()
}

/// Whether a task that is starting on this CPU must be [counted again](task::recount).
fn is_out_of_date(k: &impl Kernel, t: &TaskContext, cpu: CpuId) -> bool {
    t.contribution.weight == 0
        || has_moved(k, t)
        || (t.contribution.queue != cpu && t.contribution.queue != shared_queue(k, cpu))
        || t.is_revised()
}

pub fn start(k: &impl Kernel, p: Thread) -> Verdict {
    let id = k.cpu_of(p);
    let (Some(cpu), Some(domain)) = (k.cpu(id), domain_of(k, id)) else { return Verdict::Continue };
    let now = time_of_switch(k, p, cpu);
    cpu.started_at.set(now);
    let t = k.task(p);
    // It may have been sent to an idle CPU just as a higher class took that.
    let was_held_up =
        |t: &TaskContext| t.stage() == Stage::Placed && t.task.waited(now) >= Wait::NOTABLE;
    if !cpu.is_taken.get() && t.as_deref().is_some_and(was_held_up) {
        call::look_for_taker(k, p, id);
    }
    if cpu.is_taken.get() {
        call::note_given_back(k, id);
    }
    let Some(mut t) = t else {
        k.update(&cpu.task, |task| *task = Task::new());
        k.update(&cpu.task, |task| task.resume(now));
        cpu.handle(k, CpuEvent::Run);
        return Verdict::Continue;
    };
    let stage = t.stage();
    let is_overweight = stage == Stage::Queued && {
        note_served(k, &t);
        t.membership.counted_in != Group::NONE && call::shed_weight(k, &mut t, now)
    };
    if is_out_of_date(k, &t, id) {
        call::recount(k, p, &mut t, now);
    }
    if is_overweight {
        // It was not chosen from the place that it has now, so the clock must not be pulled there.
        let since = t.task.ready_since();
        policy(k).skip_order(&mut t.task, since);
    }
    task::start_charging(k, p, &mut t, cpu);
    let is_throttled = throttler_of(k, p, &t, now).is_some();
    t.is_turn_free.set(t.is_turn_free.get() && is_throttled);
    // The kernel may stop and start a task that it is about to preempt, to change its mask.
    t.may_be_held &= stage == Stage::Running;
    call::run(k, &mut t, id, now);
    if t.producer.is_some() && t.producer.take() == cpu.preempted.get() {
        // One that yields has nothing more to send, and may hold a lock that this task wants.
        let waited = if cpu.was_yielded.get() { NEVER } else { t.last_wait };
        t.patience.note_wait(waited);
    }
    if t.last_wait >= Wait::NOTABLE && (stage.is_waiting() || stage == Stage::Throttled) {
        call::note_wait(k, p, &mut t, id, now);
    }
    // Usually the tick does this, but a CPU that is often idle may have none.
    demand::report(k, domain, SLICE, now);
    let is_caught = is_throttled && (t.may_be_held || catch(k, p, &mut t, false));
    let is_put_again = is_overweight && cpu.handle(k, CpuEvent::Claim);
    // An interruption may have hidden a check, so `dispatch` makes one. Usually the task then goes on.
    let is_checked = stage == Stage::Resuming && is_armed(domain);
    Verdict::preempt_if(is_caught || is_put_again || is_checked)
}

/// `is_runnable` is false too if the kernel stops the task for a moment, to change its nice value or mask.
///
/// If it is true, the task's slice must be set to 0. With slice left, a higher class has taken the
/// CPU, or core scheduling has forced it to idle, and the kernel would keep the task there, out of
/// our sight, for however long that lasts.
pub fn stop(k: &impl Kernel, p: Thread, is_runnable: bool) -> Kick {
    let Some(cpu) = k.cpu(k.cpu_of(p)) else { return Kick::None };
    let (now, state) = (time_of_switch(k, p, cpu), cpu.state());
    if state.is_busy() {
        let turn = now.wrapping_sub(cpu.started_at.get());
        cpu.busy_time.set(cpu.busy_time.get().wrapping_add(turn));
        if turn as i64 >= Wait::NOTABLE as i64 {
            call::note_turn(k, p, now);
        }
    }
    cpu.handle(k, CpuEvent::Stop);
    cpu.switched_at.set(now);
    cpu.was_yielded.set(state == CpuState::Yielding);
    cpu.preempted.set(is_runnable.then(|| k.id(p)));
    if let Some(mut t) = k.task(p).filter(|t| t.stage() == Stage::Running) {
        task::charge(k, p, &mut t, cpu, now);
        if is_runnable {
            t.handle(TaskEvent::Stop(if k.has_slice(p) {
                Departure::Interrupted
            } else {
                state.departure()
            }));
        } else if k.is_blocking(p) {
            task::end_burst(k, &mut t, now);
        }
    }
    // A CPU that is not quite online does not dispatch, and would idle with the task in hand.
    let is_stalled = is_runnable && !k.has_slice(p) && now > cpu.dispatched_at.get() + 2 * SLICE;
    if is_stalled { Kick::Reschedule } else { Kick::None }
}

pub fn tick(k: &impl Kernel, p: Thread) -> Verdict {
    let (id, now) = (k.cpu_of(p), k.now());
    let (Some(cpu), Some(domain)) = (k.cpu(id), domain_of(k, id)) else { return Verdict::Continue };
    demand::report_at_tick(k, domain, now);
    turns::note_tick(k, p, cpu, now);
    call::hint_frequency(k, id, now);
    let has_groups = k.globals().nr_groups.get() > 0;
    let is_caught = has_groups && is_caught_over_quota(k, p, cpu, now);
    // `dispatch` then looks for an idle core.
    let may_part = || k.topology().has_smt && k.any_idle() && call::shares_core(k, id, now);
    Verdict::preempt_if(is_caught || call::check_by_tick(k, id, now) || may_part())
}

/// It also keeps the task's group sampled.
fn is_caught_over_quota(k: &impl Kernel, p: Thread, cpu: &Cpu, now: Nanos) -> bool {
    let Some(mut t) = k.task(p) else { return false };
    if sampled(k, t.membership.group, t.task.load(), now).is_none() || !k.globals().any_quota.get()
    {
        return false;
    }
    t.is_turn_free.set(false);
    task::charge(k, p, &mut t, cpu, now);
    throttler_of(k, p, &t, now).is_some() && catch(k, p, &mut t, k.is_in_user_mode())
}
