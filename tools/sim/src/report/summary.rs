//! A schedule in figures. These structs are what `sim --json` prints.

use std::ops::Range;

use serde::Serialize;
use sjfcfs_common::stats::{mean_ms, percentile};
use sjfcfs_policy::{Nanos, SECOND};

use crate::sim::{Schedule, Sweep};
use crate::text::millis;
use crate::workload::Workload;

#[derive(Serialize)]
pub struct Percentiles {
    pub p50: f64,
    pub p90: f64,
    pub p99: f64,
    pub max: f64,
}

#[derive(Serialize)]
pub struct Summary {
    pub policy: String,
    /// The same, with the quantum and the rule for ties.
    pub label: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub sweep: Option<Sweep>,
    pub cpus: usize,
    pub bursts: usize,
    pub mean_wait_ms: f64,
    pub mean_turnaround_ms: f64,
    pub mean_response_ms: f64,
    pub mean_first_run_ms: f64,
    /// The same over each task's first burst alone, and from its arrival.
    pub mean_task_first_run_ms: f64,
    pub mean_slowdown: f64,
    pub wait_ms: Percentiles,
    pub turnaround_ms: Percentiles,
    pub response_ms: Percentiles,
    /// Of any task, at a stretch.
    pub longest_wait_ms: f64,
    pub end_ms: f64,
    pub cpu_busy_percent: Vec<f64>,
    pub tasks_per_second: f64,
    pub switches: u64,
    pub migrations: u64,
    pub preemptions: u64,
    pub rescues: u64,
    /// Bursts that ended after their deadlines, if any task has one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub missed: Option<usize>,
}

#[derive(Serialize)]
pub struct TaskRow<'a> {
    pub name: &'a str,
    pub arrival_ms: f64,
    pub bursts: usize,
    pub cpu_ms: f64,
    pub finish_ms: f64,
    pub wait_ms: f64,
    pub turnaround_ms: f64,
    /// The mean over its bursts.
    pub response_ms: f64,
    /// From its arrival until it first got a CPU.
    pub first_run_ms: f64,
    pub longest_wait_ms: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub missed: Option<usize>,
}

impl Summary {
    /// In percent, over all CPUs.
    pub fn utilisation(&self) -> f64 {
        self.cpu_busy_percent.iter().sum::<f64>() / self.cpus as f64
    }

    /// The tasks that finished in each of the workload's units.
    pub fn throughput(&self, workload: &Workload) -> f64 {
        self.tasks_per_second * workload.unit as f64 / SECOND as f64
    }
}

fn describe(times: impl Iterator<Item = Nanos>) -> (f64, Percentiles) {
    let mut times: Vec<_> = times.collect();
    times.sort_unstable();
    let [p50, p90, p99, max] =
        [0.5, 0.9, 0.99, 1.0].map(|fraction| millis(percentile(&times, fraction)));
    (mean_ms(times.into_iter()), Percentiles { p50, p90, p99, max })
}

/// A workload with what became of it.
#[derive(Clone, Copy)]
pub struct Outcome<'a> {
    pub workload: &'a Workload,
    pub schedule: &'a Schedule,
}

impl<'a> Outcome<'a> {
    fn wait(self, task: Range<usize>) -> Nanos {
        task.map(|index| {
            self.schedule.burst_times[index].response() - self.workload.bursts[index].length
        })
        .sum()
    }

    /// Of the task whose first burst this is.
    pub fn arrival(self, burst: usize) -> Nanos {
        self.schedule.burst_times[burst].woke - self.workload.io_before(burst)
    }

    fn first_run(self, task: Range<usize>) -> Nanos {
        self.schedule.burst_times[task.start].first_ran - self.arrival(task.start)
    }

    fn turnaround(self, task: Range<usize>) -> Nanos {
        self.schedule.finish(self.workload, task.end - 1) - self.arrival(task.start)
    }

    /// When a burst should have ended.
    pub fn deadline(self, burst: usize) -> Option<Nanos> {
        self.workload.deadline(burst, self.schedule.burst_times[burst].woke)
    }

    /// Those of these bursts that ended late, with their deadlines.
    pub fn misses(self, bursts: Range<usize>) -> impl Iterator<Item = (usize, Nanos)> {
        let deadlines = bursts.filter_map(move |burst| Some((burst, self.deadline(burst)?)));
        deadlines
            .filter(move |&(burst, deadline)| self.schedule.burst_times[burst].ended > deadline)
    }

    pub fn tasks(self) -> impl Iterator<Item = TaskRow<'a>> {
        self.workload.tasks().zip(&self.workload.names).map(move |(task, name)| {
            let times = &self.schedule.burst_times[task.clone()];
            let longest_wait =
                self.schedule.longest_waits.get(self.workload.bursts[task.start].task);
            TaskRow {
                missed: self.deadline(task.start).map(|_| self.misses(task.clone()).count()),
                name,
                arrival_ms: millis(self.arrival(task.start)),
                bursts: task.len(),
                cpu_ms: millis(
                    self.workload.bursts[task.clone()].iter().map(|burst| burst.length).sum(),
                ),
                finish_ms: millis(self.schedule.finish(self.workload, task.end - 1)),
                wait_ms: millis(self.wait(task.clone())),
                turnaround_ms: millis(self.turnaround(task.clone())),
                response_ms: mean_ms(times.iter().map(|times| times.response())),
                first_run_ms: millis(self.first_run(task)),
                longest_wait_ms: millis(longest_wait.copied().unwrap_or(0)),
            }
        })
    }

    pub fn summary(self) -> Summary {
        let Self { workload, schedule } = self;
        let (mean_wait_ms, wait_ms) = describe(workload.tasks().map(|task| self.wait(task)));
        let (mean_turnaround_ms, turnaround_ms) =
            describe(workload.tasks().map(|task| self.turnaround(task)));
        let (mean_response_ms, response_ms) =
            describe(schedule.burst_times.iter().map(|times| times.response()));
        let bursts = schedule.burst_times.iter().zip(&workload.bursts);
        let slowdowns: f64 =
            bursts.map(|(times, burst)| times.response() as f64 / burst.length as f64).sum();
        let end = schedule.end;
        Summary {
            policy: schedule.policy.clone(),
            label: schedule.name.clone(),
            sweep: schedule.sweep.clone(),
            missed: workload.has_deadlines().then(|| self.misses(0..workload.bursts.len()).count()),
            cpus: schedule.busy.len(),
            bursts: workload.bursts.len(),
            mean_wait_ms,
            mean_turnaround_ms,
            mean_response_ms,
            mean_first_run_ms: mean_ms(
                schedule.burst_times.iter().map(|times| times.first_ran - times.woke),
            ),
            mean_task_first_run_ms: mean_ms(workload.tasks().map(|task| self.first_run(task))),
            tasks_per_second: workload.names.len() as f64 * SECOND as f64 / end as f64,
            mean_slowdown: slowdowns / workload.bursts.len() as f64,
            wait_ms,
            turnaround_ms,
            response_ms,
            longest_wait_ms: millis(schedule.longest_waits.iter().copied().max().unwrap_or(0)),
            end_ms: millis(end),
            cpu_busy_percent: schedule
                .busy
                .iter()
                .map(|&busy| 100.0 * busy as f64 / end as f64)
                .collect(),
            switches: schedule.switches,
            migrations: schedule.migrations,
            preemptions: schedule.preemptions,
            rescues: schedule.rescues,
        }
    }
}
