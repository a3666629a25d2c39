//! Where a task may run.

use super::topology::{domain_of, is_offline, shared_queue};
use crate::{CpuId, Kernel, QueueId, Thread, call};

/// It cannot leave its CPU, for good or for the moment.
pub fn is_pinned(k: &impl Kernel, p: Thread) -> bool {
    k.nr_allowed(p) == 1 || k.is_migration_disabled(p)
}

pub fn is_percpu_kthread(k: &impl Kernel, p: Thread) -> bool {
    k.is_kthread(p) && k.nr_allowed(p) == 1
}

pub fn has_whole_machine(k: &impl Kernel, p: Thread) -> bool {
    k.nr_allowed(p) >= k.nr_cpus()
}

pub fn may_run_on(k: &impl Kernel, p: Thread, cpu: CpuId) -> bool {
    match is_pinned(k, p) {
        true => cpu == k.cpu_of(p),
        false => has_whole_machine(k, p) || call::mask_has(k, k.mask_of(p), cpu),
    }
}

pub fn mask_has(k: &impl Kernel, mask: u64, cpu: CpuId) -> bool {
    k.mask_word(mask, cpu / 64) >> (cpu % 64) & 1 != 0
}

/// Its mask keeps it from some of the CPUs in this CPU's domain.
fn is_confined(k: &impl Kernel, p: Thread, cpu: CpuId) -> bool {
    !has_whole_machine(k, p) && call::lacks_part_of_domain(k, k.mask_of(p), cpu)
}

pub fn lacks_part_of_domain(k: &impl Kernel, mask: u64, cpu: CpuId) -> bool {
    let Some(domain) = domain_of(k, cpu) else { return true };
    let cpu_in = |slot| k.slot(&domain.cpus, slot).get();
    let lacked = |slot| {
        Some(cpu_in(slot)).filter(|&cpu| !is_offline(k, cpu) && !call::mask_has(k, mask, cpu))
    };
    k.find(domain.nr_cpus.get(), lacked).is_some()
}

/// The queue in which a task waits for this CPU. Every CPU that serves it can run the task.
pub fn queue_for(k: &impl Kernel, p: Thread, cpu: CpuId) -> QueueId {
    if is_pinned(k, p) || is_confined(k, p, cpu) { cpu } else { shared_queue(k, cpu) }
}
