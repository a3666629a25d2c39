//! The flags that `sim` and `report` share: which policies to simulate, on what machine.

use anyhow::{Context, Result, anyhow, ensure};
use clap::Args;
use sjfcfs_common::duration::{parse_positive, parse_time};
use sjfcfs_common::flags::{PolicyFlags, list_algorithms};
use sjfcfs_policy::{Algorithm, Duration, MS, MaxWait, Nanos, Options, SECOND, Settings, Timing};

use crate::input::Input;
use crate::sim::{MAX_CPUS, Platform, Setup};

/// A simulation may have a step for each minimum quantum of CPU time.
const MAX_QUANTA: u64 = 500_000_000;

#[derive(Clone, Copy, PartialEq)]
pub enum Choice {
    One(Algorithm),
    /// With preemption or without.
    Clairvoyant(bool),
    All,
}

/// What `all` stands for.
const ALL: [Choice; 6] = [
    Choice::One(Algorithm::Fcfs),
    Choice::One(Algorithm::Rr),
    Choice::One(Algorithm::Sjf),
    Choice::One(Algorithm::Cfs),
    Choice::One(Algorithm::Auto),
    Choice::Clairvoyant(true),
];
const FURTHER_CHOICES: &str = "
  srt       shortest remaining time, told the true lengths
  spn       the same without preemption: shortest process next
  all       fcfs, rr, sjf, cfs, auto and srt";

#[derive(Args)]
pub struct SimFlags {
    #[arg(long, value_parser = choice, value_delimiter = ',')]
    #[arg(help = format!("One, or several with commas between{}{FURTHER_CHOICES}", list_algorithms()))]
    alg: Vec<Choice>,
    /// Give a textbook's answer: --oracle, and no wait bound
    #[arg(long)]
    textbook: bool,
    /// sjf, auto: use each burst's true length in place of a prediction
    #[arg(long)]
    oracle: bool,
    /// The minimum quantum, and so rr's and mlfq's [default: 2ms, as on Linux]. Under priority, equals take turns
    #[arg(long, value_name = "D", allow_hyphen_values = true, value_parser = positive)]
    quantum: Option<Nanos>,
    #[command(flatten)]
    policy: PolicyFlags,
    /// The scheduler that the policy runs in
    #[arg(long, value_enum, default_value_t = Platform::SingleQueue)]
    machine: Platform,
    /// How many CPUs [default: 1, or as recorded]
    #[arg(long, value_name = "N", allow_hyphen_values = true, value_parser = 1..=MAX_CPUS as i64)]
    cpus: Option<i64>,
    /// Among tasks that are nearly level, a CPU prefers its own, as on xv6
    #[arg(long)]
    affinity: bool,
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
        "fifo" => Ok(Choice::One(Algorithm::Fcfs)),
        "srt" | "srtf" => Ok(Choice::Clairvoyant(true)),
        "spn" => Ok(Choice::Clairvoyant(false)),
        name => name.parse().map(Choice::One).map_err(|error| anyhow!("{error} srt spn all")),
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
    /// What was asked for, on one CPU and with Linux's timing. Of several policies,
    /// each takes the options that apply to it.
    pub fn policies(&self, default: Choice) -> Result<Vec<Setup>> {
        let mut options = self.policy.options(None);
        options.max_wait = options.max_wait.or(self.textbook.then_some(MaxWait::OFF));
        let asked = if self.alg.is_empty() { &[default] } else { &self.alg[..] };
        let is_alone = asked.len() == 1 && asked != [Choice::All];
        let mut setups = Vec::new();
        for &asked in asked {
            for choice in if asked == Choice::All { ALL.to_vec() } else { vec![asked] } {
                let options = match choice {
                    _ if is_alone => options,
                    Choice::One(Algorithm::Fcfs) if asked == Choice::All => Options::default(),
                    Choice::One(algorithm) => options.only_for(algorithm),
                    _ => Options::default(),
                };
                setups.push(self.setup(choice, options)?);
            }
        }
        Ok(setups)
    }

    fn setup(&self, choice: Choice, mut options: Options) -> Result<Setup> {
        let Choice::One(algorithm) = choice else {
            let setup = Setup::clairvoyant(choice == Choice::Clairvoyant(true), 1);
            options.max_wait = options.max_wait.filter(|&wait| wait != MaxWait::OFF);
            ensure!(options == Options::default(), "{} takes no policy options", setup.name);
            return Ok(setup);
        };
        let mut defaults = Settings::new(algorithm);
        if algorithm == Algorithm::Fcfs {
            defaults.max_wait = MaxWait::OFF;
        }
        let own_quantum = algorithm.parameters().iter().find(|own| own.name() == "quantum");
        if let Some((own, quantum)) = own_quantum.zip(self.quantum) {
            defaults = defaults.with_value(own, quantum).context("--quantum is out of range")?;
        }
        let mut setup = Setup::new(options.apply(defaults)?, 1);
        if algorithm == Algorithm::Fcfs && setup.policy.settings == defaults {
            setup.name = algorithm.to_string();
        }
        if (self.oracle || self.textbook) && setup.estimates() {
            (setup.oracle, setup.name) = (true, setup.name + " --oracle");
        }
        Ok(setup)
    }

    /// Puts a policy on the machine that was asked for, or else on the one recorded.
    pub fn configure(&self, setup: &mut Setup, input: &Input) -> Result<()> {
        setup.cpus = self.cpus.map_or(input.cpus, |cpus| cpus as usize);
        setup.has_affinity = self.affinity;
        (setup.switch_cost, setup.migration_cost) = (self.switch_cost, self.migration_cost);
        setup.platform = self.machine;
        let is_linux = self.machine == Platform::Linux;
        ensure!(
            !is_linux || (self.quantum, self.tick, self.affinity) == (None, None, false),
            "--machine linux has its own quantum, tick and affinity: leave out --quantum, --tick and --affinity"
        );
        let timing = self
            .quantum
            .map(Timing::continuous)
            .or(self.tick.or(input.tick.filter(|_| !is_linux)).map(Timing::ticks));
        setup.policy.timing = timing.unwrap_or(setup.policy.timing);
        // Without quanta or a wait bound, there are only a few steps to a burst.
        let Settings { algorithm, max_wait, .. } = setup.policy.settings;
        let sliced = is_linux
            || !matches!(algorithm, Algorithm::Sjf | Algorithm::Fcfs)
            || max_wait != MaxWait::OFF;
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
