//! A machine with no switching costs, on which tests run the policy.

// Each test file uses its own part of this module.
#![allow(dead_code)]

use std::collections::VecDeque;

use sjfcfs_policy::{Algorithm, MS, NEVER, Nanos, Policy, Settings, Task, Timing};
use sjfcfs_runqueue::{Fixed, RunQueue};

pub const MIN_QUANTUM: Nanos = 2 * MS;
/// Each algorithm, with and without preemption.
pub const MODES: [&str; 7] =
    ["rr", "sjf", "sjf --no-preempt", "cfs", "cfs --no-preempt", "auto", "auto --no-preempt"];

pub fn policy(line: &str) -> Policy {
    let settings = Settings::new(Algorithm::Rr).with(line.split_whitespace()).unwrap();
    Policy::new(settings, Timing::continuous(MIN_QUANTUM))
}

/// A task that is on a CPU from time 0.
pub fn running(policy: &Policy, estimate: Nanos) -> Task {
    let mut task = Task::new();
    task.set_estimate(estimate);
    policy.put(&mut task, 0);
    policy.get(&mut task, 0, || 1);
    task
}

#[derive(Default)]
pub struct Job {
    /// Still to come: a sleep, then a burst.
    script: VecDeque<(Nanos, Nanos)>,
    wakes_at: Option<Nanos>,
    left: Nanos,
    ready_since: Option<Nanos>,
    /// For the current wait: how many overdue tasks have held a CPU ahead of it.
    rescues_ahead: u64,
    pub ran: Nanos,
    pub waited: Nanos,
    /// The longest wait, less a minimum quantum for each overdue task ahead.
    pub worst_wait: Nanos,
    pub finished: Option<Nanos>,
}

pub struct Machine {
    pub queue: RunQueue<Fixed<64>, Fixed<8>>,
    pub jobs: Vec<Job>,
    pub now: Nanos,
    /// Tell sjf each job's true length.
    pub oracle: bool,
    cpus: usize,
}

impl Machine {
    pub fn new(line: &str, cpus: usize) -> Self {
        let mut queue = RunQueue::new(policy(line));
        (0..cpus).for_each(|cpu| assert_eq!(queue.get(cpu, 0), None));
        Self { queue, jobs: Vec::new(), now: 0, oracle: false, cpus }
    }

    /// Adds a job that sleeps and runs in turn, and returns its index.
    pub fn add(&mut self, script: impl IntoIterator<Item = (Nanos, Nanos)>) -> usize {
        let id = self.jobs.len();
        self.jobs.push(Job { script: script.into_iter().collect(), ..Job::default() });
        if self.oracle {
            let mut task = Task::new();
            task.set_estimate(self.jobs[id].script[0].1);
            self.queue.create(id, task);
        }
        self.next_burst(id);
        id
    }

    pub fn switch_to(&mut self, line: &str) {
        self.queue.set_policy(policy(line));
    }

    pub fn run(&mut self) {
        self.run_until(NEVER);
    }

    pub fn run_until(&mut self, end: Nanos) {
        while self.now < end && self.jobs.iter().any(|job| job.finished.is_none()) {
            self.wake();
            self.schedule();
            let wake = self.jobs.iter().filter_map(|job| job.wakes_at);
            let done = self.on_cpus().map(|(_, id)| self.now + self.jobs[id].left);
            let next = wake.chain(done).min().expect("a ready task was stranded");
            let review = self.queue.next_review(self.now);
            self.advance(next.min(review).min(end));
        }
    }

    fn on_cpus(&self) -> impl Iterator<Item = (usize, usize)> {
        (0..self.cpus).filter_map(|cpu| Some((cpu, self.queue.running(cpu)?)))
    }

    fn next_burst(&mut self, id: usize) {
        let job = &mut self.jobs[id];
        match job.script.pop_front() {
            Some((sleep, burst)) => (job.wakes_at, job.left) = (Some(self.now + sleep), burst),
            None => job.finished = Some(self.now),
        }
    }

    fn wake(&mut self) {
        for id in 0..self.jobs.len() {
            if self.jobs[id].wakes_at.take_if(|at| *at <= self.now).is_some() {
                self.start_wait(id);
                let _seen_as_claimed = self.queue.put(id, self.now);
            }
        }
    }

    fn start_wait(&mut self, id: usize) {
        let rescued = |&(_, other): &_| self.queue.record(other, self.now).task.was_rescued();
        let ahead = self.on_cpus().filter(rescued).count() as u64;
        (self.jobs[id].ready_since, self.jobs[id].rescues_ahead) = (Some(self.now), ahead);
    }

    /// Lets claimed CPUs choose until nothing more is to change at this instant.
    fn schedule(&mut self) {
        for _ in 0..1000 {
            let claimed = (0..self.cpus).find(|&cpu| self.queue.is_claimed(cpu));
            let Some(cpu) = claimed.or_else(|| self.queue.review(self.now).ok()) else {
                let waiting = self.jobs.iter().any(|job| job.ready_since.is_some());
                assert!(!waiting || self.on_cpus().count() == self.cpus, "a CPU idles beside work");
                return;
            };
            if let Some(id) = self.queue.running(cpu) {
                self.queue.put_back(cpu, self.now);
                self.start_wait(id);
            }
            self.get(cpu);
        }
        panic!("tasks displace each other without time passing");
    }

    fn get(&mut self, cpu: usize) {
        let Some(id) = self.queue.get(cpu, self.now) else { return };
        let job = &mut self.jobs[id];
        let wait = self.now - job.ready_since.take().expect("got a task that was not ready");
        job.waited += wait;
        job.worst_wait = job.worst_wait.max(wait.saturating_sub(job.rescues_ahead * MIN_QUANTUM));
        if self.queue.record(id, self.now).task.was_rescued() {
            // It is ahead only of tasks that fall due no earlier.
            let due = |id| self.queue.record(id, self.now).task.ticket().due;
            for (other, job) in self.jobs.iter_mut().enumerate() {
                job.rescues_ahead += u64::from(due(id) <= due(other));
            }
        }
    }

    fn advance(&mut self, to: Nanos) {
        let step = to - std::mem::replace(&mut self.now, to);
        let mut freed = Vec::new();
        for (cpu, id) in self.on_cpus().collect::<Vec<_>>() {
            self.jobs[id].left -= step;
            self.jobs[id].ran += step;
            if self.jobs[id].left == 0 {
                self.queue.block(cpu, to);
                self.next_burst(id);
                freed.push(cpu);
            }
        }
        self.wake();
        // Idle CPUs that were just woken race with the ones that fell free; let them win.
        let woken = |&cpu: &usize| self.queue.is_claimed(cpu) && self.queue.running(cpu).is_none();
        let woken: Vec<_> = (0..self.cpus).filter(woken).collect();
        freed.retain(|cpu| !woken.contains(cpu));
        woken.into_iter().chain(freed).for_each(|cpu| self.get(cpu));
    }
}
