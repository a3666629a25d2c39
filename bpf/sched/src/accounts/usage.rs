//! Adding up each group's waits and CPU time. A task gathers its own, so that few switches write to its group.

use sjfcfs_policy::{MS, Nanos};

use super::clocks::with_clock;
use super::stats;
use crate::tables::{Counters, Group, Histogram, TaskContext, Usage};
use crate::{Kernel, call};

/// A task reports once it has waited and run for this long.
const BATCH: Nanos = 32 * MS;

/// An autogroup's tasks are the root cgroup's.
fn cgroup_of<'a>(k: &'a impl Kernel, t: &TaskContext) -> Option<&'a Group> {
    let id = if t.membership.group < k.max_groups() { t.membership.group } else { Group::ROOT };
    k.group(id)
}

/// The task is getting a CPU.
pub fn end_wait(k: &impl Kernel, t: &mut TaskContext, counters: &Counters, now: Nanos) {
    t.last_wait = t.task.waited(now);
    let bucket = Histogram::bucket_for(stats::count_wait(k, counters, t.last_wait));
    k.slot(&t.unreported.waits, bucket).update(|count| count + 1);
    t.unreported.wait_time += t.last_wait;
    report_if_due(k, t, now);
}

/// The task has just been charged so much.
pub fn add_cpu_time(k: &impl Kernel, t: &mut TaskContext, used: Nanos, now: Nanos) {
    t.unreported.cpu_time += used;
    report_if_due(k, t, now);
}

fn report_if_due(k: &impl Kernel, t: &mut TaskContext, now: Nanos) {
    if t.unreported.wait_time + t.unreported.cpu_time >= BATCH {
        call::report_usage(k, t, now);
    }
}

pub fn report_usage(k: &impl Kernel, t: &mut TaskContext, now: Nanos) {
    let Some(Group { usage, .. }) = cgroup_of(k, t) else { return };
    let is_best_effort = t.task.load() <= Usage::BEST_EFFORT_LOAD
        || k.group(t.membership.group).is_some_and(|group| group.is_best_effort.get());
    let waits = if is_best_effort { &usage.best_effort_waits } else { &usage.waits };
    for (own, total) in t.unreported.waits.iter().zip(&waits.counts) {
        if own.get() != 0 {
            k.add(total, own.take().into());
        }
    }
    let waited = core::mem::take(&mut t.unreported.wait_time);
    let had = core::mem::take(&mut t.unreported.cpu_time);
    k.add(&waits.sum, waited);
    k.add(&usage.cpu_time, had);
    // A burst that has ended has had all that it was due.
    let (ended, runnable) = match t.stage().is_counted() {
        true => (had.saturating_sub(t.task.burst()), now.saturating_sub(t.woke_at)),
        false => (had, 0),
    };
    let runnable = runnable.min(waited + had - ended);
    let due = with_clock(k, t.contribution.queue, |clock| t.task.share_of(runnable, clock));
    k.add(&usage.due_time, ended + due);
}

/// A quota has held the task for so long.
pub fn add_quota_wait(k: &impl Kernel, t: &TaskContext, length: Nanos) {
    if let Some(Group { usage, .. }) = cgroup_of(k, t) {
        let bucket = Histogram::bucket_for(Counters::bucket_of(length));
        k.add(k.slot(&usage.quota_waits.counts, bucket), 1);
        k.add(&usage.quota_waits.sum, length);
    }
}
