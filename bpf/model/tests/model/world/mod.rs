//! Tasks that behave in set ways, on a machine that is checked at every instant.

mod jobs;

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};

use fastrand::Rng;
use sjfcfs_model::{Attributes, Machine, Shape, Switch, TaskId, Waker};
use sjfcfs_policy::{Algorithm, NEVER, Nanos, Settings};

pub use jobs::{Job, Kind};

/// The machines that most tests run on.
pub fn shapes() -> [Shape; 5] {
    let smt = |cpus, cpus_per_domain, cpus_per_cache| Shape {
        cpus_per_core: 2,
        cpus_per_domain,
        cpus_per_cache,
        ..Shape::new(cpus)
    };
    [Shape::new(1), Shape::new(8), smt(8, 4, 8), smt(64, 8, 16), smt(256, 8, 32)]
}

pub const MAIN_ALGORITHMS: [Algorithm; 4] =
    [Algorithm::Rr, Algorithm::Sjf, Algorithm::Cfs, Algorithm::Auto];

pub struct World {
    pub machine: Machine,
    pub shape: Shape,
    pub rng: Rng,
    pub jobs: Vec<Job>,
    on_cpu: Vec<Option<TaskId>>,
    wakeups: BinaryHeap<Reverse<(Nanos, TaskId)>>,
    /// The holder of the one lock, and then those that wait for it.
    lock: VecDeque<TaskId>,
    pub switches: u64,
    /// Since when a CPU has idled while a task waited that may run there, and the longest such time.
    wasted_since: Option<Nanos>,
    pub longest_waste: Nanos,
    pub total_waste: Nanos,
}

impl World {
    pub fn new(shape: Shape, algorithm: Algorithm, seed: u64) -> Self {
        Self {
            machine: Machine::new(shape, Settings::new(algorithm), seed),
            shape,
            rng: Rng::with_seed(seed),
            jobs: Vec::new(),
            on_cpu: vec![None; shape.cpus as usize],
            wakeups: BinaryHeap::new(),
            lock: VecDeque::new(),
            switches: 0,
            wasted_since: None,
            longest_waste: 0,
            total_waste: 0,
        }
    }

    fn create(&mut self, kind: Kind, attributes: Attributes) -> TaskId {
        self.jobs.push(Job::new(kind));
        self.machine.spawn(attributes, self.rng.u32(..self.shape.cpus))
    }

    /// It wakes now, on any CPU.
    pub fn add(&mut self, kind: Kind, attributes: Attributes) -> TaskId {
        let task = self.create(kind, attributes);
        self.wakeups.push(Reverse((self.machine.now(), task)));
        task
    }

    pub fn add_pair(&mut self, work: Nanos, attributes: Attributes) -> TaskId {
        let first =
            self.add(Kind::Talker { work, partner: self.jobs.len() + 1 }, attributes.clone());
        self.create(Kind::Talker { work, partner: first }, attributes);
        first
    }

    /// Returns the part of a CPU that each task got. A forker's includes its children's.
    pub fn measure(&mut self, length: Nanos) -> Vec<f64> {
        self.jobs.iter_mut().for_each(Job::forget_figures);
        let before: Vec<_> = (0..self.jobs.len()).map(|task| self.cpu_time(task)).collect();
        self.run(length);
        let share = |(task, before)| (self.cpu_time(task) - before) as f64 / length as f64;
        before.into_iter().enumerate().map(share).collect()
    }

    pub fn run(&mut self, length: Nanos) {
        let end = self.machine.now() + length;
        while self.machine.now() < end {
            while let Some(&Reverse((_, task))) =
                self.wakeups.peek().filter(|next| next.0.0 <= self.machine.now())
            {
                self.wakeups.pop();
                self.wake(task, Waker::Interrupt);
            }
            self.settle();
            self.check();
            let finish = self.on_cpu.iter().flatten().map(|&task| self.finishes_at(task)).min();
            let wakeup = self.wakeups.peek().map(|next| next.0.0);
            let next = finish
                .into_iter()
                .chain(wakeup)
                .fold(end.min(self.machine.next_interrupt()), Nanos::min);
            self.total_waste += self.wasted_since.map_or(0, |_| next - self.machine.now());
            self.machine.advance(next);
            for cpu in 0..self.shape.cpus {
                if let Some(task) =
                    self.on_cpu[cpu as usize].filter(|&task| self.finishes_at(task) <= next)
                {
                    self.finish(task, cpu);
                }
            }
            self.machine.interrupt();
        }
        self.settle();
        for job in &mut self.jobs {
            job.longest_wait = job.longest_wait.max(job.ready_since.map_or(0, |since| end - since));
        }
    }

    fn check(&mut self) {
        self.machine.assert_no_task_is_lost();
        let now = self.machine.now();
        self.longest_waste =
            self.longest_waste.max(self.wasted_since.map_or(0, |since| now - since));
        self.wasted_since = self.machine.wasted_cpu().map(|_| self.wasted_since.unwrap_or(now));
    }

    fn finishes_at(&self, task: TaskId) -> Nanos {
        self.jobs[task].on.map_or(NEVER, |(_, since)| since.saturating_add(self.jobs[task].left))
    }

    pub fn settle(&mut self) {
        let now = self.machine.now();
        for Switch { cpu, next } in self.machine.settle() {
            if let Some(job) = std::mem::replace(&mut self.on_cpu[cpu as usize], next)
                .map(|prev| &mut self.jobs[prev])
            {
                job.left -= now - job.on.take().expect("it was running").1;
                job.ready_since = Some(now);
            }
            if let Some(job) = next.map(|next| &mut self.jobs[next]) {
                job.longest_wait =
                    job.longest_wait.max(now - job.ready_since.take().expect("it was ready"));
                job.on = Some((cpu, now));
                self.switches += 1;
            }
        }
    }
}
