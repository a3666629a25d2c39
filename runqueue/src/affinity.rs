//! Keeping tasks on their CPUs when there are more tasks than CPUs.

use sjfcfs_policy::Nanos;

use crate::{CpuId, RunQueue, Size, TaskId};

/// The search visits every ready task. With more than this, none keeps a warm cache anyway.
const MOST_READY: usize = 64;

impl<Tasks: Size, Cpus: Size> RunQueue<Tasks, Cpus> {
    /// With this on, a CPU prefers a task that last ran on it to others that are nearly level.
    pub fn set_affinity(&mut self, on: bool) {
        self.has_affinity = on;
    }

    /// The best of `cpu`'s own tasks, if it may pass all that go before it, or else `first`.
    pub(crate) fn prefer_own(&self, first: TaskId, cpu: CpuId, now: Nanos) -> TaskId {
        let is_own = |id: &TaskId| self.records[*id].cpu == Some(cpu);
        let may_be_passed = |id| self.policy.may_be_passed(self.task(id), now);
        if !self.has_affinity
            || is_own(&first)
            || self.ready.len() > MOST_READY
            || !may_be_passed(first)
        {
            return first;
        }
        let goes_before = |a, b| self.rank(a, now) < self.rank(b, now);
        let ready = self.ready.ids();
        let own = ready.clone().filter(is_own).reduce(|a, b| if goes_before(b, a) { b } else { a });
        let passes_all = |&own: &TaskId| {
            ready.filter(|&id| id == first || goes_before(id, own)).all(|id| {
                may_be_passed(id)
                    && self.policy.may_pass(self.task(own), self.task(id).queue_key(), now)
            })
        };
        own.filter(passes_all).unwrap_or(first)
    }
}
