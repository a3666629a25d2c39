//! From flags to the machines and policies that are to be simulated.

use anyhow::{Result, anyhow, ensure};
use clap::Args;
use sjfcfs_policy::{
    Algorithm, Alpha, Duration, MS, MaxWait, Nanos, Options, Policy, SECOND, Settings, Timing,
};

use crate::input::Input;
use crate::table::parse_time;
use crate::text::say;
use crate::workload::MAX_TIME;

pub const MAX_CPUS: usize = 8192;
/// As `scx_sjfcfs` has.
const LINUX_TIMING: Timing = Timing::continuous(2 * MS);
/// A simulation may have a step for each minimum quantum of CPU time.
const MAX_QUANTA: u64 = 500_000_000;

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

#[derive(Clone, Copy, PartialEq)]
pub enum Choice {
    One(Algorithm),
    FirstCome,
    Clairvoyant,
    All,
}

#[derive(Args)]
pub struct Flags {
    /// rr, sjf, cfs, auto; fcfs, srt (clairvoyant shortest remaining time); or all
    #[arg(long, value_parser = choice)]
    alg: Option<Choice>,
    /// sjf: the weight of the last burst in the estimate, from 0 to 1 [default: 0.5]
    #[arg(long, value_name = "A", allow_hyphen_values = true)]
    alpha: Option<Alpha>,
    /// sjf, cfs, auto: a woken task does not take the CPU of a running one
    #[arg(long, overrides_with = "preempt")]
    no_preempt: bool,
    /// Undo --no-preempt
    #[arg(long)]
    preempt: bool,
    /// A task that has waited this long goes next, such as 250ms, or off [default: 1s]
    #[arg(long, value_name = "D", allow_hyphen_values = true)]
    max_wait: Option<MaxWait>,
    /// sjf, auto: use each burst's true length in place of a prediction
    #[arg(long)]
    oracle: bool,
    /// How many CPUs [default: 1, or as recorded]
    #[arg(long, value_name = "N", allow_hyphen_values = true, value_parser = 1..=MAX_CPUS as i64)]
    cpus: Option<i64>,
    /// The minimum quantum, and so rr's [default: 2ms, as on Linux]
    #[arg(long, value_name = "D", allow_hyphen_values = true, value_parser = positive)]
    quantum: Option<Nanos>,
    /// Quanta are whole ticks of this length, as on xv6 [default: none, or as recorded]
    #[arg(long, value_name = "D", allow_hyphen_values = true, value_parser = positive, conflicts_with = "quantum")]
    tick: Option<Nanos>,
    /// Time lost when a CPU starts a task other than its last
    #[arg(long, value_name = "D", default_value = "0", allow_hyphen_values = true, value_parser = cost)]
    switch_cost: Nanos,
    /// Further time lost when the task last ran on another CPU
    #[arg(long, value_name = "D", default_value = "0", allow_hyphen_values = true, value_parser = cost)]
    migration_cost: Nanos,
}

fn choice(text: &str) -> Result<Choice> {
    match &*text.trim().to_lowercase() {
        "all" => Ok(Choice::All),
        "fcfs" => Ok(Choice::FirstCome),
        "srt" | "srtf" => Ok(Choice::Clairvoyant),
        name => name.parse().map(Choice::One).map_err(|error| anyhow!("{error} fcfs srt all")),
    }
}

fn positive(text: &str) -> Result<Nanos> {
    let time = parse_time(text, MS)?.nanos;
    ensure!(time > 0, "it must be above zero");
    Ok(time)
}

fn cost(text: &str) -> Result<Nanos> {
    let time = parse_time(text, MS)?.nanos;
    ensure!(time <= SECOND, "the most is 1s");
    Ok(time)
}

impl Flags {
    /// What was asked for, on one CPU and with Linux's timing.
    pub fn policies(&self, default: Choice) -> Result<Vec<Setup>> {
        let mut options = Options::default();
        (options.alpha, options.max_wait) = (self.alpha, self.max_wait);
        options.preempt = (self.preempt || self.no_preempt).then_some(self.preempt);
        let with = |options: Options, algorithm| {
            let mut setup = Setup::new(options.apply(Settings::new(algorithm))?, 1);
            if self.oracle && matches!(algorithm, Algorithm::Sjf | Algorithm::Auto) {
                (setup.oracle, setup.name) = (true, setup.name + " --oracle");
            }
            anyhow::Ok(setup)
        };
        let fixed = |setup: Setup| {
            let name = &setup.name;
            let harmless = options.alpha.is_none() && options.preempt.is_none();
            ensure!(
                harmless && self.max_wait.is_none_or(|wait| wait == MaxWait::OFF),
                "{name} takes no policy options"
            );
            Ok(vec![setup])
        };
        let choice = self.alg.unwrap_or(default);
        if self.oracle
            && matches!(choice, Choice::One(Algorithm::Rr | Algorithm::Cfs) | Choice::FirstCome)
        {
            say("warning: --oracle changes nothing, since this policy predicts nothing");
        }
        match choice {
            Choice::One(algorithm) => Ok(vec![with(options, algorithm)?]),
            Choice::FirstCome => fixed(Setup::first_come(1)),
            Choice::Clairvoyant => fixed(Setup::clairvoyant(1)),
            Choice::All => {
                let each = Algorithm::ALL.iter().map(|&algorithm| {
                    let mut options = options;
                    options.alpha = options.alpha.filter(|_| algorithm.predicts());
                    options.preempt = options.preempt.filter(|_| algorithm.preempts());
                    with(options, algorithm)
                });
                [Ok(Setup::first_come(1))]
                    .into_iter()
                    .chain(each)
                    .chain([Ok(Setup::clairvoyant(1))])
                    .collect()
            }
        }
    }

    /// Puts a policy on the machine that was asked for, or else on the one recorded.
    pub fn fit(&self, setup: &mut Setup, input: &Input) -> Result<()> {
        setup.cpus = self.cpus.map_or(input.cpus, |cpus| cpus as usize);
        (setup.switch_cost, setup.migration_cost) = (self.switch_cost, self.migration_cost);
        let timing =
            self.quantum.map(Timing::continuous).or(self.tick.or(input.tick).map(Timing::ticks));
        if let Some(timing) = timing.filter(|_| setup.policy.timing == LINUX_TIMING) {
            setup.policy.timing = timing;
        }
        // Without quanta or a wait bound, there are only a few steps to a burst.
        let Settings { algorithm, max_wait, .. } = setup.policy.settings;
        let sliced = algorithm != Algorithm::Sjf || max_wait != MaxWait::OFF;
        let (work, quantum) = (input.workload.cpu_time(), setup.policy.timing.min_quantum());
        ensure!(
            !sliced || work / quantum <= MAX_QUANTA,
            "{} of CPU time is more than the limit of {MAX_QUANTA} quanta of {}: raise --quantum",
            Duration(work),
            Duration(quantum)
        );
        Ok(())
    }
}
