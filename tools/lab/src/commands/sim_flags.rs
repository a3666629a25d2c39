//! The flags that `sim` and `report` share: which policies to simulate, on what machine.

use anyhow::{Result, anyhow, ensure};
use clap::Args;
use sjfcfs_common::duration::{parse_positive, parse_time};
use sjfcfs_common::flags::PolicyFlags;
use sjfcfs_policy::{Algorithm, Duration, MS, MaxWait, Nanos, Options, SECOND, Settings, Timing};

use super::input::Input;
use crate::sim::{LINUX_TIMING, MAX_CPUS, Setup};
use crate::text::log;

/// A simulation may have a step for each minimum quantum of CPU time.
const MAX_QUANTA: u64 = 500_000_000;

#[derive(Clone, Copy, PartialEq)]
pub enum Choice {
    One(Algorithm),
    FirstCome,
    Clairvoyant,
    All,
}

#[derive(Args)]
pub struct SimFlags {
    /// rr, sjf, cfs, auto; fcfs, srt (clairvoyant shortest remaining time); or all
    #[arg(long, value_parser = choice)]
    alg: Option<Choice>,
    #[command(flatten)]
    policy: PolicyFlags,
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
    parse_positive(text, MS)
}

fn cost(text: &str) -> Result<Nanos> {
    let time = parse_time(text, MS)?.nanos;
    ensure!(time <= SECOND, "the most is 1s");
    Ok(time)
}

impl SimFlags {
    /// What was asked for, on one CPU and with Linux's timing.
    pub fn policies(&self, default: Choice) -> Result<Vec<Setup>> {
        let options = self.policy.options(None);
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
                harmless && options.max_wait.is_none_or(|wait| wait == MaxWait::OFF),
                "{name} takes no policy options"
            );
            Ok(vec![setup])
        };
        let choice = self.alg.unwrap_or(default);
        if self.oracle
            && matches!(choice, Choice::One(Algorithm::Rr | Algorithm::Cfs) | Choice::FirstCome)
        {
            log("warning: --oracle changes nothing, since this policy predicts nothing");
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
    pub fn configure(&self, setup: &mut Setup, input: &Input) -> Result<()> {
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
