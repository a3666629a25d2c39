//! News of the machine, and of the settings.

use sjfcfs_policy::{NEVER, Policy, Settings};

use crate::accounts::turns::note_taken;
use crate::machine::frequency::{FULL_SPEED, arm_decay};
use crate::machine::timer::arm;
use crate::machine::topology::domain_of;
use crate::tables::Domain;
use crate::{CpuId, Kernel, TIMING, Thread, call};

/// Takes effect at once for tasks that are put, and within a slice for the rest. The first settings
/// must be made before [`attach`].
pub fn configure(k: &impl Kernel, settings: &Settings) {
    let generation = &k.globals().generation;
    k.update(&k.globals().policy, |policy| match generation.get() {
        0 => *policy = Policy::new(*settings, TIMING.with_watchdog(k.watchdog_timeout())),
        _ => policy.settings = *settings,
    });
    k.add(generation, 1);
}

/// Lists each domain's CPUs. Returns false if one has too many.
pub fn attach(k: &impl Kernel) -> bool {
    let is_listed = k.find(k.nr_cpus(), |cpu| (!call::list_cpu(k, cpu)).then_some(())).is_none();
    arm_decay(k);
    is_listed
}

pub fn list_cpu(k: &impl Kernel, id: CpuId) -> bool {
    let (Some(cpu), Some(domain)) = (k.cpu(id), domain_of(k, id)) else { return false };
    let slot = domain.nr_cpus.replace(domain.nr_cpus.get() + 1);
    k.slot(&domain.cpus, slot).set(id);
    domain.id.set(k.domain_of(id));
    domain.timer_at.set(NEVER);
    cpu.frequency_hint.set(FULL_SPEED);
    // So that CPUs do not all visit one domain together.
    cpu.balance_domain.set(
        (k.domain_of(id) + slot * k.nr_domains() / Domain::MAX_CPUS)
            .checked_rem(k.nr_domains())
            .unwrap_or(0),
    );
    cpu.is_offline.set(true);
    if k.is_online(id) {
        cpu_online(k, id);
    }
    (slot as usize) < domain.cpus.len()
}

pub fn cpu_online(k: &impl Kernel, id: CpuId) {
    let (globals, Some(cpu)) = (k.globals(), k.cpu(id)) else { return };
    cpu.is_offline.set(false);
    globals.used_cpus.set(globals.used_cpus.get().max(id + 1));
    globals.used_domains.set(globals.used_domains.get().max(k.domain_of(id) + 1));
}

/// A task of a higher class is starting on this CPU. Returns false if such tasks had it already.
pub fn cpu_taken(k: &impl Kernel, p: Thread) -> bool {
    let cpu = k.cpu(k.this_cpu()).filter(|cpu| !cpu.is_taken.get());
    cpu.map(|cpu| note_taken(k, cpu, p, k.now())).is_some()
}

/// It is on its way, and no longer dispatches.
pub fn cpu_offline(k: &impl Kernel, id: CpuId) {
    if let (Some(cpu), Some(domain)) = (k.cpu(id), domain_of(k, id)) {
        let now = k.now();
        cpu.is_offline.set(true);
        arm(k, domain, now, now);
    }
}
