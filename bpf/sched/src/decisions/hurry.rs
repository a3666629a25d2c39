//! Making turns short while a [fresh](sjfcfs_policy::Policy::is_fresh) task waits.
//!
//! A domain counts such tasks without a lock. So that a wrong count mends, it forgets a quarter
//! whenever it is summed. It forgets them all once none has come for a slice, so a light task that must wait for
//! long costs the others little.

use sjfcfs_policy::{MS, NEVER, Nanos};

use super::placement::Placement;
use crate::kernel::Kick;
use crate::machine::policy::policy;
use crate::machine::timer::require_precision;
use crate::machine::topology::domain_of;
use crate::tables::{Cpu, Domain, TaskContext};
use crate::{Kernel, SLICE};

/// A fresh task begins to wait for the CPU that `to` has.
pub fn hurry(k: &impl Kernel, t: &TaskContext, to: &Placement, now: Nanos) {
    let (Some(cpu), Some(domain)) = (k.cpu(to.cpu), domain_of(k, to.cpu)) else { return };
    domain.nr_fresh.set(domain.fresh_at(now) + 1);
    domain.hurried_until.set(now + SLICE);
    if to.kick != Kick::None {
        return;
    }
    if t.producer.is_some() {
        k.cpu(k.this_cpu()).inspect(|here| here.is_producing.set(true));
    } else if cpu.state().is_busy() && !k.view(&cpu.task).stops_soon(now) {
        require_precision(k, domain, now + policy(k).timing.min_quantum() + MS);
    }
}

/// A task that was queued is starting.
pub fn note_served(k: &impl Kernel, t: &TaskContext) {
    if policy(k).is_fresh(&t.task)
        && let Some(domain) = domain_of(k, t.contribution.cpu)
    {
        match domain.nr_fresh.get() {
            0 | 1 => domain.hurried_until.set(0),
            count => domain.nr_fresh.set(count - 1),
        }
    }
}

/// When the task on a CPU must be put back for the sake of a fresh one.
pub fn short_turn_ends(k: &impl Kernel, cpu: &Cpu, domain: &Domain) -> Nanos {
    if domain.hurried_until.get() == 0 || cpu.is_producing.get() {
        return NEVER;
    }
    let ends = policy(k).short_turn_ends(&k.view(&cpu.task), domain.nr_cpus.get());
    if ends < domain.hurried_until.get() { ends } else { NEVER }
}
