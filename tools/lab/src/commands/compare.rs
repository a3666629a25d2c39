//! `sjfcfs compare`.

use std::ffi::OsString;
use std::io::{IsTerminal, Write, stderr, stdout};
use std::os::fd::AsRawFd;
use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::{Context, Result, ensure};
use clap::Args;
use indicatif::{ProgressBar, ProgressStyle};
use serde_json::json;
use sjfcfs_common::signals::INTERRUPTED;
use sjfcfs_measure::scheduler::{CONTROL, KERNEL, Scheduler, TOLD};
use sjfcfs_measure::{Results, chart, host};
use sjfcfs_policy::{Algorithm, Nanos};

use super::record::duration;
use crate::compare::{Interrupted, Loan, Metric, Trial, Verdict, choose_subjects};
use crate::text::{check_writable, log, printable, write_file};

#[derive(Args)]
#[command(
    after_help = "Example: sudo sjfcfs compare --metric 'higher:GET:' -- redis-benchmark -q -t get"
)]
pub struct Flags {
    /// What to compare with the kernel's scheduler: our policies with any options, or other loaders
    #[arg(long, value_name = "A,B", value_delimiter = ',', default_value = "auto")]
    schedulers: Vec<String>,
    /// How many turns each scheduler has
    #[arg(long, value_name = "N", default_value_t = 6, value_parser = 2..=1000)]
    runs: i64,
    /// The length of a turn, such as 30s. A command that is still running then is stopped
    #[arg(long, value_name = "D", allow_hyphen_values = true, value_parser = duration)]
    #[arg(required_unless_present = "command")]
    duration: Option<Nanos>,
    /// A regular expression for a figure in the command's output: its one group, or else the next
    /// number. Begin with `higher:` or `lower:` to say which is better. It may be given again
    #[arg(long, value_name = "PATTERN", value_parser = Metric::parse, requires = "command")]
    metric: Vec<Metric>,
    /// Take no turn beforehand, to fill the caches and teach auto the programs
    #[arg(long)]
    no_warm_up: bool,
    /// Also write the results as JSON
    #[arg(long, value_name = "FILE")]
    json: Option<PathBuf>,
    /// Also draw them, as SVG
    #[arg(long, value_name = "FILE")]
    chart: Option<PathBuf>,
    /// Without a command, whatever the host is running is measured
    #[arg(trailing_var_arg = true, value_name = "CMD")]
    command: Vec<OsString>,
}

impl Flags {
    pub fn run(self) -> Result<ExitCode> {
        let mut schedulers = self.schedulers()?;
        host::require_root("change the scheduler")?;
        let programs = tempfile::tempfile()?;
        // It has no name of its own, so that it is gone even if we are killed.
        let path =
            PathBuf::from(format!("/proc/{}/fd/{}", std::process::id(), programs.as_raw_fd()));
        schedulers.iter_mut().for_each(|scheduler| scheduler.keep_programs_in(&path));
        self.json.iter().chain(&self.chart).try_for_each(|path| check_writable(path))?;
        let mut trial = Trial::new(self.command.clone(), self.duration, self.metric.clone())?;
        let (loan, mut results) = (Loan::take()?, Results::of_runs(self.runs as usize));
        let ending = self.take_turns(&schedulers, &mut trial, &mut results);
        drop(loan);

        // The kernel's scheduler and its control come first.
        let mut names: Vec<_> = schedulers.iter().map(|scheduler| scheduler.name.clone()).collect();
        names.rotate_right(2);
        let subjects = choose_subjects(&mut results.series);
        results.finish(&subjects, &names);
        if let Err(error) = &ending {
            let cause = error.to_string();
            results
                .notes
                .push(format!("Not every run was made: {}", cause.lines().next().unwrap_or("")));
        }
        if results.series.iter().any(|series| series.scheduler == KERNEL) {
            self.report(&results, &names[2..])?;
        }
        match ending {
            Err(error) if error.is::<Interrupted>() => Ok(ExitCode::from(INTERRUPTED)),
            ending => ending.map(|()| ExitCode::SUCCESS),
        }
    }

