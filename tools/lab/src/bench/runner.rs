//! The order in which schedulers and workloads are run.
//!
//! A host's speed drifts, so figures that are compared are taken close together: all the
//! schedulers take turns at one workload, run after run, before the next workload begins.
//! Each run takes them in the reverse order of the last. That cancels a steady drift, and
//! lets the last scheduler of one run stay attached as the first of the next.

use anyhow::{Context, Result};
use sjfcfs_policy::SECOND;

use super::results::{Results, format_value};
use super::scheduler::{Attached, KERNEL, Scheduler};
use super::workloads::{Conditions, Turn, Workload, row_names};
use crate::os;
use crate::text::log;

/// After so many failures in a row to take charge, a scheduler gets no more turns.
const MOST_FAILED_STARTS: usize = 3;

struct Contender<'a> {
    scheduler: &'a Scheduler,
    failed_starts: usize,
}

struct Runner<'a> {
    attached: Option<Attached>,
    results: &'a mut Results,
    failures: usize,
}

/// Fills in `results`, and returns how many turns failed.
pub fn run(
    schedulers: &[Scheduler],
    workloads: &[(&str, Workload)],
    results: &mut Results,
) -> usize {
    let mut order: Vec<_> =
        schedulers.iter().map(|scheduler| Contender { scheduler, failed_starts: 0 }).collect();
    // The kernel's scheduler is the base of every ratio, so it goes between the others and ours.
    order.sort_by_key(|Contender { scheduler, .. }| {
        (scheduler.settings.is_some(), scheduler.name == KERNEL)
    });
    os::make_sleeps_exact();
    let mut runner = Runner { attached: None, results, failures: 0 };
    for &(name, workload) in workloads {
        runner.run_workload(name, workload, &mut order);
    }
    runner.results.finish(&schedulers.iter().flat_map(row_names).collect::<Vec<_>>());
    runner.failures
}

impl Runner<'_> {
    fn run_workload(&mut self, name: &str, workload: Workload, order: &mut [Contender]) {
        // Under the kernel's scheduler, so that a calibration favours none of the others.
        if workload.has_set_up() {
            self.attached = None;
        }
        let Results { cpus, seconds, sizes, seed, .. } = *self.results;
        let turn = match workload.set_up(Conditions {
            cpus,
            length: seconds as u64 * SECOND,
            sizes,
            seed,
        }) {
            Ok(turn) => turn,
            Err(error) => return self.fail(format!("{name} could not be set up: {error:#}")),
        };
        for run in 0..self.results.runs {
            for contender in order.iter_mut() {
                let scheduler = contender.scheduler;
                if !workload.applies_to(scheduler) || contender.failed_starts == MOST_FAILED_STARTS
                {
                    continue;
                }
                let attached = scheduler.replace(self.attached.take());
                contender.failed_starts =
                    if attached.is_ok() { 0 } else { contender.failed_starts + 1 };
                let outcome = attached
                    .and_then(|attached| self.run_turn(name, &turn, scheduler, attached, run));
                if let Err(error) = outcome.context(name.to_string()) {
                    self.fail(format!("{} failed in run {}: {error:#}", scheduler.name, run + 1));
                }
                if contender.failed_starts == MOST_FAILED_STARTS {
                    self.note(format!("left out {} from here on", scheduler.name));
                }
            }
            order.reverse();
        }
    }

    /// A figure counts only if the scheduler stayed attached. After a failure it is detached.
    fn run_turn(
        &mut self,
        name: &str,
        turn: &Turn,
        scheduler: &Scheduler,
        attached: Attached,
        run: usize,
    ) -> Result<()> {
        let measured = turn(scheduler, attached.loader(), self.results.seed + run as u64);
        let measured = attached.check().and(measured)?;
        self.attached = Some(attached);
        if let Some(main) = measured.first().and_then(|(_, measurements)| measurements.first()) {
            let (runs, value) = (self.results.runs, format_value(main.value));
            log(format_args!(
                "run {} of {runs}, {}, {name}: {} {value}",
                run + 1,
                scheduler.name,
                main.metric
            ));
        }
        for (row, measurements) in measured {
            self.results.add(name, &row, run, measurements);
        }
        Ok(())
    }

    fn fail(&mut self, note: String) {
        self.failures += 1;
        self.note(note);
    }

    fn note(&mut self, note: String) {
        log(&note);
        self.results.notes.push(note);
    }
}
