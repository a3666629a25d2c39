//! A machine with no switching costs, on which tests run the queue and the policy.

use std::collections::VecDeque;

use fastrand::Rng;
use sjfcfs_policy::{MS, NEVER, Nanos, Task, US};
use sjfcfs_runqueue::{Fixed, Preempt, RunQueue};

pub use crate::support::{MIN_QUANTUM, modes, policy};

#[derive(Default)]
pub struct Job {
    /// Still to come: a sleep, then a burst.
    script: VecDeque<(Nanos, Nanos)>,
    wakes_at: Option<Nanos>,
    left: Nanos,
    ready_since: Option<Nanos>,
    /// For the current wait: how many overdue tasks have held a CPU ahead of it.
    overdue_ahead: u64,
    /// When it last got a CPU.
    was_overdue: bool,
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

    /// Returns the CPU time that each needs.
    pub fn add_random_jobs(&mut self, rng: &mut Rng) -> Vec<Nanos> {
        let add = |_| {
            let scale = [100 * US, 3 * MS, 80 * MS][rng.usize(..3)];
            let script: Vec<_> = (0..12).map(|_| (rng.u64(..10 * MS), rng.u64(1..scale))).collect();
            self.add(script.clone());
            script.iter().map(|step| step.1).sum()
        };
        (0..24).map(add).collect()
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
            let check = self.queue.next_preempt_check(self.now);
            self.advance(next.min(check).min(end));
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
                let _seen_in_needs_resched = self.queue.put(id, self.now);
            }
        }
    }

    fn start_wait(&mut self, id: usize) {
        let ahead =
            self.on_cpus().filter(|&(_, other)| self.jobs[other].was_overdue).count() as u64;
        (self.jobs[id].ready_since, self.jobs[id].overdue_ahead) = (Some(self.now), ahead);
    }

    /// Reschedules CPUs until nothing more is to change at this instant.
    fn schedule(&mut self) {
        for _ in 0..1000 {
            let marked = (0..self.cpus).find(|&cpu| self.queue.needs_resched(cpu));
            let answer = marked.map_or_else(|| self.queue.check_preempt(self.now), Preempt::Now);
            let Preempt::Now(cpu) = answer else {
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
        job.worst_wait = job.worst_wait.max(wait.saturating_sub(job.overdue_ahead * MIN_QUANTUM));
        job.was_overdue = self.queue.task(id).queue_key().is_overdue(self.now);
        if job.was_overdue {
            // It is ahead only of tasks that fall due no earlier.
            let due = |id| self.queue.record(id, self.now).task.queue_key().due;
            for (other, job) in self.jobs.iter_mut().enumerate() {
                job.overdue_ahead += u64::from(due(id) <= due(other));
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
        let woken =
            |&cpu: &usize| self.queue.needs_resched(cpu) && self.queue.running(cpu).is_none();
        let woken: Vec<_> = (0..self.cpus).filter(woken).collect();
        freed.retain(|cpu| !woken.contains(cpu));
        woken.into_iter().chain(freed).for_each(|cpu| self.get(cpu));
    }
}
