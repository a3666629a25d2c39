//! The machine and the policy that are to be simulated.

use sjfcfs_common::duration::MAX_TIME;
use sjfcfs_policy::{Algorithm, MS, MaxWait, Nanos, Policy, Settings, Timing};

pub const MAX_CPUS: usize = 8192;
/// As `scx_sjfcfs` has.
pub const LINUX_TIMING: Timing = Timing::continuous(2 * MS);

#[derive(Clone)]
pub struct Setup {
    pub name: String,
    pub policy: Policy,
    /// The policy is told each burst's true length.
    pub oracle: bool,
    pub cpus: usize,
    pub switch_cost: Nanos,
    pub migration_cost: Nanos,
}

impl Setup {
    /// With Linux's timing, and no costs.
    pub fn new(settings: Settings, cpus: usize) -> Self {
        let (name, policy) = (settings.to_string(), Policy::new(settings, LINUX_TIMING));
        Self { name, policy, oracle: false, cpus, switch_cost: 0, migration_cost: 0 }
    }

    fn textbook(name: &str, algorithm: Algorithm, cpus: usize) -> Self {
        let mut settings = Settings::new(algorithm);
        settings.max_wait = MaxWait::OFF;
        Self { name: name.into(), ..Self::new(settings, cpus) }
    }

    /// First come, first served is round robin with a quantum that no burst outlasts.
    pub fn first_come(cpus: usize) -> Self {
        let mut setup = Self::textbook("fcfs", Algorithm::Rr, cpus);
        setup.policy.timing = Timing::continuous(MAX_TIME);
        setup
    }

    /// Shortest remaining time is sjf with the true lengths and no wait bound.
    pub fn clairvoyant(cpus: usize) -> Self {
        Self { oracle: true, ..Self::textbook("srt", Algorithm::Sjf, cpus) }
    }
}
