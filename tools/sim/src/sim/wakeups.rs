//! When each burst wakes: at its time, or at a point in the work of the burst that woke it.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, HashMap};

use sjfcfs_policy::{NEVER, Nanos};
use sjfcfs_runqueue::TaskId;

use crate::workload::{Dependency, Workload};

/// For a burst that another wakes, which of the two things that it needs has happened.
#[derive(PartialEq)]
enum Awaited {
    Neither,
    /// Its task's last burst has ended.
    Asleep,
    /// Its waker has reached that point.
    Sent,
}

pub struct Wakeups<'a> {
    workload: &'a Workload,
    due: BinaryHeap<Reverse<(Nanos, TaskId)>>,
    /// By burst.
    awaited: HashMap<usize, Awaited>,
    /// By task, how much later than recorded another last woke it. Its timers and its
    /// I/O move by as much.
    shifts: HashMap<TaskId, i64>,
}

impl<'a> Wakeups<'a> {
    pub fn new(workload: &'a Workload) -> Self {
        let awaited = workload.dependencies.iter().map(|each| (each.woken, Awaited::Neither));
        let (due, shifts) = (BinaryHeap::new(), HashMap::new());
        let mut wakeups = Self { workload, due, awaited: awaited.collect(), shifts };
        workload.tasks().for_each(|bursts| wakeups.expect(bursts.start, 0));
        wakeups
    }

    /// The burst is its task's next, and can wake from `earliest` on.
    pub fn expect(&mut self, burst: usize, earliest: Nanos) {
        let (task, arrival) =
            (self.workload.bursts[burst].task, self.workload.bursts[burst].arrival);
        match self.awaited.get_mut(&burst) {
            Some(Awaited::Sent) => self.release(burst, earliest),
            Some(awaited) => *awaited = Awaited::Asleep,
            None => {
                let at = arrival.saturating_add_signed(self.shifts.get(&task).map_or(0, |by| *by));
                self.due.push(Reverse((at.max(earliest), task)));
            }
        }
    }

    /// The wake-ups that a burst makes, in order.
    pub fn made_by(&self, burst: usize) -> &'a [Dependency] {
        let all = &self.workload.dependencies;
        let rest = &all[all.partition_point(|each| each.waker < burst)..];
        &rest[..rest.partition_point(|each| each.waker == burst)]
    }

    /// The burst's waker has reached the point where it woke it.
    pub fn send(&mut self, burst: usize, now: Nanos) {
        if self.awaited.insert(burst, Awaited::Sent) == Some(Awaited::Asleep) {
            self.release(burst, now);
        }
    }

    fn release(&mut self, burst: usize, now: Nanos) {
        let burst = self.workload.bursts[burst];
        self.shifts.insert(burst.task, now as i64 - burst.arrival as i64);
        self.due.push(Reverse((now, burst.task)));
    }

    pub fn next_at(&self) -> Nanos {
        self.due.peek().map_or(NEVER, |&Reverse((at, _))| at)
    }

    /// A task whose time has come.
    pub fn take(&mut self, now: Nanos) -> Option<TaskId> {
        (self.next_at() <= now).then(|| self.due.pop()).flatten().map(|Reverse((_, task))| task)
    }
}
