//! Adding up the weight of the runnable tasks, which sets the pace of the policy's virtual time.
//!
//! Each task is counted on one CPU. Every few milliseconds one CPU of each domain sums the domain,
//! and one CPU of the machine sums the domains.

use sjfcfs_policy::{Demand, MS, Nanos, US};

use crate::groups::pending;
use crate::machine::policy::revise;
use crate::machine::topology::{cpus_of, domain_of};
use crate::tables::{Contribution, Cpu, Domain, Sums};
use crate::{CpuId, DomainId, Kernel, SLICE};

/// How often the tick reports the demand.
pub const REPORT_INTERVAL: Nanos = 3 * MS;
/// Progressive filling seldom needs more. If it does, virtual time only runs a little slow.
const MOST_ROUNDS: u32 = 3;
/// For so long after a switch has begun, a CPU is taken to be between two tasks.
const LONGEST_SWITCH: Nanos = 200 * US;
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
    if part.own_weight != 0 {
        add(&cpu.own_weight, part.own_weight.into());
    }
    if part.is_confined {
        add(&cpu.pinned_weight, part.weight.into());
    }
}

pub fn withdraw(k: &impl Kernel, contribution: &mut Contribution) {
    if contribution.weight != 0 {
        count(k, contribution, -1);
        contribution.weight = 0;
    }
}

pub fn contribute(k: &impl Kernel, contribution: &mut Contribution, new: Contribution) {
    if *contribution != new {
        withdraw(k, contribution);
        count(k, &new, 1);
        *contribution = new;
    }
}

/// Sums the domain and tells the policy, unless that was done within `interval`.
pub fn report(k: &impl Kernel, domain: &Domain, interval: Nanos, now: Nanos) {
    if now >= domain.summed_at.get() + interval {
        k.report_demand(domain.id.get(), interval, now);
    }
}

/// Reports at once if many tasks have woken on this CPU. A crowd may wake with no tick of ours
/// between, and its deadlines depend on its size.
pub fn report_surge(k: &impl Kernel, id: CpuId, now: Nanos) {
    let Some(cpu) = k.cpu(id) else { return };
    let before = cpu.summed_runnable.get();
    if runnable_on(cpu) > before + before / 2 + LEAST_SURGE {
        k.report_demand(k.domain_of(id), 0, now);
    }
}

pub fn report_demand(k: &impl Kernel, domain: DomainId, interval: Nanos, now: Nanos) {
    k.sum_domain(domain, interval, now);
    let since = now.saturating_sub(k.sampler().sampled_at.get());
    if k.wins_interval(&k.sampler().sampled_at, interval, now) {
        k.sample_demand(since, now);
    }
}

pub fn sum_domain(k: &impl Kernel, id: DomainId, interval: Nanos, now: Nanos) {
    if let Some(domain) =
        k.domain(id).filter(|domain| k.wins_interval(&domain.summed_at, interval, now))
    {
        let mut sums = Sums::default();
        for (cpu, confined) in cpus_of(k, domain).zip(&domain.confined) {
            confined.set(k.add_cpu(&mut sums, cpu, now));
        }
        domain.sums.set(sums);
    }
}

/// Returns the weight that is confined to it.
pub fn add_cpu(k: &impl Kernel, sums: &mut Sums, id: CpuId, now: Nanos) -> u32 {
    let Some(cpu) = k.cpu(id) else { return 0 };
    pending::flush(k, cpu);
    let (weight, pinned) = (cpu.load.get() % (1 << RUNNABLE_SHIFT), cpu.pinned_weight.get());
    let is_ours = cpu.state().is_busy() || now < cpu.switched_at.get() + LONGEST_SWITCH;
    // Tasks that are pinned to a CPU which a higher class holds compete with nobody.
    let (demand, confined) = match is_ours {
        true => {
            (Demand { weight, cpus: 1 }, k.view(&cpu.task).effective_weight().max(pinned as u32))
        }
        false => (Demand { weight: weight.saturating_sub(pinned), cpus: 0 }, 0),
    };
    cpu.summed_runnable.set(runnable_on(cpu));
    cpu.summed_pinned_weight.set(pinned as u32);
    sums.add(&Sums {
        demand,
        own_weight: cpu.own_weight.get(),
        lost_time: cpu.lost_time.get(),
        runnable: cpu.summed_runnable.get(),
        most_confined: confined,
    });
    confined
}

/// A domain that has gone idle has no tick to sum it, so that is done for it.
pub fn add_domain(k: &impl Kernel, sums: &mut Sums, id: DomainId, now: Nanos) {
    let Some(domain) = k.domain(id) else { return };
    let interval = if k.view(&domain.sums).runnable > 0 { 2 * SLICE } else { 8 * SLICE };
    if now >= domain.summed_at.get() + interval {
        k.sum_domain(id, interval, now);
    }
    sums.add(&k.view(&domain.sums));
}

/// `since` is the time since the last sample.
pub fn sample_demand(k: &impl Kernel, since: Nanos, now: Nanos) {
    let (globals, mut sums) = (k.globals(), Sums::default());
    k.for_each(globals.used_domains.get(), |domain| k.add_domain(&mut sums, domain, now));
    globals.runnable.set(sums.runnable);
    globals.runnable_per_cpu.set(sums.runnable / (sums.demand.cpus as u32).max(1));
    globals.busy_cpus.set(sums.demand.cpus as u32);
    globals.total_own_weight.set(sums.own_weight as u32);
    let level = sums.demand.level(sums.most_confined.into(), MOST_ROUNDS, |rest, level| {
        k.exclude_saturated(rest, &level);
    });
    // Virtual time is set back by no more than it has advanced. The rest waits for later samples.
    let unreported = (sums.lost_time - k.sampler().reported_lost_time.get()).max(0) as Nanos;
    k.tell_demand(&level, unreported.min(since.wrapping_mul(sums.demand.cpus)), now);
}

pub fn tell_demand(k: &impl Kernel, level: &Demand, lost_time: Nanos, now: Nanos) {
    revise(k, |policy| {
        let reported = &k.sampler().reported_lost_time;
        reported.set(reported.get() + lost_time as i64);
        policy.sample_demand(*level, now);
        policy.note_lost_time(lost_time);
    });
}

/// One round of progressive filling. It visits the CPUs only of a domain that has a saturated one.
pub fn exclude_saturated(k: &impl Kernel, rest: &mut Demand, level: &Demand) {
    k.for_each(k.globals().used_domains.get(), |id| {
        if k.domain(id)
            .is_some_and(|domain| level.saturates(k.view(&domain.sums).most_confined.into()))
        {
            k.exclude_saturated_in(rest, level, id);
        }
    });
}

pub fn exclude_saturated_in(k: &impl Kernel, rest: &mut Demand, level: &Demand, domain: DomainId) {
    let Some(domain) = k.domain(domain) else { return };
    k.for_each(domain.nr_cpus.get(), |slot| {
        rest.exclude_if_saturated(*level, k.slot(&domain.confined, slot).get().into());
    });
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
