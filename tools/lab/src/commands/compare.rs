//! `sjfcfs compare`.

use std::ffi::OsString;
use std::io::{IsTerminal, Write, stderr, stdout};
use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::{Context, Result, ensure};
use clap::Args;
use indicatif::{ProgressBar, ProgressStyle};
use serde_json::json;
use sjfcfs_policy::Nanos;

use super::record::duration;
use crate::bench::scheduler::{KERNEL, Scheduler, TOLD};
use crate::bench::{Results, chart};
use crate::compare::{Interrupted, Loan, Metric, Trial, Verdict};
use crate::os;
use crate::text::{check_writable, log, printable, write_file};

/// As a shell reports a command that Ctrl-C has ended.
const INTERRUPTED: u8 = 130;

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
    /// Do not run the command once beforehand, to fill the caches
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
        let schedulers = self.schedulers()?;
        ensure!(os::is_root(), "only root can change the scheduler: run it with sudo");
        self.json.iter().chain(&self.chart).try_for_each(|path| check_writable(path))?;
        let mut trial = Trial::new(self.command.clone(), self.duration, self.metric.clone())?;
        let (loan, mut results) = (Loan::take()?, Results::of_runs(self.runs as usize));
        let ending = self.take_turns(&schedulers, &mut trial, &mut results);
        drop(loan);

        let names: Vec<_> = schedulers.iter().map(|scheduler| scheduler.name.clone()).collect();
        results.finish(&Trial::SUBJECTS, &names);
        if let Err(error) = &ending {
            let cause = error.to_string();
            results
                .notes
                .push(format!("Not every run was made: {}", cause.lines().next().unwrap_or("")));
        }
        if results.series.iter().any(|series| series.scheduler != KERNEL) {
            self.report(&results, &names[1..])?;
        }
        match ending {
            Err(error) if error.is::<Interrupted>() => Ok(ExitCode::from(INTERRUPTED)),
            ending => ending.map(|()| ExitCode::SUCCESS),
        }
    }

    /// The kernel's comes first.
    fn schedulers(&self) -> Result<Vec<Scheduler>> {
        let mut names = vec![KERNEL];
        for name in self.schedulers.iter().map(|name| name.trim()) {
            ensure!(
                name != TOLD,
                "'{TOLD}' needs each job's true size, so only 'sjfcfs bench' has it"
            );
            if !names.contains(&name) {
                names.push(name);
            }
        }
        ensure!(names.len() > 1, "name a scheduler besides the kernel's, such as auto");
        names.into_iter().map(Scheduler::named).collect()
    }

    /// The order is reversed in each run, so that a drift in the host's speed favours nobody.
    fn take_turns(
        &self,
        schedulers: &[Scheduler],
        trial: &mut Trial,
        results: &mut Results,
    ) -> Result<()> {
        let (runs, warms_up) = (results.runs, !self.no_warm_up && !self.command.is_empty());
        let style = ProgressStyle::with_template("{msg:40!} {wide_bar} {eta} left")?;
        let bar = ProgressBar::new((runs * schedulers.len() + usize::from(warms_up)) as u64)
            .with_style(style)
            .with_finish(indicatif::ProgressFinish::AndClear);
        let announce =
            |what: String| if stderr().is_terminal() { bar.set_message(what) } else { log(what) };
        if warms_up {
            announce("warming up".into());
            trial.take_turn()?;
            bar.inc(1);
        }
        let mut attached = None;
        for run in 0..runs {
            let mut order: Vec<_> = schedulers.iter().collect();
            if run % 2 == 1 {
                order.reverse();
            }
            for scheduler in order {
                let name = printable(&scheduler.name);
                announce(format!("run {} of {runs}, {name}", run + 1));
                // Ctrl-C reaches a loader too, which then fails to attach.
                let replaced = scheduler.replace(attached.take());
                trial.check()?;
                let in_charge = attached.insert(replaced.with_context(|| name.clone())?);
                let figures = trial.take_turn()?;
                in_charge.check().context(name)?;
                for (subject, measurements) in figures {
                    results.add(subject, &scheduler.name, run, measurements);
                }
                bar.inc(1);
            }
        }
        Ok(())
    }

    fn report(&self, results: &Results, names: &[String]) -> Result<()> {
        let Results { kernel, cpus, runs, series, notes, .. } = results;
        let verdicts: Vec<_> = names.iter().map(|name| Verdict::on(name, series)).collect();
        let command: Vec<_> = self.command.iter().map(|word| word.to_string_lossy()).collect();
        let all = json!({
            "command": command, "kernel": kernel, "cpus": cpus, "runs": runs,
            "series": series, "verdicts": verdicts, "notes": notes,
        });
        let written = self.json.iter().try_for_each(|path| {
            write_file(path, |out| Ok(serde_json::to_writer_pretty(out, &all)?))
        });
        let drawn = self.chart.iter().try_for_each(|path| {
            write_file(path, |out| chart::write(out, results, &results.by_metric()))
        });
        let mut out = stdout().lock();
        results.write_tables(&mut out)?;
        verdicts.iter().try_for_each(|verdict| writeln!(out, "\n{}", verdict.text))?;
        written.and(drawn)
    }
}
