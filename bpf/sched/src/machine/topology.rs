//! Domains and their queues. Each domain has a queue for the tasks that may run on all of its
//! CPUs, and each CPU has one for the rest.

use sjfcfs_policy::{MS, Nanos};

use crate::tables::Domain;
use crate::{CpuId, DomainId, Kernel, QueueId};

/// A CPU that has not dispatched for this long is going offline or runs real-time work.
pub const STALL_TIME: Nanos = 100 * MS;

pub fn domain_of(k: &impl Kernel, cpu: CpuId) -> Option<&Domain> {
    k.domain(k.domain_of(cpu))
}

pub fn queue_of_domain(k: &impl Kernel, domain: DomainId) -> QueueId {
    k.nr_cpus() + domain
}

/// The queue that a CPU shares with its domain.
pub fn shared_queue(k: &impl Kernel, cpu: CpuId) -> QueueId {
    queue_of_domain(k, k.domain_of(cpu))
}

pub fn is_shared(k: &impl Kernel, queue: QueueId) -> bool {
    queue >= k.nr_cpus()
}

pub fn domain_of_queue(k: &impl Kernel, queue: QueueId) -> Option<&Domain> {
    k.domain(queue.checked_sub(k.nr_cpus()).unwrap_or_else(|| k.domain_of(queue)))
}

/// A domain's queues are in slots: the shared one first, then one for each CPU.
pub fn queue_in_slot(k: &impl Kernel, domain: &Domain, slot: u32) -> QueueId {
    match slot {
        0 => queue_of_domain(k, domain.id.get()),
        _ => k.slot(&domain.cpus, slot - 1).get(),
    }
}

/// Unlike [`Kernel::for_each`], a loop over this calls nothing.
pub fn cpus_of<'a>(k: &'a impl Kernel, domain: &'a Domain) -> impl Iterator<Item = CpuId> {
    let slots = (0..Domain::MAX_CPUS).take_while(|&slot| slot < domain.nr_cpus.get());
    slots.map(|slot| k.slot(&domain.cpus, slot).get())
}

/// It is offline, or on its way there.
pub fn is_offline(k: &impl Kernel, cpu: CpuId) -> bool {
    k.cpu(cpu).is_none_or(|cpu| cpu.is_offline.get())
}

pub fn is_stalled(k: &impl Kernel, cpu: CpuId, now: Nanos) -> bool {
    k.cpu(cpu).is_some_and(|cpu| now > cpu.dispatched_at.get() + STALL_TIME)
}
