//! From the flags to the setup of one simulation.

use anyhow::{Context, Result, ensure};
use sjfcfs_common::flags::set;
use sjfcfs_policy::{
    Algorithm, Duration, MS, MaxWait, Nanos, Options, Parameter, Settings, Timing,
};

use super::values::Value;
use super::{Choice, SimFlags, cost, label, limits, positive};
use crate::input::Input;
use crate::sim::{Platform, Setup, Sweep};
use crate::workload::needs;

/// What was asked of one policy.
struct Asked {
    options: Options,
    quantum: Option<Nanos>,
    /// A default time is so many of this as it is of milliseconds.
    unit: Nanos,
}

impl Asked {
    fn in_unit(&self, default: Nanos) -> Nanos {
        (default / MS).max(1) * self.unit
    }
}

fn own(algorithm: Algorithm, name: &str) -> Option<&'static Parameter> {
    algorithm.parameters().iter().find(|own| own.name() == name)
}

fn sweep(label: &str, values: &[&Value]) -> Option<Sweep> {
    let (&Value { flag, is_time, .. }, value) =
        values.iter().rev().find_map(|value| Some((*value, value.swept?)))?;
    Some(Sweep { series: label::without_flag(label, flag), flag, value, is_time })
}

impl SimFlags {
    pub(super) fn setup(
        &self,
        choice: Choice,
        values: &[&Value],
        preempt: Option<bool>,
        input: &mut Input,
    ) -> Result<Setup> {
        let (is_linux, unit) = (self.machine == Platform::Linux, input.workload.unit);
        // The times of a recording and of Linux are real, however they are shown.
        let is_real = is_linux || input.unread.is_none();
        let mut asked = Asked {
            options: Options::default(),
            quantum: None,
            unit: if is_real { MS } else { unit },
        };
        asked.options.preempt = preempt;
        for value in values {
            match value.flag {
                "quantum" => asked.quantum = Some(value.text.parse::<Duration>()?.0),
                flag => set(&mut asked.options, flag, &value.text)?,
            }
        }
        let mut setup = self.policy_for(choice, &asked, input)?;
        let (settings, tick) = (setup.policy.settings, positive("tick", &self.tick, unit)?);
        if is_linux {
            ensure!(
                (asked.quantum, tick, self.affinity) == (None, None, false)
                    && self.conventions.flags().is_empty(),
                "--machine linux has its own rules: leave out --quantum, --tick, --affinity, --ties, --first-switch, --divisor and --round-estimates"
            );
            settings.check_on_linux()?;
        } else if let Some(tick) = tick.or(input.tick.filter(|_| asked.quantum.is_none())) {
            setup.policy.timing = Timing::ticks(tick);
        } else {
            let own = own(settings.algorithm, "quantum").map(|own| settings.value_of(own));
            let usual = own.filter(|&time| time != Parameter::OFF);
            let usual = usual.unwrap_or(asked.in_unit(sjfcfs_sched::TIMING.min_quantum()));
            let least = asked
                .quantum
                .unwrap_or(usual)
                .min(settings.shortest_listed_quantum().unwrap_or(Nanos::MAX));
            if asked.quantum.is_some() || least != sjfcfs_sched::TIMING.min_quantum() {
                setup.policy.timing = Timing::continuous(least);
            }
        }
        (setup.cpus, setup.unit) = (self.cpus.unwrap_or(input.cpus), asked.unit);
        (setup.platform, setup.has_affinity, setup.conventions) =
            (self.machine, self.affinity, self.conventions);
        setup.switch_cost = cost("switch-cost", &self.switch_cost, unit)?;
        setup.migration_cost = cost("migration-cost", &self.migration_cost, unit)?;
        if let Some(ideal) = setup.ideal {
            ensure!(
                self.needs_no_runs,
                "{} has figures, and no runs to show: it is for 'sjfcfs sim' and 'sjfcfs experiment'",
                setup.name
            );
            input.notes.extend(
                (setup.switch_cost + setup.migration_cost > 0)
                    .then(|| format!("{} is an ideal, and pays no costs", setup.name)),
            );
            let setup = Setup::ideal(ideal, setup.cpus);
            return limits::check(&setup, &input.workload).map(|()| setup);
        }
        setup.is_overrun_open = values.iter().all(|value| value.flag != "overrun");
        setup.label = label::of(&setup, asked.quantum.is_some());
        setup.sweep = sweep(&setup.label, values);
        if let Some(unread) = &input.unread {
            needs::check(settings.algorithm, setup.estimates(), &input.workload, unread)?;
        }
        limits::check(&setup, &input.workload)?;
        Ok(setup)
    }

    /// With each time in the table's unit. A textbook has no wait bound, and no boost.
    fn defaults(&self, algorithm: Algorithm, asked: &Asked) -> Result<Settings> {
        let mut defaults = Settings::new(algorithm);
        let bound =
            defaults.max_wait.nanos().filter(|_| !self.textbook && algorithm != Algorithm::Fcfs);
        defaults.max_wait = bound
            .and_then(|bound| MaxWait::from_nanos(asked.in_unit(bound)))
            .unwrap_or(MaxWait::OFF);
        let lists_quanta = asked.options.apply(defaults)?.lists_quanta();
        for own in algorithm.parameters().iter().filter(|own| own.is_time()) {
            let time = match (own.name(), asked.quantum, own.default()) {
                ("quantum", Some(quantum), _) if !lists_quanta => quantum,
                ("boost", ..) if self.textbook => Parameter::OFF,
                (.., Parameter::OFF) => continue,
                (.., default) => asked.in_unit(default),
            };
            let out_of_range =
                || format!("{algorithm} cannot have a --{} of {}", own.name(), Duration(time));
            defaults = defaults.with_value(own, time).with_context(out_of_range)?;
        }
        Ok(defaults)
    }

    /// On one CPU, with Linux's timing.
    fn policy_for(&self, choice: Choice, asked: &Asked, input: &mut Input) -> Result<Setup> {
        let mut options = asked.options;
        let Choice::One(algorithm) = choice else {
            let setup = match choice {
                Choice::Ideal(ideal) => Setup::ideal(ideal, 1),
                _ => Setup::clairvoyant(choice == Choice::Clairvoyant(true), 1),
            };
            options.max_wait = options.max_wait.filter(|&wait| wait != MaxWait::OFF);
            ensure!(options == Options::default(), "{} takes no policy options", setup.name);
            return Ok(setup);
        };
        let defaults = self.defaults(algorithm, asked)?;
        let mut settings = options.apply(defaults)?;
        if let Some(most) = algorithm.longest_wait_bound().map(|most| asked.in_unit(most))
            && settings.max_wait.nanos().is_some_and(|bound| bound > most)
        {
            settings.max_wait = MaxWait::from_nanos(most).unwrap_or(MaxWait::OFF);
            input.notes.push(format!(
                "{algorithm} has a --max-wait of {} at most, so that each task keeps a quarter of its share. With off it has none",
                Duration(most)
            ));
        }
        let mut setup = Setup::new(settings, 1);
        if algorithm == Algorithm::Fcfs && settings == defaults {
            setup.name = algorithm.to_string();
        }
        // A policy is told the lengths even if it has not said that it uses them.
        let is_about_prediction = options.alpha.is_some()
            || self.conventions.round_estimates.is_some()
            || input.workload.has(|task| task.estimate)
            || input.unread.as_ref().is_some_and(needs::Unread::has_estimates);
        setup.oracle = self.oracle || (self.textbook && !is_about_prediction);
        if setup.oracle && settings.uses_estimates() {
            setup.name += " --oracle";
        }
        Ok(setup)
    }
}
