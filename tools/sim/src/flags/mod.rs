//! The flags that say which policies to simulate, on what machine.

mod choice;
mod limits;
mod values;

use anyhow::{Context, Result, ensure};
pub use choice::Choice;
use clap::{Args, ValueEnum};
use sjfcfs_common::duration::{parse_positive, parse_time};
use sjfcfs_common::flags::{PolicyFlags, list_algorithms, set};
use sjfcfs_policy::{
    Algorithm, Duration, MS, MaxWait, Nanos, Options, Policy, SECOND, Settings, Task, Timing,
};
use values::Value;

use crate::input::Input;
use crate::sim::{MAX_CPUS, Platform, Setup, Sweep, TieRule};
use crate::workload::{Attributes, Workload};

/// What the help of each command ends with.
pub const ON_VALUES: &str = "A time D without a unit is in milliseconds, or in --unit. \
    A policy's option may have several values, as in --quantum 1,2,4 or --alpha 0..1:0.25, and each is simulated.";
const MOST_SETUPS: usize = 1000;

#[derive(Args)]
pub struct SimFlags {
    #[arg(long, value_parser = Choice::named, value_delimiter = ',')]
    #[arg(help = format!("One, or several with commas between{}{}", list_algorithms(|_| true), Choice::HELP))]
    alg: Vec<Choice>,
    /// Give a textbook's answer: --oracle, and no wait bound
    #[arg(long)]
    textbook: bool,
    /// Use each burst's true length in place of a prediction
    #[arg(long)]
    oracle: bool,
    /// The minimum quantum, and so rr's and mlfq's [default: 2ms, as on Linux]. Under priority, equals take turns
    #[arg(long, value_name = "D", allow_hyphen_values = true)]
    quantum: Option<String>,
    #[command(flatten)]
    policy: PolicyFlags<false>,
    /// The prediction for a task's first burst, unless the table has one [default: 1ms]
    #[arg(long, value_name = "D", allow_hyphen_values = true)]
    estimate: Option<String>,
    /// Which of several tasks with the same key goes first
    #[arg(long, value_name = "RULE", value_enum, default_value_t = TieRule::Queued)]
    ties: TieRule,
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
    #[arg(long, value_name = "D", allow_hyphen_values = true, conflicts_with = "quantum")]
    tick: Option<String>,
    /// Time lost when a CPU starts a task other than its last
    #[arg(long, value_name = "D", default_value = "0", allow_hyphen_values = true)]
    switch_cost: String,
    /// Further time lost when the task last ran on another CPU
    #[arg(long, value_name = "D", default_value = "0", allow_hyphen_values = true)]
    migration_cost: String,
    #[arg(skip)]
    is_exercise: bool,
}

fn invalid(flag: &str, text: &str) -> String {
    format!("invalid value '{}' for --{flag}", crate::text::abbreviate(text, 40))
}

fn positive(flag: &str, text: &Option<String>, unit: Nanos) -> Result<Option<Nanos>> {
    let parse = |text: &String| parse_positive(text, unit).with_context(|| invalid(flag, text));
    text.as_ref().map(parse).transpose()
}

fn cost(flag: &str, text: &str, unit: Nanos) -> Result<Nanos> {
    let (time, most) =
        (parse_time(text, unit).with_context(|| invalid(flag, text))?, SECOND.max(unit));
    ensure!(time.nanos <= most, "{}: the most is {}", invalid(flag, text), Duration(most));
    Ok(time.nanos)
}

/// The quantum that a new task gets, if any.
fn first_quantum(policy: &Policy) -> Option<Nanos> {
    let mut task = Task::new();
    policy.put(&mut task, 0);
    policy.get(&mut task, 0, || 1)
}

/// Whether another value of this flag could change what the algorithm does.
fn heeds(algorithm: Algorithm, flag: &str) -> bool {
    let policy = Policy::new(Settings::new(algorithm), sjfcfs_sched::TIMING);
    algorithm.parameters().iter().any(|own| own.name() == flag)
        || match flag {
            "alpha" => algorithm.predicts(),
            "quantum" => first_quantum(&policy).is_some(),
            _ => flag == "max-wait",
        }
}