    /// The kernel's goes between the others and its control, so that both are as near to it in time.
    fn schedulers(&self) -> Result<Vec<Scheduler>> {
        let mut names = Vec::new();
        for name in self.schedulers.iter().map(|name| name.trim()) {
            ensure!(
                name != TOLD,
                "'{TOLD}' needs each job's true size, so only 'sjfcfs bench' has it"
            );
            if !names.contains(&name) && ![KERNEL, CONTROL].contains(&name) {
                names.push(name);
            }
        }
        ensure!(!names.is_empty(), "name a scheduler besides the kernel's, such as auto");
        let named = names.into_iter().chain([KERNEL]).map(Scheduler::named);
        named.chain([Ok(Scheduler::control())]).collect()
    }

    /// The order is reversed in each run, so that a drift in the host's speed favours nobody.
    fn take_turns(
        &self,
        schedulers: &[Scheduler],
        trial: &mut Trial,
        results: &mut Results,
    ) -> Result<()> {
        let (runs, warms_up) = (results.runs, !self.no_warm_up);
        let style = ProgressStyle::with_template("{msg:40!} {wide_bar} {eta} left")?;
        let bar = ProgressBar::new((runs * schedulers.len() + usize::from(warms_up)) as u64)
            .with_style(style)
            .with_finish(indicatif::ProgressFinish::AndClear);
        let announce =
            |what: String| if stderr().is_terminal() { bar.set_message(what) } else { log(what) };
        let mut attached = None;
        let mut take_turn = |scheduler: &Scheduler, what: String| {
            let name = printable(&scheduler.name);
            announce(format!("{what}, {name}"));
            // Ctrl-C reaches a loader too, which then fails to attach.
            let replaced = scheduler.replace(attached.take());
            trial.check()?;
            let in_charge = attached.insert(replaced.with_context(|| name.clone())?);
            let figures = trial.take_turn()?;
            in_charge.check().context(name)?;
            bar.inc(1);
            anyhow::Ok(figures)
        };
        let mut order: Vec<_> = schedulers.iter().collect();
        if warms_up {
            let learns = |scheduler: &&&Scheduler| {
                scheduler.settings.is_some_and(|its| its.algorithm == Algorithm::Auto)
            };
            take_turn(
                order.iter().find(learns).unwrap_or(&order[order.len() - 1]),
                "warming up".into(),
            )?;
        }
        for run in 0..runs {
            for scheduler in &order {
                for (subject, figures) in
                    take_turn(scheduler, format!("run {} of {runs}", run + 1))?
                {
                    results.add(&subject, &scheduler.name, run, figures);
                }
            }
            order.reverse();
        }
        Ok(())
    }

    fn report(&self, results: &Results, names: &[String]) -> Result<()> {
        let Results { kernel, cpus, runs, series, notes, .. } = results;
        let verdicts: Vec<_> = names.iter().map(|name| Verdict::on(name, series)).collect();
        let control = Verdict::on(CONTROL, series);
        let command: Vec<_> = self.command.iter().map(|word| word.to_string_lossy()).collect();
        let all = json!({
            "command": command, "kernel": kernel, "cpus": cpus, "runs": runs,
            "series": series, "verdicts": verdicts, "control": control, "notes": notes,
        });
        let written = self.json.iter().try_for_each(|path| {
            write_file(path, |out| Ok(serde_json::to_writer_pretty(out, &all)?))
        });
        let drawn = self.chart.iter().try_for_each(|path| {
            write_file(path, |out| {
                Ok(writeln!(out, "{}", chart::draw(results, &results.by_metric()))?)
            })
        });
        let mut out = stdout().lock();
        results.write_tables(&mut out)?;
        [&control]
            .into_iter()
            .chain(&verdicts)
            .try_for_each(|verdict| writeln!(out, "\n{}", verdict.text))?;
        written.and(drawn)
    }
}
