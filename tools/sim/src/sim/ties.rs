//! Ties: where a textbook allows more than one answer, and how to choose among them.

use sjfcfs_policy::{Nanos, Place, QueueKey};
use sjfcfs_runqueue::{CpuId, TaskId};

use super::choices::Queue;
use super::setup::Setup;

/// Which of several ready tasks with the same key goes first. None of them preempts an equal.
#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
pub enum TieRule {
    /// The first to join the queue. An arrival joins before a task whose quantum ends at that instant
    Queued,
    /// One that has already run in this burst, so a task whose quantum ends goes before an arrival
    Started,
    /// The one whose burst began first
    Arrival,
    /// The one that comes first in the table
    Row,
}

/// A part of a schedule on one CPU.
#[derive(Clone, Copy, PartialEq)]
pub struct Run {
    pub task: TaskId,
    pub start: Nanos,
    pub end: Nanos,
}

impl Run {
    /// The first that has not ended by this time.
    pub fn next(runs: &[Self], time: Nanos) -> Option<Self> {
        runs.get(runs.partition_point(|run| run.end <= time)).copied()
    }
}

/// The ready tasks that tie with this one, and itself.
pub(super) fn tied_with(queue: &Queue, task: TaskId, now: Nanos) -> impl Iterator<Item = TaskId> {
    queue.ready().filter(move |&other| {
        queue.policy().is_tie(queue.task(task), queue.task(other), queue.clock(), now)
    })
}

/// The task to run in place of `first`, which is the run queue's choice.
pub(super) fn break_tie(
    queue: &Queue,
    first: TaskId,
    setup: &Setup,
    woke: impl Fn(TaskId) -> Nanos,
    now: Nanos,
) -> TaskId {
    let mut tied = tied_with(queue, first, now);
    // A student cannot know what a lottery will draw, so any ready task may win.
    let is_random = queue.settings().algorithm.is_random();
    if let Some(Run { task: wanted, .. }) = Run::next(&setup.guide, now)
        && (tied.any(|task| task == wanted) || (is_random && queue.is_ready(wanted)))
    {
        return wanted;
    }
    let tied = tied_with(queue, first, now);
    let best = match setup.conventions.tie_rule() {
        TieRule::Queued => None,
        TieRule::Started => {
            let started = tied.filter(|&task| queue.task(task).burst() > 0);
            started.min_by_key(|&task| (queue.task(task).ready_since(), task))
        }
        TieRule::Arrival => tied.min_by_key(|&task| (woke(task), task)),
        TieRule::Row => tied.min(),
    };
    best.unwrap_or(first)
}

/// Whether a task that has just woken would have preempted this CPU's with any less of a key.
pub(super) fn nearly_preempts(queue: &Queue, woken: TaskId, cpu: CpuId, now: Nanos) -> bool {
    let (Some(running), key) = (queue.running(cpu), queue.task(woken).queue_key()) else {
        return false;
    };
    let (policy, running) = (queue.policy(), queue.task(running));
    let lesser = Place::from(QueueKey { key: key.key.saturating_sub(1), ..key });
    queue.is_ready(woken)
        && !policy.shares_fairly()
        && policy.running_key(running, now) == key.key
        && policy.preempts(&lesser.rank(queue.clock(), now), running, queue.clock(), now)
}
