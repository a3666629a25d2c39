//! Names from earlier releases, which keep working.

use sjfcfs_policy::Nanos;

use crate::{CpuId, Preempt, RunQueue, Size, TaskId};

impl<Tasks: Size, Cpus: Size> RunQueue<Tasks, Cpus> {
    #[deprecated = "use `set_estimate`"]
    pub fn foretell(&mut self, id: TaskId, burst: Nanos) {
        self.set_estimate(id, burst);
    }

    #[deprecated = "use `needs_resched`"]
    pub fn is_claimed(&self, cpu: CpuId) -> bool {
        self.needs_resched(cpu)
    }

    #[deprecated = "use `next_preempt_check`"]
    pub fn next_review(&mut self, now: Nanos) -> Nanos {
        self.next_preempt_check(now)
    }

    #[deprecated = "use `check_preempt`"]
    pub fn review(&mut self, now: Nanos) -> Result<CpuId, Nanos> {
        match self.check_preempt(now) {
            Preempt::Now(cpu) => Ok(cpu),
            Preempt::NotBefore(later) => Err(later),
        }
    }
}
