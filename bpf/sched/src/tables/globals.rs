//! What the whole machine shares.

use core::cell::Cell;

use sjfcfs_policy::{Algorithm, Nanos, Policy, Settings};

use crate::{GroupId, TIMING};

pub const MAX_CPUS: u32 = 8192;

/// In 48 KB.
pub type Programs = sjfcfs_policy::Programs<1024>;

/// Every switch reads this, so it changes only every few milliseconds.
#[derive(Clone, PartialEq)]
#[repr(C)]
pub struct Globals {
    /// How many times settings have been made.
    pub generation: Cell<u64>,
    /// No CPU from this number up has been online, nor any of such a domain.
    pub used_cpus: Cell<u32>,
    pub used_domains: Cell<u32>,
    /// Not counting the root.
    pub nr_groups: Cell<u64>,
    /// Some group has had a quota. Until then, none is looked for.
    pub any_quota: Cell<bool>,
    /// When a group was last given a weight.
    pub reweighed_at: Cell<Nanos>,
    // As of the last sample of the demand.
    pub runnable: Cell<u32>,
    pub runnable_per_cpu: Cell<u32>,
    pub busy_cpus: Cell<u32>,
    /// The entry that was given out last. The kernel creates one cgroup at a time.
    pub last_group: Cell<GroupId>,
    pub policy: Cell<Policy>,
}

impl Default for Globals {
    fn default() -> Self {
        let policy = Policy::new(Settings::new(Algorithm::Rr), TIMING);
        Self {
            generation: Cell::default(),
            used_cpus: Cell::default(),
            used_domains: Cell::default(),
            nr_groups: Cell::default(),
            any_quota: Cell::default(),
            reweighed_at: Cell::default(),
            runnable: Cell::default(),
            runnable_per_cpu: Cell::default(),
            busy_cpus: Cell::default(),
            last_group: Cell::default(),
            policy: Cell::new(policy),
        }
    }
}

/// The words that CPUs compete for, which a switch has no need to read.
#[derive(Clone, PartialEq)]
#[repr(C)]
pub struct Sampler {
    /// 1 while a CPU changes the algorithm's shared state.
    pub is_writing: Cell<u64>,
    pub sampled_at: Cell<Nanos>,
    pub is_decay_armed: Cell<u64>,
    /// A bit for each domain in which tasks wait. See `machine::waiting`.
    pub waiting: [Cell<u64>; MAX_CPUS as usize / 64],
}

impl Default for Sampler {
    fn default() -> Self {
        Self {
            is_writing: Cell::default(),
            sampled_at: Cell::default(),
            is_decay_armed: Cell::default(),
            waiting: core::array::from_fn(|_| Cell::default()),
        }
    }
}
