//! What has happened since the last decision, in words.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, HashMap};

use sjfcfs_policy::{Nanos, Task};
use sjfcfs_runqueue::TaskId;

use super::{MOST_LISTED, Tracer};
use crate::sim::choices::Queue;
use crate::sim::schedule::BurstTimes;
use crate::workload::Workload;

/// What passes without a decision, and is told with the next one.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Moment {
    Deadline,
    /// Of a burst that has a deadline.
    Arrival,
}

#[derive(Default)]
pub(super) struct Events {
    told: Vec<String>,
    untold: usize,
    /// Each with its burst.
    moments: BinaryHeap<Reverse<(Nanos, Moment, usize)>>,
    /// The level at which each task was last seen, if the policy has levels.
    levels: HashMap<TaskId, u32>,
    boosted_at: Nanos,
}

impl Events {
    pub fn new(workload: &Workload) -> Self {
        let mut events = Self::default();
        workload.tasks().for_each(|bursts| events.await_arrival(workload, bursts.start));
        events
    }

    /// Of the first burst from this one on, of the same task, that has an arrival of its own.
    fn await_arrival(&mut self, workload: &Workload, from: usize) {
        let task = workload.bursts[from].task;
        let mut own =
            (from..workload.bursts.len()).take_while(|&burst| workload.bursts[burst].task == task);
        if workload.deadline(from, 0).is_some()
            && let Some(burst) = own.find(|&burst| !workload.follows_sleep(burst))
        {
            let arrival = workload.bursts[burst].arrival - workload.io_before(burst);
            self.moments.push(Reverse((arrival, Moment::Arrival, burst)));
        }
    }

    fn await_deadline(&mut self, workload: &Workload, burst: usize, woke: Nanos) {
        let deadline = workload.deadline(burst, woke);
        self.moments.extend(deadline.map(|time| Reverse((time, Moment::Deadline, burst))));
    }

    pub fn is_empty(&self) -> bool {
        self.told.is_empty()
    }

    fn tell(&mut self, event: impl FnOnce() -> String) {
        match self.told.len() {
            MOST_LISTED => self.untold += 1,
            _ => self.told.push(event()),
        }
    }

    pub fn take(&mut self) -> Vec<String> {
        let more = std::mem::take(&mut self.untold);
        self.told.extend((more > 0).then(|| format!("and {more} more")));
        std::mem::take(&mut self.told)
    }
}