/// With words put after its first.
fn with_flag(label: &str, flag: &str) -> String {
    let (name, rest) = label.split_once(' ').unwrap_or((label, ""));
    format!("{name} {flag} {rest}").trim_end().into()
}

impl SimFlags {
    /// As `--textbook`, except that an exercise that gives a first estimate or an alpha is about prediction.
    pub fn for_exercise(self) -> Self {
        Self { is_exercise: true, ..self }
    }

    /// What was asked for, with one setup for each value of a sweep. Of several policies, each takes
    /// the options that apply to it. The input gains `--estimate`, and any notes.
    pub fn setups(&self, default: Choice, input: &mut Input) -> Result<Vec<Setup>> {
        let workload = &mut input.workload;
        if let Some(estimate) = positive("estimate", &self.estimate, workload.unit)? {
            workload.attributes.resize(workload.names.len(), Attributes::default());
            workload
                .attributes
                .iter_mut()
                .for_each(|task| _ = task.estimate.get_or_insert(estimate));
        }
        let given = self.policy.values.iter().map(|(flag, text)| (*flag, text));
        let given = given.chain(self.quantum.iter().map(|text| ("quantum", text)));
        let flags = given.map(|(flag, text)| {
            values::parse(flag, text, input.workload.unit).with_context(|| invalid(flag, text))
        });
        let flags = flags.collect::<Result<Vec<_>>>()?;

        let asked = if self.alg.is_empty() { &[default] } else { &self.alg[..] };
        let is_alone = matches!(asked, [Choice::One(_) | Choice::Clairvoyant(_)]);
        let mut setups = Vec::new();
        for &asked in asked {
            for choice in asked.members(&input.workload) {
                // Beside other policies, these stay as the textbook has them.
                let is_fixed = !is_alone
                    && (matches!(choice, Choice::Clairvoyant(_))
                        || (choice != asked && choice == Choice::One(Algorithm::Fcfs)));
                let applies = |values: &&Vec<Value>| match (choice, &values[..]) {
                    (_, [only]) if is_alone || only.flag == "quantum" => true,
                    (Choice::One(algorithm), [first, ..]) => {
                        !is_fixed && heeds(algorithm, first.flag)
                    }
                    _ => false,
                };
                let flags: Vec<_> = flags.iter().filter(applies).collect();
                let preempt = self
                    .policy
                    .preempt
                    .filter(|_| is_alone || (!is_fixed && choice.algorithm().preempts()));
                for values in values::combinations(&flags, MOST_SETUPS - setups.len())? {
                    setups.push(self.setup(choice, &values, preempt, input)?);
                }
            }
        }
        for flag in flags.iter().filter(|values| values.len() > 1).map(|values| values[0].flag) {
            let is_heeded = asked
                .iter()
                .flat_map(|asked| asked.members(&input.workload))
                .any(|choice| matches!(choice, Choice::One(algorithm) if heeds(algorithm, flag)));
            ensure!(
                is_heeded,
                "--{flag} has several values, and would change nothing: choose a policy that has one with --alg"
            );
        }
        if self.oracle
            && !setups.iter().any(|setup| setup.policy.settings.algorithm.uses_estimates())
        {
            input.notes.push("--oracle changes nothing, since this policy predicts nothing".into());
        }
        Ok(setups)
    }

