//! A workload: tasks and their bursts.

use std::ops::Range;

use anyhow::{Result, ensure};
use sjfcfs_policy::{MS, Nanos, Nice, SECOND, Task, US};

use crate::text::number;

pub const MAX_BURSTS: usize = 5_000_000;
/// Each takes half a kilobyte to simulate.
pub const MAX_TASKS: usize = 3_000_000;
pub const MAX_FILE_BYTES: u64 = 512 << 20;

const UNITS: [(&str, Nanos); 5] =
    [("ns", 1), ("us", US), ("ms", MS), ("s", SECOND), ("min", 60 * SECOND)];

#[derive(Clone, Copy)]
pub struct Burst {
    pub task: usize,
    /// It wakes at this time, or after its task's last burst and sleep if that is later.
    pub arrival: Nanos,
    pub length: Nanos,
    /// How long the task sleeps afterwards. After its last burst, it finishes only then.
    pub sleep: Nanos,
}

/// What a task has asked of the scheduler.
#[derive(Clone, Copy, Default)]
pub struct Attributes {
    pub nice: Option<Nice>,
    /// Each of these overrides what `nice` implies.
    pub priority: Option<i16>,
    pub tickets: Option<u16>,
    /// Under mlq it takes the place of the priority.
    pub queue: Option<u8>,
    /// The prediction for its first burst.
    pub estimate: Option<Nanos>,
    /// How long after its arrival each burst should end.
    pub deadline: Option<Nanos>,
    pub period: Option<Nanos>,
    /// I/O between its arrival and its first burst. That burst's `arrival` includes it.
    pub first_io: Option<Nanos>,
}

impl Attributes {
    pub fn task(self) -> Task {
        let mut task = Task::new();
        self.nice.inspect(|&nice| task.set_nice(nice));
        self.priority.inspect(|&priority| task.set_priority(priority));
        self.tickets.inspect(|&tickets| task.set_weight(tickets.into()));
        self.estimate.inspect(|&estimate| task.set_estimate(estimate));
        task.set_period(self.period);
        task
    }
}

/// One burst wakes another. Both are indices.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Dependency {
    pub waker: usize,
    /// The CPU time that the waker has had by then. It is at most its length.
    pub after: Nanos,
    pub woken: usize,
}

#[derive(Clone)]
pub struct Workload {
    /// By task.
    pub names: Vec<String>,
    /// By task, or empty if none has any.
    pub attributes: Vec<Attributes>,
    /// Each task's are together, in order.
    pub bursts: Vec<Burst>,
    /// Sorted, and without a cycle. A burst is woken by one at most, and then not by its `arrival`.
    pub dependencies: Vec<Dependency>,
    /// Times are shown as numbers of this.
    pub unit: Nanos,
}

impl Workload {
    /// Every task must have a burst. Each task's bursts keep their order.
    pub fn new(names: Vec<String>, mut bursts: Vec<Burst>) -> Result<Self> {
        ensure!(!bursts.is_empty(), "it has no bursts");
        check_count(bursts.len())?;
        check_tasks(names.len())?;
        bursts.sort_by_key(|burst| burst.task);
        Ok(Self { names, attributes: Vec::new(), bursts, dependencies: Vec::new(), unit: MS })
    }

    /// Where each task's bursts are.
    pub fn tasks(&self) -> impl Iterator<Item = Range<usize>> {
        self.bursts.chunk_by(|a, b| a.task == b.task).scan(0, |next, bursts| {
            let first = std::mem::replace(next, *next + bursts.len());
            Some(first..*next)
        })
    }

    pub fn attributes_of(&self, task: usize) -> Attributes {
        self.attributes.get(task).copied().unwrap_or_default()
    }

    /// Whether any task has this attribute.
    pub fn has<T>(&self, attribute: impl Fn(&Attributes) -> Option<T>) -> bool {
        self.attributes.iter().any(|task| attribute(task).is_some())
    }

    /// Whether a burst has no arrival of its own, and wakes when its task has slept.
    pub fn follows_sleep(&self, burst: usize) -> bool {
        let Burst { task, arrival, .. } = self.bursts[burst];
        let last = burst.checked_sub(1).map(|last| self.bursts[last]);
        last.is_some_and(|last| last.task == task && last.arrival >= arrival)
    }

    pub fn is_first(&self, burst: usize) -> bool {
        burst == 0 || self.bursts[burst - 1].task != self.bursts[burst].task
    }

    pub fn is_last(&self, burst: usize) -> bool {
        self.bursts.get(burst + 1).is_none_or(|next| next.task != self.bursts[burst].task)
    }

    /// The I/O that comes between the arrival of a task, or of a periodic job, and this burst.
    pub fn io_before(&self, burst: usize) -> Nanos {
        let Attributes { first_io, period, .. } = self.attributes_of(self.bursts[burst].task);
        let is_job = self.is_first(burst) || (period.is_some() && !self.follows_sleep(burst));
        first_io.filter(|_| is_job).unwrap_or(0)
    }

    /// When a burst that woke at this time should end. One with an arrival of its own counts from
    /// that, even if it had to wait for its task's last burst to end.
    pub fn deadline(&self, burst: usize, woke: Nanos) -> Option<Nanos> {
        let Burst { task, arrival, .. } = self.bursts[burst];
        let Attributes { deadline, period, .. } = *self.attributes.get(task)?;
        let start = if self.follows_sleep(burst) { woke } else { arrival };
        Some(deadline.or(period)? + start.saturating_sub(self.io_before(burst)))
    }

    pub fn has_deadlines(&self) -> bool {
        self.has(|task| task.deadline.or(task.period))
    }

    /// Whether any task has more than one burst.
    pub fn has_recurring_tasks(&self) -> bool {
        self.bursts.len() > self.names.len()
    }

    /// Changes every time but the unit.
    pub fn change_times(&mut self, mut change: impl FnMut(&mut Nanos)) {
        for Burst { arrival, length, sleep, .. } in &mut self.bursts {
            [arrival, length, sleep].into_iter().for_each(&mut change);
        }
        for Attributes { estimate, deadline, period, first_io, .. } in &mut self.attributes {
            [estimate, deadline, period, first_io].into_iter().flatten().for_each(&mut change);
        }
        self.dependencies.iter_mut().for_each(|dependency| change(&mut dependency.after));
    }

    /// As a number of its unit.
    pub fn show(&self, time: Nanos) -> String {
        number(time as f64 / self.unit as f64)
    }

    /// From milliseconds.
    pub fn in_unit(&self, millis: f64) -> f64 {
        millis * MS as f64 / self.unit as f64
    }

    pub fn unit_name(&self) -> &'static str {
        UNITS.iter().find(|unit| unit.1 == self.unit).map_or("units", |unit| unit.0)
    }

    pub fn cpu_time(&self) -> Nanos {
        self.bursts.iter().fold(0, |total, burst| total.saturating_add(burst.length))
    }
}

pub fn check_count(bursts: usize) -> Result<()> {
    ensure!(bursts <= MAX_BURSTS, "it has more than the limit of {MAX_BURSTS} bursts: split it");
    Ok(())
}

pub fn check_tasks(tasks: usize) -> Result<()> {
    ensure!(tasks <= MAX_TASKS, "it has more than the limit of {MAX_TASKS} tasks: split it");
    Ok(())
}
