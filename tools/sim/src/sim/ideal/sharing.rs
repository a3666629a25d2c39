//! Processor sharing: all jobs run at once and at the same speed, which is that of one CPU at most.

use std::collections::BinaryHeap;

use sjfcfs_policy::Nanos;

use super::{Clock, Finished, Job, Least, Server};

pub struct Sharing {
    cpus: f64,
    clock: Clock,
    /// The CPU time that a job would have had, if it had been there since the server was last empty.
    served: f64,
    /// By what that will be when each finishes.
    jobs: BinaryHeap<Least<usize>>,
}

impl Sharing {
    pub fn new(cpus: usize) -> Self {
        Self { cpus: cpus as f64, clock: Clock::default(), served: 0.0, jobs: BinaryHeap::new() }
    }
}

impl Server for Sharing {
    fn add(&mut self, job: Job) {
        if self.jobs.is_empty() {
            self.served = 0.0;
        }
        self.jobs.push(Least(self.served + (job.size - job.had) as f64, 0, job.id));
    }

    fn run_until(&mut self, limit: Nanos) -> Option<Finished> {
        let speed = (self.cpus / self.jobs.len() as f64).min(1.0);
        let to_end =
            self.jobs.peek().map_or(f64::INFINITY, |first| (first.0 - self.served) / speed);
        let (step, ends) = self.clock.advance(to_end, limit);
        self.served += step * speed;
        let Least(.., id) = ends.then(|| self.jobs.pop())??;
        Some(self.clock.finished(id, 0.0, 0.0))
    }
}
