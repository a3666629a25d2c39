//! The order in which schedulers and workloads are run.
//!
//! A host's speed drifts, so figures that are compared are taken close together: all the
//! schedulers take turns at one workload, run after run, before the next workload begins.
//! Each run takes them in the reverse order of the last. That cancels a steady drift, and
//! lets the last scheduler of one run stay attached as the first of the next.
//!
//! Under emulation a loader can take a minute to attach. Where attaching would take more
//! than a third of the time, a turn covers several workloads.

use std::sync::{Mutex, MutexGuard, PoisonError};

use anyhow::Result;
use sjfcfs_common::clock;
use sjfcfs_measure::scheduler::{Attached, KERNEL, Scheduler};
use sjfcfs_measure::{Results, format_value};
use sjfcfs_policy::Nanos;
use sjfcfs_sim::text::log;

use super::workloads::{Conditions, Measure, Workload};
use crate::os;

/// scx_pandemonium gives up if it has not loaded in 10 s, which under emulation is a near thing.
const ATTACH_ATTEMPTS: usize = 3;
/// After so many turns in a row in which it did not attach, a scheduler gets no more.
const MOST_MISSED_TURNS: usize = 3;

struct Contender<'a> {
    scheduler: &'a Scheduler,
    missed_turns: usize,
}

/// A workload that has been set up.
struct Ready<'a> {
    name: &'a str,
    workload: Workload,
    measure: Measure,
}

struct Runner<'a> {
    conditions: Conditions,
    attached: Option<Attached>,
    /// The turns so far, and the time that it took to put their schedulers in charge.
    turns: u64,
    time_changing: Nanos,
    runs: usize,
    results: &'a Mutex<Results>,
    failures: usize,
}

pub fn lock(results: &Mutex<Results>) -> MutexGuard<'_, Results> {
    results.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Adds to `results` as it goes, and returns how many turns failed. Whoever locks them stops it.
pub fn run(
    schedulers: &[Scheduler],
    workloads: &[(&str, Workload)],
    conditions: Conditions,
    results: &Mutex<Results>,
) -> usize {
    let mut order: Vec<_> =
        schedulers.iter().map(|scheduler| Contender { scheduler, missed_turns: 0 }).collect();
    // The kernel's scheduler is the base of every ratio, so it goes between the others and ours.
    order.sort_by_key(|Contender { scheduler, .. }| {
        (scheduler.settings.is_some(), scheduler.name == KERNEL)
    });
    os::make_sleeps_exact();
    let runs = lock(results).runs;
    let mut runner = Runner {
        conditions,
        attached: None,
        turns: 0,
        time_changing: 0,
        runs,
        results,
        failures: 0,
    };
    let mut rest = workloads;
    while !rest.is_empty() {
        let durations = rest.iter().map(|(_, workload)| workload.duration(conditions));
        let size = workloads_per_turn(durations, runner.time_changing / runner.turns.max(1));
        runner.run_together(&rest[..size], &mut order);
        rest = &rest[size..];
    }
    runner.failures
}

/// As few of the next workloads as last twice as long as a change of scheduler.
fn workloads_per_turn(durations: impl Iterator<Item = Nanos>, change: Nanos) -> usize {
    let mut total = 0;
    durations
        .take_while(|duration| {
            let before = total;
            total += duration;
            before <= 2 * change
        })
        .count()
}

impl Runner<'_> {
    /// All the runs of these workloads.
    fn run_together(&mut self, workloads: &[(&str, Workload)], order: &mut [Contender]) {
        let ready: Vec<_> =
            workloads.iter().filter_map(|&(name, workload)| self.set_up(name, workload)).collect();
        for run in 0..self.runs {
            for contender in order.iter_mut() {
                let scheduler = contender.scheduler;
                for ready in ready.iter().filter(|ready| ready.workload.applies_to(scheduler)) {
                    if contender.missed_turns == MOST_MISSED_TURNS {
                        break;
                    }
                    let attached = self.put_in_charge(scheduler);
                    contender.missed_turns =
                        if attached.is_ok() { 0 } else { contender.missed_turns + 1 };
                    if let Err(error) =
                        attached.and_then(|attached| self.measure(ready, scheduler, attached, run))
                    {
                        self.fail(format!(
                            "{} failed in run {}: {}: {error:#}",
                            scheduler.name,
                            run + 1,
                            ready.name
                        ));
                    }
                    if contender.missed_turns == MOST_MISSED_TURNS {
                        self.note(format!("left out {} from here on", scheduler.name));
                    }
                }
                self.turns +=
                    u64::from(ready.iter().any(|ready| ready.workload.applies_to(scheduler)));
            }
            order.reverse();
        }
    }

    fn set_up<'a>(&mut self, name: &'a str, workload: Workload) -> Option<Ready<'a>> {
        // Under the kernel's scheduler, so that a calibration favours none of the others.
        if workload.has_set_up() {
            self.attached = None;
        }
        let ready =
            workload.set_up(self.conditions).map(|measure| Ready { name, workload, measure });
        ready.map_err(|error| self.fail(format!("{name} could not be set up: {error:#}"))).ok()
    }

    fn put_in_charge(&mut self, scheduler: &Scheduler) -> Result<Attached> {
        let start = clock::now();
        let mut attached = scheduler.replace(self.attached.take());
        for _ in 1..ATTACH_ATTEMPTS {
            let Err(error) = &attached else { break };
            log(format_args!("trying {} again: {error:#}", scheduler.name));
            attached = scheduler.replace(None);
        }
        self.time_changing += clock::now() - start;
        attached
    }

    /// A figure counts only if the scheduler stayed attached. After a failure it is detached.
    fn measure(
        &mut self,
        ready: &Ready,
        scheduler: &Scheduler,
        attached: Attached,
        run: usize,
    ) -> Result<()> {
        let measured =
            (ready.measure)(scheduler, attached.loader(), self.conditions.seed + run as u64);
        let measured = attached.check().and(measured)?;
        self.attached = Some(attached);
        let mut results = lock(self.results);
        if let Some(main) = measured.first().and_then(|(_, measurements)| measurements.first()) {
            let (runs, value) = (self.runs, format_value(main.value));
            log(format_args!(
                "run {} of {runs}, {}, {}: {} {value}",
                run + 1,
                scheduler.name,
                ready.name,
                main.metric
            ));
        }
        for (row, measurements) in measured {
            results.add(ready.name, &row, run, measurements);
        }
        Ok(())
    }

    fn fail(&mut self, note: String) {
        self.failures += 1;
        self.note(note);
    }

    fn note(&mut self, note: String) {
        let mut results = lock(self.results);
        log(&note);
        results.notes.push(note);
    }
}

#[cfg(test)]
mod tests {
    use super::workloads_per_turn;

    #[test]
    fn a_turn_has_one_workload_unless_changing_scheduler_is_slow() {
        let sizes = [0, 3, 4, 10, 100].map(|change| workloads_per_turn([7; 5].into_iter(), change));
        assert_eq!(sizes, [1, 1, 2, 3, 5]);
    }
}
