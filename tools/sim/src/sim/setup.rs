//! The machine and the policy that are to be simulated.

use sjfcfs_policy::{Algorithm, MS, MaxWait, Nanos, Policy, Settings};

use super::conventions::Conventions;
use super::ideal::Ideal;
use super::ties::Run;

pub const MAX_CPUS: usize = 8192;

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
pub enum Platform {
    /// One queue for all CPUs, and exact timers, as in the textbooks and on xv6
    SingleQueue,
    /// The code of scx_sjfcfs, with its many queues, on a model of the kernel with a 4 ms tick
    Linux,
}

/// A setup's place among those that differ in one flag.
#[derive(Clone, serde::Serialize)]
pub struct Sweep {
    /// What they have in common.
    pub series: String,
    /// Without its dashes.
    pub flag: &'static str,
    /// A time is in the workload's unit.
    pub value: f64,
    #[serde(skip)]
    pub is_time: bool,
}

#[derive(Clone)]
pub struct Setup {
    /// The policy's own settings.
    pub name: String,
    /// The same with the quantum and the conventions.
    pub label: String,
    pub sweep: Option<Sweep>,
    pub conventions: Conventions,
    /// The user has not said how sjf treats an overrun, so a student may read it either way.
    pub is_overrun_open: bool,
    /// The time that stands for a millisecond in all that the policy takes for granted.
    pub unit: Nanos,
    /// A schedule to follow wherever there is a tie, in order of time.
    pub guide: Vec<Run>,
    pub policy: Policy,
    /// It is simulated in place of the policy.
    pub ideal: Option<Ideal>,
    /// The policy is told each burst's true length.
    pub oracle: bool,
    pub platform: Platform,
    pub cpus: usize,
    pub has_affinity: bool,
    pub switch_cost: Nanos,
    pub migration_cost: Nanos,
}

impl Setup {
    /// With Linux's timing, and no costs.
    pub fn new(settings: Settings, cpus: usize) -> Self {
        let (name, policy) = (settings.to_string(), Policy::new(settings, sjfcfs_sched::TIMING));
        Self {
            label: name.clone(),
            name,
            sweep: None,
            conventions: Conventions::default(),
            is_overrun_open: false,
            unit: MS,
            guide: Vec::new(),
            policy,
            ideal: None,
            oracle: false,
            platform: Platform::SingleQueue,
            cpus,
            has_affinity: false,
            switch_cost: 0,
            migration_cost: 0,
        }
    }

    /// Shortest job first with the true lengths and no wait bound: shortest remaining time
    /// or, without preemption, shortest process next.
    pub fn clairvoyant(preempt: bool, cpus: usize) -> Self {
        let mut settings = Settings::new(Algorithm::Sjf);
        (settings.max_wait, settings.preempt) = (MaxWait::OFF, preempt);
        let name = if preempt { "srt" } else { "spn" };
        Self { name: name.into(), label: name.into(), oracle: true, ..Self::new(settings, cpus) }
    }

    pub fn ideal(ideal: Ideal, cpus: usize) -> Self {
        let name = ideal.name();
        Self {
            name: name.into(),
            label: name.into(),
            ideal: Some(ideal),
            ..Self::clairvoyant(true, cpus)
        }
    }

    /// Whether the policy's order rests on estimates of the bursts.
    pub fn estimates(&self) -> bool {
        !self.oracle && self.policy.settings.uses_estimates()
    }
}
