//! The order in which schedulers and workloads are run.

use anyhow::{Context, Result};
use sjfcfs_policy::SECOND;

use super::results::{Results, format_value};
use super::scheduler::Scheduler;
use super::workloads::{Conditions, Workload};
use crate::os;
use crate::text::log;

/// Fills in `results`, and returns how many turns failed.
pub fn run(
    schedulers: &[Scheduler],
    workloads: &[(&str, Workload)],
    results: &mut Results,
) -> usize {
    let Results { cpus, runs, seconds, sizes, seed, .. } = *results;
    let mut failures = 0;
    os::make_sleeps_exact();
    for run in 0..runs {
        let conditions =
            Conditions { cpus, length: seconds as u64 * SECOND, sizes, seed: seed + run as u64 };
        // Each run starts with another scheduler, so that none always follows the same one.
        for scheduler in schedulers.iter().cycle().skip(run).take(schedulers.len()) {
            if let Err(error) = run_turn(scheduler, workloads, conditions, run, results) {
                failures += 1;
                results.notes.push(format!(
                    "{} failed in run {}: {error:#}",
                    scheduler.name,
                    run + 1
                ));
                results.notes.last().into_iter().for_each(log);
            }
        }
    }

    results.finish(&workloads.iter().map(|workload| workload.0).collect::<Vec<_>>());
    failures
}

/// One scheduler's part of one run. A figure counts only if the scheduler stayed attached.
fn run_turn(
    scheduler: &Scheduler,
    workloads: &[(&str, Workload)],
    conditions: Conditions,
    run: usize,
    results: &mut Results,
) -> Result<()> {
    let attached = scheduler.attach()?;
    for &(name, workload) in workloads {
        let measured = workload.run(scheduler, attached.loader(), conditions);
        let measured = attached.check().and(measured).context(name.to_string())?;
        if let Some(main) = measured.first().and_then(|(_, measurements)| measurements.first()) {
            let (runs, value) = (results.runs, format_value(main.value));
            log(format_args!(
                "run {} of {runs}, {}, {name}: {} {value}",
                run + 1,
                scheduler.name,
                main.metric
            ));
        }
        measured
            .into_iter()
            .for_each(|(who, measurements)| results.add(name, &who, run, measurements));
    }
    Ok(())
}
