//! The flags that say which policies to simulate, on what machine.

mod choice;
mod label;
mod limits;
mod setup;
mod values;

use anyhow::{Context, Result, ensure};
pub use choice::Choice;
use clap::Args;
use sjfcfs_common::duration::{parse_positive, parse_time};
use sjfcfs_common::flags::{PolicyFlags, list_algorithms};
use sjfcfs_policy::{Algorithm, Duration, Nanos, Policy, SECOND, Settings};
use values::Value;

use crate::input::Input;
use crate::sim::{Conventions, MAX_CPUS, Platform, Setup};
use crate::workload::Attributes;

/// What the help of each command ends with.
pub const ON_VALUES: &str = "A time D without a unit is in milliseconds, or in --unit. \
    A policy's option may have several values, as in --quantum 1,2,4 or --alpha 0..1:0.25, and each is simulated.";
const MOST_SETUPS: usize = 1000;

#[derive(Args)]
pub struct SimFlags {
    #[arg(long, value_parser = Choice::named, value_delimiter = ',')]
    #[arg(help = format!("One, or several with commas between{}{}", list_algorithms(|_| true), Choice::HELP))]
    alg: Vec<Choice>,
    /// Give a textbook's answer: no wait bound, no boost, and true lengths unless an estimate or an alpha is given
    #[arg(long)]
    textbook: bool,
    /// Use each burst's true length in place of a prediction
    #[arg(long)]
    oracle: bool,
    /// The minimum quantum, and so rr's and mlfq's [default: 2]. Under priority, equals take turns
    #[arg(long, value_name = "D", allow_hyphen_values = true)]
    quantum: Option<String>,
    #[command(flatten)]
    policy: PolicyFlags<false>,
    /// The prediction for a task's first burst, unless the table has one [default: 1]
    #[arg(long, value_name = "D", allow_hyphen_values = true)]
    estimate: Option<String>,
    #[command(flatten)]
    conventions: Conventions,
    /// The scheduler that the policy runs in
    #[arg(long, value_enum, default_value_t = Platform::SingleQueue)]
    machine: Platform,
    /// How many CPUs [default: 1, or as recorded]
    #[arg(long, value_name = "N", allow_hyphen_values = true, value_parser = cpus)]
    cpus: Option<usize>,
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
    needs_no_runs: bool,
}

fn cpus(text: &str) -> Result<usize> {
    let count = text.trim().parse().ok().filter(|count| (1..=MAX_CPUS).contains(count));
    count.with_context(|| format!("expected a whole number from 1 to {MAX_CPUS}"))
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
        (parse_time(text, unit).with_context(|| invalid(flag, text))?, SECOND.max(1000 * unit));
    ensure!(time.nanos <= most, "{}: the most is {}", invalid(flag, text), Duration(most));
    Ok(time.nanos)
}

/// Whether another value of this flag could change what the algorithm does, among all that are given.
fn heeds(algorithm: Algorithm, flag: &str, all: &[Vec<Value>]) -> bool {
    let policy = Policy::new(Settings::new(algorithm), sjfcfs_sched::TIMING);
    let makes_it_predict = |value: &Value| {
        let mut own = algorithm.parameters().iter().filter(|own| own.name() == value.flag);
        own.any(|own| own.parse(&value.text).is_ok_and(|value| own.predicts(value)))
    };
    algorithm.parameters().iter().any(|own| own.name() == flag)
        || match flag {
            "alpha" => algorithm.predicts() || all.iter().flatten().any(makes_it_predict),
            "quantum" => label::quantum_after(&policy, 0).is_some(),
            _ => flag == "max-wait",
        }
}

impl SimFlags {
    pub fn for_exercise(self) -> Self {
        Self { textbook: true, ..self }
    }

    /// For a command that can do with figures alone, and so allows the ideal policies.
    pub fn for_figures(self) -> Self {
        Self { needs_no_runs: true, ..self }
    }

    /// Each of the policies' options that is given, with its values.
    fn values(&self, unit: Nanos) -> Result<Vec<Vec<Value>>> {
        let given = self.policy.values.iter().map(|(flag, text)| (*flag, text));
        let given = given.chain(self.quantum.iter().map(|text| ("quantum", text)));
        given
            .map(|(flag, text)| {
                values::parse(flag, text, unit).with_context(|| invalid(flag, text))
            })
            .collect()
    }

    /// Refuses a value that would be wrong under any policy.
    pub fn check_values(&self, unit: Nanos) -> Result<()> {
        self.values(unit)?;
        positive("estimate", &self.estimate, unit)?;
        positive("tick", &self.tick, unit)?;
        cost("switch-cost", &self.switch_cost, unit)?;
        cost("migration-cost", &self.migration_cost, unit).map(drop)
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
        let flags = self.values(input.workload.unit)?;
        let asked = if self.alg.is_empty() { &[default] } else { &self.alg[..] };
        let is_alone =
            matches!(asked, [Choice::One(_) | Choice::Clairvoyant(_) | Choice::Ideal(_)]);
        let mut setups = Vec::new();
        for &asked in asked {
            for choice in asked.members(&input.workload) {
                // Beside other policies, these stay as the textbook has them.
                let is_fixed = !is_alone
                    && (matches!(choice, Choice::Clairvoyant(_) | Choice::Ideal(_))
                        || (choice != asked && choice == Choice::One(Algorithm::Fcfs)));
                let applies = |values: &&Vec<Value>| match (choice, &values[..]) {
                    (_, [only]) if is_alone || only.flag == "quantum" => true,
                    (Choice::One(algorithm), [first, ..]) => {
                        !is_fixed && heeds(algorithm, first.flag, &flags)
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
            let is_heeded = asked.iter().flat_map(|asked| asked.members(&input.workload)).any(
                |choice| matches!(choice, Choice::One(algorithm) if heeds(algorithm, flag, &flags)),
            );
            ensure!(
                is_heeded,
                "--{flag} has several values, and would change nothing: choose a policy that has one"
            );
        }
        if self.oracle && !setups.iter().any(|setup| setup.policy.settings.uses_estimates()) {
            input.notes.push("--oracle changes nothing, since this policy predicts nothing".into());
        }
        if self.quantum.is_some() && !setups.iter().any(label::takes_quantum) {
            input.notes.push(
                "--quantum is only a minimum here, since this policy sets its own or has none"
                    .into(),
            );
        }
        input.notes.dedup();
        Ok(setups)
    }
}