impl Tracer<'_> {
    /// Tells what has passed since the last instant.
    pub fn begin_instant(&mut self, queue: &Queue, times: &[BurstTimes], now: Nanos) {
        if !self.is_on() {
            return;
        }
        self.note_lateness(times, now);
        let (boost, events) = (queue.policy().last_boost(now), &mut self.events);
        if std::mem::replace(&mut events.boosted_at, boost) != boost
            && events.levels.values().any(|&level| level > 0)
        {
            events.levels.values_mut().for_each(|level| *level = 0);
            events.tell(|| {
                format!("the boost at {} has put every task at level 0", self.workload.show(boost))
            });
        }
    }

    /// Tells of the deadlines that were missed before this time, and of the jobs that arrived while
    /// their tasks' last ones had yet to end.
    pub fn note_lateness(&mut self, times: &[BurstTimes], before: Nanos) {
        let workload = self.workload;
        while let Some(&Reverse((time, moment, burst))) = self.events.moments.peek()
            && time < before
            && self.is_on()
        {
            self.events.moments.pop();
            let (name, at) = (self.name(workload.bursts[burst].task), workload.show(time));
            let has_ended = |burst: usize| (1..=time).contains(&times[burst].ended);
            if moment == Moment::Arrival {
                self.events.await_deadline(workload, burst, time);
                if !workload.is_last(burst) {
                    self.events.await_arrival(workload, burst + 1);
                }
                if !workload.is_first(burst) && !has_ended(burst - 1) {
                    self.events.tell(|| {
                        format!("{name}'s next job arrived at {at}, before its last had ended")
                    });
                }
            } else if !has_ended(burst) {
                self.events.tell(|| format!("{name} missed its deadline at {at}"));
            }
        }
    }

    /// The level that a task has been put at, if it was last seen at another.
    fn new_level(&mut self, queue: &Queue, task: TaskId, now: Nanos) -> Option<(u32, u32)> {
        let level = queue.policy().level(queue.task(task), now)?;
        let before = self.events.levels.insert(task, level)?;
        (level != before).then_some((before, level))
    }

    /// The burst has just been put.
    pub fn wakes(&mut self, queue: &Queue, burst: usize, now: Nanos) {
        if !self.is_on() {
            return;
        }
        let (workload, task) = (self.workload, self.workload.bursts[burst].task);
        self.note_put(task, Some(now));
        let follows_sleep = workload.follows_sleep(burst);
        if follows_sleep {
            self.events.await_deadline(workload, burst, now);
        }
        let has_period = workload.attributes_of(task).period.is_some();
        let is_job = workload.is_first(burst) || (has_period && !follows_sleep);
        let arrival = workload.bursts[burst].arrival - workload.io_before(burst);
        let (name, level) = (self.name(task), self.new_level(queue, task, now));
        self.events.tell(|| {
            let level = level.map_or(String::new(), |(_, level)| format!(", at level {level}"));
            match is_job && workload.dependencies.is_empty() {
                true if arrival < now && !workload.is_first(burst) => {
                    format!(
                        "{name}'s job that arrived at {} is ready{level}",
                        workload.show(arrival)
                    )
                }
                true if arrival < now => {
                    format!("{name}, which arrived at {}, is ready{level}", workload.show(arrival))
                }
                true => format!("{name} arrives{level}"),
                false if workload.is_first(burst) => format!("{name} arrives"),
                false => format!("{name} wakes{level}"),
            }
        });
    }

    /// `before` is its task as it was just before that.
    pub fn burst_ends(&mut self, queue: &Queue, burst: usize, before: &Task, now: Nanos) {
        if !self.is_on() {
            return;
        }
        let (workload, setup) = (self.workload, self.setup);
        let (task, sleep) = (workload.bursts[burst].task, workload.bursts[burst].sleep);
        let name = self.name(task);
        if workload.is_last(burst) {
            self.events.levels.remove(&task);
        }
        self.events.tell(|| match workload.is_last(burst) {
            true if sleep > 0 => {
                format!("{name} blocks, and will finish at {}", workload.show(now + sleep))
            }
            true => format!("{name} finishes"),
            false if setup.estimates() => {
                let (at, estimate) =
                    (queue.policy().explainer(now, workload.unit), queue.task(task).estimate());
                let rounded = setup
                    .conventions
                    .round_estimates
                    .map(|_| format!(", rounded to {}", workload.show(estimate)));
                let working = at.prediction(before);
                format!(
                    "{name} blocks, and its next estimate is {working}{}",
                    rounded.unwrap_or_default()
                )
            }
            false
                if !workload.follows_sleep(burst + 1)
                    && workload.attributes_of(task).period.is_some() =>
            {
                format!("{name} ends its job")
            }
            false => format!("{name} blocks"),
        });
    }

    /// What it says must not give away who runs next, since a quiz shows it.
    pub fn is_put_back(
        &mut self,
        queue: &Queue,
        task: TaskId,
        is_expired: bool,
        for_woken: bool,
        now: Nanos,
    ) {
        if !self.is_on() {
            return;
        }
        self.note_put(task, None);
        let (name, level) = (self.name(task), self.new_level(queue, task, now));
        let moves = level.map(|(before, level)| {
            format!("moves {} to level {level}", if level > before { "down" } else { "up" })
        });
        match (is_expired, moves) {
            (true, Some(moves)) => {
                self.events.tell(|| format!("{name} has used its quantum, and {moves}"))
            }
            (true, None) => self.events.tell(|| format!("{name} has used its quantum")),
            (false, Some(moves)) => self.events.tell(|| format!("{name} {moves}")),
            (false, None) if for_woken => {}
            (false, None) => {
                self.events.tell(|| format!("{name} is compared with the tasks that wait"))
            }
        }
    }
}
