//! The order in which the CPUs of a simulated run queue choose at one instant.

use std::cmp::Reverse;

use sjfcfs_policy::Nanos;
use sjfcfs_runqueue::{Count, CpuId, Preempt, RunQueue};

pub type Queue = RunQueue<Count, Count>;

/// A run queue, and the accounts that a simulation keeps of its CPUs.
pub trait Cpus {
    fn queue(&mut self) -> &mut Queue;

    /// A CPU that has no task takes one, if any is ready.
    fn get(&mut self, cpu: CpuId);

    /// Puts the CPU's task back and gets one, which may be the same.
    fn switch(&mut self, cpu: CpuId, for_woken: bool);

    /// Ends each turn that is over. Returns when to do that again.
    fn end_turns(&mut self, now: Nanos) -> Nanos {
        loop {
            match self.queue().check_preempt(now) {
                Preempt::Now(cpu) => self.switch(cpu, false),
                Preempt::NotBefore(later) => return later,
            }
        }
    }
}

/// The CPUs that must choose because a task has come or gone.
#[derive(Default)]
pub struct Choices {
    placed: Vec<CpuId>,
    freed: Vec<CpuId>,
    preempted: Vec<CpuId>,
}

impl Choices {
    /// `cpu` is what the queue's `put` has returned.
    pub fn note_put(&mut self, queue: &Queue, cpu: Option<CpuId>) {
        match cpu {
            Some(cpu) if queue.running(cpu).is_some() => self.preempted.push(cpu),
            cpu => self.placed.extend(cpu),
        }
    }

    pub fn note_free(&mut self, cpu: CpuId) {
        self.freed.push(cpu);
    }

    pub fn make(&mut self, cpus: &mut impl Cpus, now: Nanos) {
        // A CPU on which a task was placed must have the first chance to take it.
        self.freed.retain(|&cpu| !cpus.queue().needs_resched(cpu));
        self.placed.drain(..).chain(self.freed.drain(..)).for_each(|cpu| cpus.get(cpu));
        // Those CPUs may have taken the woken tasks. The weakest running task goes first, and none
        // makes way for its equal.
        self.preempted.sort_by_key(|&cpu| Reverse(cpus.queue().weakness(cpu, now)));
        for cpu in self.preempted.drain(..) {
            if !cpus.queue().reprieve(cpu, now) {
                cpus.switch(cpu, true);
            }
        }
    }
}
