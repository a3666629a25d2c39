//! `sjfcfs mixes`, which `make bench-mixes` runs in a guest.

use std::io::Write;

use anyhow::{Result, ensure};
use clap::Args;
use sjfcfs_bench::mixes::play;
use sjfcfs_measure::host;
use sjfcfs_measure::scheduler::{self, Attached, Scheduler};
use sjfcfs_mixes::{Mix, Report, Run};
use sjfcfs_policy::{Nanos, SECOND};

use crate::text::log;

/// Long enough for a few rounds of each job, from which to estimate it.
const WARM_UP: Nanos = SECOND;

#[derive(Args)]
pub struct Flags {
    /// How many mixes to play
    #[arg(long, value_name = "N", value_parser = 1..=10_000)]
    mixes: i64,
    /// The first mix's seed. Each further mix has the next
    #[arg(long)]
    seed: u32,
    /// For how long each mix is measured
    #[arg(long, value_name = "N", value_parser = 1..=3600)]
    seconds: i64,
    /// kernel, a policy of ours, or a sched_ext loader. The first is the baseline of the others
    #[arg(long, value_name = "NAMES", value_delimiter = ',', required = true)]
    schedulers: Vec<String>,
}

impl Flags {
    pub fn run(self) -> Result<()> {
        let schedulers = self.schedulers.iter().map(|name| Scheduler::named(name));
        let schedulers = schedulers.collect::<Result<Vec<_>>>()?;
        host::require_root("change the scheduler")?;
        scheduler::require_none_attached()?;
        let _scratch = sjfcfs_bench::on_interrupt(|clean_up| clean_up())?;
        sjfcfs_bench::make_sleeps_exact();
        let cpus = host::online_cpus();
        let machine = if cpus == 1 { "1 CPU".into() } else { format!("{cpus} CPUs") };
        let seeds = (u64::from(self.seed)..).take(self.mixes as usize);
        let mixes: Vec<_> = seeds.map(|seed| Mix::new(seed, cpus)).collect();

        // Attaching is slow, so each scheduler plays all the mixes in one turn.
        let (mut attached, mut turns) = (None, Vec::new());
        for scheduler in &schedulers {
            let run = |mix| {
                let run = self.measure(mix, &machine, scheduler, &mut attached);
                let outcome =
                    run.as_ref().map_or_else(|error| format!("{error:#}"), |_| "done".into());
                log(format_args!("seed {} on {machine}, {}: {outcome}", mix.seed, scheduler.name));
                run.ok()
            };
            turns.push(mixes.iter().map(run).collect::<Vec<_>>());
        }
        drop(attached);

        let mut out = std::io::stdout();
        if let [mix] = &mixes[..] {
            writeln!(out, "{mix}")?;
            turns.iter().flatten().flatten().try_for_each(|run| writeln!(out, "{run}"))?;
        }
        write!(out, "{}", judge(&turns))?;
        let failures = turns.iter().flatten().filter(|run| run.is_none()).count();
        ensure!(failures == 0, "{failures} of the runs failed, so some ratios are missing");
        Ok(())
    }

    /// A run counts only if the scheduler stayed attached. After a failure it is detached.
    fn measure<'a>(
        &self,
        mix: &'a Mix,
        machine: &'a str,
        scheduler: &'a Scheduler,
        attached: &mut Option<Attached>,
    ) -> Result<Run<'a>> {
        let (in_charge, length) =
            (scheduler.replace(attached.take())?, self.seconds as u64 * SECOND);
        let outcomes = play(mix, WARM_UP, length);
        let outcomes = in_charge.check().and(outcomes)?;
        *attached = Some(in_charge);
        Ok(Run { mix, scheduler: &scheduler.name, machine, length, outcomes })
    }
}

/// Each turn has a scheduler's run of each mix, unless that failed. The first turn is the baseline.
fn judge(turns: &[Vec<Option<Run>>]) -> Report {
    let mut report = Report::default();
    turns.iter().flatten().flatten().for_each(|run| report.judge_shares(run));
    for (run, baseline) in turns[1..].iter().flat_map(|turn| turn.iter().zip(&turns[0])) {
        if let (Some(run), Some(baseline)) = (run, baseline) {
            report.judge_against(run, baseline);
        }
    }
    report
}
