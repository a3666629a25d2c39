//! The queues' clocks and pools.
//!
//! A domain's clocks are advanced whenever it is summed. Its shared queue's goes by the level to
//! which progressive filling brings its CPUs. A CPU's own queue keeps pace with that, unless its
//! tasks saturate the CPU: then it goes by them alone.

use sjfcfs_policy::{Clock, Demand, Drift, Nanos, Pool, Task};

use crate::machine::policy::policy;
use crate::machine::topology::{queue_of_domain, shared_queue};
use crate::tables::{Domain, Tally, TaskContext};
use crate::{CpuId, DomainId, Kernel, QueueId, call};

/// Progressive filling seldom needs more. If it does, the clock only runs a little slow.
const MOST_ROUNDS: u32 = 3;

/// What a domain's shared clock has just done.
#[repr(C)]
pub struct Step {
    level: Demand,
    step: i64,
    elapsed: Nanos,
}

/// What a queue's pool adds to the weight of its tasks.
pub fn extra_weight(k: &impl Kernel, id: QueueId) -> u64 {
    k.queue(id)
        .map_or(0, |queue| policy(k).extra_weight(&k.view(&queue.clock), Pool(queue.pool.get())))
}

fn for_each_tally(k: &impl Kernel, domain: &Domain, mut visit: impl FnMut(&Tally)) {
    k.for_each(domain.nr_cpus.get(), |slot| {
        k.cpu(k.slot(&domain.cpus, slot).get()).inspect(|cpu| visit(&k.view(&cpu.tally)));
    });
}

/// For a domain that has just been summed, so long after the last time.
pub fn advance_clocks(k: &impl Kernel, id: DomainId, elapsed: Nanos) {
    let (Some(domain), Some(queue)) = (k.domain(id), k.queue(queue_of_domain(k, id))) else {
        return;
    };
    let demand = k.view(&domain.sums).demand;
    let mut to = Step { level: demand, step: 0, elapsed };
    k.find(MOST_ROUNDS, |_| {
        let mut rest = demand;
        for_each_tally(k, domain, |cpu| rest.exclude_if_saturated(to.level, cpu.confined));
        (core::mem::replace(&mut to.level, rest) == rest).then_some(())
    });
    let (mut served, mut drift) = (0, Drift::NONE);
    for_each_tally(k, domain, |cpu| {
        served += cpu.served;
        if !to.level.saturates(cpu.confined) {
            drift = drift.with(cpu.drift);
        }
    });
    k.update(&queue.clock, |clock| {
        clock.set_load(to.level);
        // A CPU that was missed between two tasks has served them all the same.
        to.step = clock.step_for((served / demand.cpus.max(1)).min(2 * elapsed), drift);
        clock.advance(to.step, elapsed, Pool(queue.pool.get()));
    });
    k.for_each(domain.nr_cpus.get(), |slot| {
        call::advance_own_clock(k, k.slot(&domain.cpus, slot).get(), &to);
    });
}

pub fn advance_own_clock(k: &impl Kernel, id: CpuId, shared: &Step) {
    let (Some(cpu), Some(own), Some(queue)) =
        (k.cpu(id), k.queue(id), k.queue(shared_queue(k, id)))
    else {
        return;
    };
    let tally = k.view(&cpu.tally);
    let drift = if tally.is_drift_own { tally.drift } else { Drift::NONE };
    // Tasks that are pinned to a CPU which a higher class holds compete with nobody.
    let is_apart = shared.level.saturates(tally.pinned) || tally.confined < tally.pinned;
    cpu.is_saturated.set(is_apart && policy(k).shares_fairly());
    k.update(&own.clock, |clock| {
        let step = if is_apart {
            clock.set_load(Demand { weight: tally.pinned, cpus: 1 });
            clock.step_for(tally.served, drift)
        } else {
            clock.keep_pace(&k.view(&queue.clock), shared.step, drift)
        };
        clock.advance(step, shared.elapsed, Pool(own.pool.get()));
    });
}

/// Runs `read` on a queue's clock.
pub fn with_clock<R: Default>(k: &impl Kernel, id: QueueId, read: impl FnOnce(&Clock) -> R) -> R {
    k.queue(id).map(|queue| read(&k.view(&queue.clock))).unwrap_or_default()
}

pub fn read_clock(k: &impl Kernel, t: &mut TaskContext) {
    with_clock(k, t.contribution.queue, |clock| t.task.read_clock(clock));
}

/// Makes this the task's stake in its queue's pool.
pub fn set_stake(k: &impl Kernel, t: &mut TaskContext, stake: u64) {
    if stake != t.stake
        && let Some(queue) = k.queue(t.contribution.queue)
    {
        k.add(&queue.pool, stake.wrapping_sub(core::mem::replace(&mut t.stake, stake)));
        call::charge_pool(k, t.contribution.queue, &t.task, 0);
    }
}

/// If two CPUs do so at once, one charge may be lost. The stakes are exact, and make up for that.
pub fn charge_pool(k: &impl Kernel, id: QueueId, task: &Task, used: Nanos) {
    if let Some(queue) = k.queue(id) {
        k.update(&queue.clock, |clock| {
            policy(k).charge_pool(clock, Pool(queue.pool.get()), task, used)
        });
    }
}

/// The task is to go by another queue's clock.
pub fn move_account(k: &impl Kernel, t: &mut TaskContext, id: QueueId) {
    let (Some(from), Some(to)) = (k.queue(t.contribution.queue), k.queue(id)) else { return };
    let (from, to) = (k.view(&from.clock), k.view(&to.clock));
    let has_waited = t.stage().is_waiting() && t.task.burst() > 0;
    let credit = if has_waited { policy(k).credit(&t.task, &from, &to) } else { 0 };
    t.task.change_clock(&from, &to, credit);
    set_stake(k, t, 0);
    t.contribution.queue = id;
    set_stake(k, t, t.task.stake());
}
