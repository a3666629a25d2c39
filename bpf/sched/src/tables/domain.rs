//! A domain: a few CPUs that share a cache, a queue and a timer.

use core::cell::Cell;

use sjfcfs_policy::{Demand, Nanos};

use crate::{CpuId, DomainId};

#[derive(Clone, Default, PartialEq)]
#[repr(C)]
pub struct Domain {
    pub id: Cell<DomainId>,
    pub nr_cpus: Cell<u32>,
    pub cpus: [Cell<CpuId>; Self::MAX_CPUS as usize],
    /// When its timer goes off. That is never only while no task waits in the domain.
    pub timer_at: Cell<Nanos>,
    /// Until then a deadline may be at stake.
    pub precise_until: Cell<Nanos>,
    /// See `decisions::hurry`.
    pub nr_fresh: Cell<u32>,
    pub hurried_until: Cell<Nanos>,
    pub summed_at: Cell<Nanos>,
    pub sums: Cell<Sums>,
    /// While it is idle: when another domain last looked for work to sum in it.
    pub looked_at: Cell<Nanos>,
}

impl Domain {
    pub const MAX_CPUS: u32 = 8;

    /// About how many fresh tasks wait in it.
    pub fn fresh_at(&self, now: Nanos) -> u32 {
        if now < self.hurried_until.get() { self.nr_fresh.get() } else { 0 }
    }
}

/// What some CPUs and their runnable tasks add up to.
#[derive(Clone, Copy, Default, PartialEq)]
#[repr(C)]
pub struct Sums {
    pub demand: Demand,
    pub runnable: u32,
}

impl Sums {
    pub fn add(&mut self, other: &Self) {
        self.demand.weight += other.demand.weight;
        self.demand.cpus += other.demand.cpus;
        self.runnable += other.runnable;
    }
}
