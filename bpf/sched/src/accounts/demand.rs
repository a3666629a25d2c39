//! Adding up the weight of the runnable tasks, which sets the pace of the [clocks](super::clocks).
//!
//! Each task is counted on one CPU. Every few milliseconds one CPU of each domain sums the domain,
//! and one CPU of the machine sums the domains.

use sjfcfs_policy::{Demand, Drift, MS, Nanos};

use super::clocks::{extra_weight, with_clock};
use crate::groups::pending;
use crate::machine::policy::policy;
use crate::machine::timer::has_long_queues;
use crate::machine::topology::{domain_of, queue_of_domain};
use crate::tables::{Contribution, Cpu, Domain, Sums, Tally, TaskContext};
use crate::{CpuId, DomainId, Kernel, SLICE, call};

/// A surge is of so many tasks, plus half of those that were runnable.
const LEAST_SURGE: u32 = 16;
/// A CPU's load has the number of tasks from this bit up, and their effective weight below it.
const RUNNABLE_SHIFT: u32 = 40;

/// The number of tasks in a CPU's `load`.
pub fn runnable_in(load: u64) -> u32 {
    (load >> RUNNABLE_SHIFT) as u32
}

fn runnable_on(cpu: &Cpu) -> u32 {
    runnable_in(cpu.load.get())
}

/// `sign` is 1 or -1.
fn count(k: &impl Kernel, part: &Contribution, sign: i64) {
    let Some(cpu) = k.cpu(part.cpu) else { return };
    let add = |sum, amount: u64| k.add(sum, amount.wrapping_mul(sign as u64));
    add(&cpu.load, 1 << RUNNABLE_SHIFT | u64::from(part.weight));
    if part.is_confined() {
        add(&cpu.pinned_weight, part.weight.into());
    }
}

pub fn withdraw(k: &impl Kernel, contribution: &mut Contribution) {
    if contribution.weight != 0 {
        count(k, contribution, -1);
        contribution.weight = 0;
    }
}

pub fn contribute(k: &impl Kernel, t: &mut TaskContext, new: Contribution) {
    if t.contribution != new {
        withdraw(k, &mut t.contribution);
        if t.contribution.queue != new.queue {
            call::move_account(k, t, new.queue);
        }
        count(k, &new, 1);
        t.contribution = new;
    }
}

/// Sums the domain and advances its clocks, unless that was done within `interval`.
pub fn report(k: &impl Kernel, domain: &Domain, interval: Nanos, now: Nanos) {
    if now >= domain.summed_at.get() + interval {
        call::report_demand(k, domain.id.get(), interval, now);
    }
}

/// From the tick. In a long queue the timer reports too, between ticks. The tick must not leave it
/// at that: by a stale clock a heavy task seems to be in debt, and one of a light crowd has its CPU.
pub fn report_at_tick(k: &impl Kernel, domain: &Domain, now: Nanos) {
    report(k, domain, if has_long_queues(k) { MS / 2 } else { 3 * MS }, now);
}

/// Reports at once if many tasks have woken on this CPU. A crowd may wake with no tick of ours
/// between, and its deadlines depend on its size.
pub fn report_surge(k: &impl Kernel, id: CpuId, now: Nanos) {
    let Some(cpu) = k.cpu(id) else { return };
    let before = cpu.summed_runnable.get();
    if runnable_on(cpu) > before + before / 2 + LEAST_SURGE {
        call::report_demand(k, k.domain_of(id), 0, now);
    }
}

pub fn report_demand(k: &impl Kernel, domain: DomainId, interval: Nanos, now: Nanos) {
    call::sum_domain(k, domain, interval, now);
    if k.wins_interval(&k.sampler().sampled_at, interval, now) {
        let (globals, mut sums) = (k.globals(), Sums::default());
        k.for_each(globals.used_domains.get(), |domain| {
            call::add_domain(k, &mut sums, domain, now)
        });
        globals.runnable.set(sums.runnable);
        globals.runnable_per_cpu.set(sums.runnable / (sums.demand.cpus as u32).max(1));
        globals.busy_cpus.set(sums.demand.cpus as u32);
    }
}