    fn setup(
        &self,
        choice: Choice,
        values: &[&Value],
        preempt: Option<bool>,
        input: &Input,
    ) -> Result<Setup> {
        let (mut options, mut quantum, unit) = (Options::default(), None, input.workload.unit);
        options.preempt = preempt;
        for value in values {
            match value.flag {
                "quantum" => quantum = Some(value.text.parse::<Duration>()?.0),
                flag => set(&mut options, flag, &value.text)?,
            }
        }
        // A default quantum is so many of the table's unit.
        let in_unit = |time: Nanos| (time / MS).max(1) * unit;
        let own_quantum =
            choice.algorithm().parameters().iter().find(|own| own.name() == "quantum");
        let own_default = own_quantum.map(|own| own.default()).filter(|&time| time != Nanos::MAX);
        let given_quantum = quantum.or(own_default.map(in_unit));

        let mut setup = self.policy_for(choice, options, given_quantum, &input.workload)?;
        let is_linux = self.machine == Platform::Linux;
        let tick = positive("tick", &self.tick, unit)?;
        ensure!(
            !is_linux
                || (quantum, tick, self.affinity, self.ties == TieRule::Queued)
                    == (None, None, false, true),
            "--machine linux has its own quantum, tick, affinity and ties: leave out --quantum, --tick, --affinity and --ties"
        );
        if is_linux {
            setup.policy.settings.check_on_linux()?;
        } else {
            let usual = in_unit(sjfcfs_sched::TIMING.min_quantum());
            let least = given_quantum
                .unwrap_or(usual)
                .min(setup.policy.settings.shortest_listed_quantum().unwrap_or(Nanos::MAX));
            match tick.or(input.tick.filter(|_| quantum.is_none())) {
                Some(tick) => setup.policy.timing = Timing::ticks(tick),
                None if quantum.is_some() || least != sjfcfs_sched::TIMING.min_quantum() => {
                    setup.policy.timing = Timing::continuous(least);
                }
                None => {}
            }
        }
        setup.cpus = self.cpus.map_or(input.cpus, |cpus| cpus as usize);
        (setup.platform, setup.has_affinity, setup.ties) = (self.machine, self.affinity, self.ties);
        setup.switch_cost = cost("switch-cost", &self.switch_cost, unit)?;
        setup.migration_cost = cost("migration-cost", &self.migration_cost, unit)?;
        setup.label = self.label(&setup);
        let swept = values.iter().rev().find_map(|value| Some((value.flag, value.swept?)));
        setup.sweep = swept.map(|(flag, value)| {
            let mut words: Vec<_> = setup.label.split(' ').collect();
            if let Some(at) = words.iter().position(|word| word.strip_prefix("--") == Some(flag)) {
                words.drain(at..at + 2);
            }
            Sweep { series: words.join(" "), flag, value }
        });
        limits::check(&setup, &input.workload)?;
        Ok(setup)
    }

    /// On one CPU, with Linux's timing.
    fn policy_for(
        &self,
        choice: Choice,
        mut options: Options,
        quantum: Option<Nanos>,
        workload: &Workload,
    ) -> Result<Setup> {
        let Choice::One(algorithm) = choice else {
            let setup = Setup::clairvoyant(choice == Choice::Clairvoyant(true), 1);
            options.max_wait = options.max_wait.filter(|&wait| wait != MaxWait::OFF);
            ensure!(options == Options::default(), "{} takes no policy options", setup.name);
            return Ok(setup);
        };
        let mut defaults = Settings::new(algorithm);
        if self.textbook || self.is_exercise || algorithm == Algorithm::Fcfs {
            defaults.max_wait = MaxWait::OFF;
        }
        let own_quantum = algorithm.parameters().iter().find(|own| own.name() == "quantum");
        if let Some((own, quantum)) = own_quantum.zip(quantum) {
            defaults = defaults.with_value(own, quantum).context("--quantum is out of range")?;
        }
        let mut setup = Setup::new(options.apply(defaults)?, 1);
        if algorithm == Algorithm::Fcfs && setup.policy.settings == defaults {
            setup.name = algorithm.to_string();
        }
        // A policy is told the lengths even if it has not said that it uses them.
        let predicts = options.alpha.is_some() || workload.has(|task| task.estimate);
        setup.oracle = self.oracle || self.textbook || (self.is_exercise && !predicts);
        if setup.oracle && algorithm.uses_estimates() {
            setup.name += " --oracle";
        }
        Ok(setup)
    }

    fn label(&self, setup: &Setup) -> String {
        let mut label = setup.name.clone();
        let has_own = label.contains("--quantum")
            || setup.policy.settings.shortest_listed_quantum().is_some();
        if let Some(quantum) = first_quantum(&setup.policy).filter(|_| !has_own) {
            label = with_flag(&label, &format!("--quantum {}", Duration(quantum)));
        }
        if let Some(rule) = self.ties.to_possible_value().filter(|_| self.ties != TieRule::Queued) {
            label += &format!(" --ties {}", rule.get_name());
        }
        label
    }
}
