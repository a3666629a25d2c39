//! The Gittins policy, which has the least mean response time on one CPU if only the distribution of
//! the sizes is known.
//!
//! A job's *rank* is the CPU time that must be spent on it for each chance of ending it: the least,
//! over all later ages b, of E[min(size, b) - age] / P(size <= b), given that it has reached its age.
//! The least rank runs. Ranks change only at *checkpoints*, which are at most 9% apart.

use std::collections::BinaryHeap;

use sjfcfs_policy::Nanos;

use super::{Atom, Clock, Finished, Job, Least, Server};

/// So many checkpoints lie between an age and its double, and so many more are at quantiles.
const PER_DOUBLING: f64 = 8.0;
const QUANTILES: f64 = 32.0;

struct Checkpoint {
    age: f64,
    rank: f64,
}

fn ages(atoms: &[Atom]) -> Vec<f64> {
    let (mut ages, mut below) = (vec![0.0], 0.0_f64);
    let mut least = None;
    for &(size, probability) in atoms {
        let before = below;
        below += probability;
        ages.extend(((below * QUANTILES).floor() > (before * QUANTILES).floor()).then_some(size));
        least = least.or((below >= 0.001).then_some(size / 8.0));
    }
    let most = atoms.last().map_or(1.0, |atom| atom.0);
    let spaced =
        (0..).map(|step| least.unwrap_or(1.0).max(1.0) * (f64::from(step) / PER_DOUBLING).exp2());
    ages.extend(spaced.take_while(|&age| age < most).chain([most]));
    ages.iter_mut().for_each(|age| *age = age.round());
    ages.sort_by(f64::total_cmp);
    ages.dedup();
    ages
}

fn checkpoints(atoms: &[Atom]) -> Vec<Checkpoint> {
    // For each age: P(size > age), and E[size - age] over those sizes. They are summed from the top,
    // since the tail's are tiny.
    let (mut rest, mut beyond, mut work) = (atoms, 0.0, 0.0);
    let at_age = |age: f64| {
        while let Some(&(size, probability)) = rest.last().filter(|atom| atom.0.round() > age) {
            (beyond, work, rest) =
                (beyond + probability, work + probability * size, &rest[..rest.len() - 1]);
        }
        (age, beyond, work - age * beyond)
    };
    let points: Vec<_> = ages(atoms).into_iter().rev().map(at_age).collect();
    let checkpoint = |(index, &(age, beyond, left)): (usize, &(f64, f64, f64))| {
        let later = points[..index].iter().filter(|later| later.1 < beyond);
        let ranks = later.map(|later| (left - later.2) / (beyond - later.1));
        Checkpoint { age, rank: ranks.fold(f64::INFINITY, f64::min) }
    };
    // A job that outlasts every size keeps its last rank.
    points.iter().enumerate().rev().map(checkpoint).filter(|point| point.rank.is_finite()).collect()
}

struct Present {
    job: Job,
    number: u64,
    age: f64,
    /// The last checkpoint that it has reached.
    passed: usize,
    ready_since: f64,
    first_wait: Option<f64>,
    longest_wait: f64,
}

pub struct Gittins {
    cpus: usize,
    clock: Clock,
    /// By class.
    checkpoints: Vec<Vec<Checkpoint>>,
    running: Vec<Present>,
    waiting: BinaryHeap<Least<Present>>,
    arrivals: u64,
}

impl Gittins {
    pub fn new(cpus: usize, distributions: &[Vec<Atom>]) -> Self {
        let checkpoints = distributions.iter().map(|atoms| checkpoints(atoms)).collect();
        let (running, waiting) = Default::default();
        Self { cpus, clock: Clock::default(), checkpoints, running, waiting, arrivals: 0 }
    }

    fn rank(&self, job: &Present) -> f64 {
        self.checkpoints[job.job.class][job.passed].rank
    }

    fn wait(&mut self, job: Present) {
        self.waiting.push(Least(
            self.rank(&job),
            job.number,
            Present { ready_since: self.clock.0, ..job },
        ));
    }

    /// Returns the least rank of those that are left waiting.
    fn choose(&mut self) -> f64 {
        while let Some(&Least(waiter, ..)) = self.waiting.peek() {
            if self.running.len() == self.cpus {
                let ranks = self.running.iter().map(|job| self.rank(job)).enumerate();
                let worst = ranks.max_by(|a, b| a.1.total_cmp(&b.1));
                let Some((index, _)) = worst.filter(|&(_, rank)| rank > waiter) else {
                    return waiter;
                };
                let displaced = self.running.swap_remove(index);
                self.wait(displaced);
            }
            self.running.extend(self.waiting.pop().map(|Least(.., job)| job));
        }
        f64::INFINITY
    }

    /// The age at which a running job will finish, or have a greater rank than the waiter.
    fn stops_at(&self, job: &Present, waiter: f64) -> f64 {
        let (size, later) =
            (job.job.size as f64, &self.checkpoints[job.job.class][job.passed + 1..]);
        let mut on_its_way =
            later.iter().take_while(|point| waiter < f64::INFINITY && point.age < size);
        on_its_way.find(|point| point.rank > waiter).map_or(size, |point| point.age)
    }
}

impl Present {
    fn reach(&mut self, age: f64, checkpoints: &[Checkpoint]) {
        self.age = age;
        self.passed +=
            checkpoints[self.passed + 1..].iter().take_while(|point| point.age <= age).count();
    }
}

impl Server for Gittins {
    fn add(&mut self, job: Job) {
        self.arrivals += 1;
        let (number, first_wait) = (self.arrivals, None);
        let mut new = Present {
            job,
            number,
            age: 0.0,
            passed: 0,
            ready_since: 0.0,
            first_wait,
            longest_wait: 0.0,
        };
        new.reach(job.had as f64, &self.checkpoints[job.class]);
        self.wait(new);
    }

    fn run_until(&mut self, limit: Nanos) -> Option<Finished> {
        loop {
            let (waiter, before) = (self.choose(), self.clock.0);
            let stops = self.running.iter().enumerate().map(|(index, job)| {
                let age = self.stops_at(job, waiter);
                (age - job.age, index, age)
            });
            let next = stops.min_by(|a, b| a.0.total_cmp(&b.0));
            let (step, has_come) =
                self.clock.advance(next.map_or(f64::INFINITY, |next| next.0), limit);
            for job in self.running.iter_mut().filter(|_| step > 0.0) {
                let wait = before - std::mem::replace(&mut job.ready_since, self.clock.0);
                (job.first_wait, job.longest_wait) =
                    (job.first_wait.or(Some(wait)), job.longest_wait.max(wait));
                // Its end must come before the checkpoint of that age.
                job.reach(
                    (job.age + step).min(job.job.size as f64 - 1e-3).max(job.age),
                    &self.checkpoints[job.job.class],
                );
            }
            let (_, index, age) = next.filter(|_| has_come)?;
            let job = &mut self.running[index];
            if age == job.job.size as f64 {
                let Present { job, first_wait, longest_wait, .. } = self.running.swap_remove(index);
                return Some(self.clock.finished(job.id, first_wait.unwrap_or(0.0), longest_wait));
            }
            job.reach(age, &self.checkpoints[job.job.class]);
        }
    }
}
