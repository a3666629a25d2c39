//! Which domains have tasks waiting, so that a CPU need not visit the others. A domain is listed
//! while its timer runs. With only a few domains, all count as listed.

use sjfcfs_policy::NEVER;

use crate::tables::Domain;
use crate::{DomainId, Kernel};

/// A CPU that looks for work visits no more domains than this.
pub const MOST_VISITED: u32 = 4;

fn is_kept(k: &impl Kernel) -> bool {
    k.nr_domains() > MOST_VISITED
}

fn word(k: &impl Kernel, domain: DomainId) -> &core::cell::Cell<u64> {
    k.slot(&k.sampler().waiting, domain / 64)
}

pub fn list(k: &impl Kernel, domain: DomainId) {
    let bit = 1 << (domain % 64);
    if is_kept(k) && k.load(word(k, domain)) & bit == 0 {
        k.set_bits(word(k, domain), bit);
    }
}

/// Its timer has not been set again.
pub fn unlist(k: &impl Kernel, domain: &Domain) {
    let id = domain.id.get();
    if is_kept(k) {
        k.clear_bits(word(k, id), 1 << (id % 64));
        // Another CPU may have just set the timer, and found the domain still listed.
        if k.load(&domain.timer_at) != NEVER {
            list(k, id);
        }
    }
}

/// The first listed domain after this one, round and round.
pub fn next_waiting(k: &impl Kernel, after: DomainId) -> Option<DomainId> {
    let domains = k.globals().used_domains.get();
    let from = if after + 1 < domains { after + 1 } else { 0 };
    if !is_kept(k) {
        return Some(from);
    }
    let first_from = |from: DomainId| {
        let bits = k.load(word(k, from)) >> (from % 64);
        (bits != 0).then(|| from + bits.trailing_zeros())
    };
    let words = domains.div_ceil(64);
    let later = |step: u32| first_from((from / 64 + step + 1).checked_rem(words)? * 64);
    // Each CPU that goes idle asks, and to start a loop costs more than all the rest.
    first_from(from).or_else(|| if words == 1 { first_from(0) } else { k.find(words, later) })
}