pub fn sum_domain(k: &impl Kernel, id: DomainId, interval: Nanos, now: Nanos) {
    let Some(domain) = k.domain(id) else { return };
    let elapsed = now.saturating_sub(domain.summed_at.get());
    if k.wins_interval(&domain.summed_at, interval, now) {
        let mut sums = Sums::default();
        k.for_each(domain.nr_cpus.get(), |slot| {
            call::add_cpu(k, &mut sums, k.slot(&domain.cpus, slot).get(), now);
        });
        sums.demand.weight += extra_weight(k, queue_of_domain(k, id));
        domain.sums.set(sums);
        domain.nr_fresh.set(domain.nr_fresh.get() - domain.nr_fresh.get() / 4);
        call::advance_clocks(k, id, elapsed);
    }
}

/// It also leaves the CPU's tally.
pub fn add_cpu(k: &impl Kernel, sums: &mut Sums, id: CpuId, now: Nanos) {
    let Some(cpu) = k.cpu(id) else { return };
    pending::flush(k, cpu);
    let (is_busy, running) = (cpu.state().is_busy(), k.view(&cpu.task));
    let is_ours = cpu.is_ours(now);
    let shared = (cpu.load.get() % (1 << RUNNABLE_SHIFT)).saturating_sub(cpu.pinned_weight.get());
    let pinned = cpu.pinned_weight.get() + extra_weight(k, id);
    let mut drift = Drift::NONE;
    let mut total = cpu.busy_time.get().wrapping_sub(cpu.lost_time.get() as u64);
    if is_busy {
        total += now.saturating_sub(cpu.started_at.get());
        with_clock(k, cpu.queue.get(), |clock| drift = policy(k).drift(&running, clock, now));
    }
    // Lost time is known only when a task is charged, so the total can fall.
    let before = k.view(&cpu.tally).total;
    let served = (total.wrapping_sub(before) as i64).max(0) as Nanos;
    let confined = if is_ours { pinned.max(running.effective_weight().into()) } else { 0 };
    let is_drift_own = cpu.queue.get() == id;
    cpu.tally.set(Tally { total: before + served, served, pinned, confined, drift, is_drift_own });
    cpu.summed_runnable.set(runnable_on(cpu));
    sums.add(&Sums {
        demand: Demand { weight: shared + if is_ours { pinned } else { 0 }, cpus: is_ours.into() },
        runnable: cpu.summed_runnable.get(),
    });
}

/// Whether a CPU of the domain counts a task, or has a change to pass on to a group.
fn has_anything_to_sum(k: &impl Kernel, domain: &Domain) -> bool {
    let any_bits =
        |cpu: &Cpu| cpu.pending.iter().fold(cpu.load.get(), |all, word| all | word.get());
    let used = |slot| k.cpu(k.slot(&domain.cpus, slot).get()).filter(|&cpu| any_bits(cpu) != 0);
    k.find(domain.nr_cpus.get(), |slot| used(slot).map(drop)).is_some()
}

/// A domain that has gone idle has no tick to sum it, so that is done for it. One that stays idle
/// is only looked at, or a few tasks would pay for the size of the machine.
pub fn add_domain(k: &impl Kernel, sums: &mut Sums, id: DomainId, now: Nanos) {
    let Some(domain) = k.domain(id) else { return };
    let was_used = k.view(&domain.sums).runnable > 0 || k.view(&domain.sums).demand.cpus > 0;
    let has_stirred =
        || k.wins_interval(&domain.looked_at, 8 * SLICE, now) && has_anything_to_sum(k, domain);
    if now >= domain.summed_at.get() + 2 * SLICE && (was_used || has_stirred()) {
        call::sum_domain(k, id, 2 * SLICE, now);
    }
    sums.add(&k.view(&domain.sums));
}

/// The tasks that are ready or running on all CPUs, for a cfs quantum. Those of other domains are
/// as of the last sample.
pub fn count_runnable(k: &impl Kernel, cpu: CpuId) -> u32 {
    let Some(domain) = domain_of(k, cpu) else { return 1 };
    let mut runnable = k.globals().runnable.get().saturating_sub(k.view(&domain.sums).runnable);
    k.for_each(domain.nr_cpus.get(), |slot| {
        runnable += k.cpu(k.slot(&domain.cpus, slot).get()).map_or(0, runnable_on);
    });
    runnable.max(1)
}
