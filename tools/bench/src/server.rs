//! Serving a stream of jobs on real threads, and the same stream in the simulator.

use std::collections::HashMap;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicI32, AtomicU64, AtomicUsize};
use std::thread::{self, Scope, Thread};

use anyhow::{Context, Result};
use sjfcfs_common::clock;
use sjfcfs_common::stats::{mean_ms, percentile};
use sjfcfs_measure::Measurement;
use sjfcfs_policy::{MS, Nanos};
use sjfcfs_sim::sim::{Keep, Setup, simulate};
use sjfcfs_sim::text::millis;
use sjfcfs_sim::workload::{Burst, Workload};

use super::jobs::Job;
use super::load::{spawn, spin_until};
use crate::os;

const IDLE: usize = usize::MAX;
const STOPPED: usize = usize::MAX - 1;
const DISPATCHER_PRIORITY: i32 = 99;

/// What became of one job.
#[derive(Clone, Copy)]
pub struct Completion {
    /// Threads are numbered from 0, in order of creation.
    pub thread: usize,
    /// From its scheduled arrival.
    pub response: Nanos,
}

struct Worker {
    job: AtomicUsize,
    id: AtomicI32,
}

struct Server<'a> {
    jobs: &'a [Job],
    /// Jobs run as SCHED_FIFO, with a priority by their true size.
    told: bool,
    /// There is room for each job to need a new one.
    workers: Vec<Worker>,
    ends: Vec<AtomicU64>,
}

/// Six steps to each doubling of the size.
fn priority(job: &Job) -> i32 {
    (90 - (6.0 * millis(job.size).log2()) as i32).clamp(1, DISPATCHER_PRIORITY - 1)
}

/// An ordinary thread hands out each job when it is due, as a server's would.
pub fn serve(jobs: &[Job], told: bool) -> Result<Vec<Completion>> {
    let workers = jobs.iter().map(|_| Worker { job: IDLE.into(), id: 0.into() }).collect();
    let server = Server { jobs, told, workers, ends: jobs.iter().map(|_| 0.into()).collect() };
    let start = clock::now() + 20 * MS;
    let threads = thread::scope(|scope| {
        let dispatcher = spawn(scope, || {
            let mut spawned = Vec::new();
            let threads = server.dispatch(scope, start, &mut spawned);
            spawned
                .iter()
                .zip(&server.workers)
                .for_each(|(thread, worker)| server.stop_worker(thread, worker));
            threads
        });
        dispatcher?.join().expect("the dispatcher does not panic")
    })?;
    let done = |((thread, job), end): ((_, &Job), AtomicU64)| Completion {
        thread,
        response: end.into_inner() - start - job.arrival,
    };
    Ok(threads.into_iter().zip(jobs).zip(server.ends).map(done).collect())
}

impl Server<'_> {
    /// Returns each job's thread.
    fn dispatch<'s>(
        &'s self,
        scope: &'s Scope<'s, '_>,
        start: Nanos,
        spawned: &mut Vec<Thread>,
    ) -> Result<Vec<usize>> {
        if self.told {
            os::make_real_time(0, DISPATCHER_PRIORITY).context("cannot use SCHED_FIFO")?;
        }
        let mut pools: HashMap<usize, Vec<usize>> = HashMap::new();
        let mut hand_out = |(index, job): (usize, &Job)| {
            clock::sleep_until(start + job.arrival);
            let pool = job.pool.map(|pool| pools.entry(pool).or_default());
            let is_idle = |&thread: &usize| self.workers[thread].job.load(Acquire) == IDLE;
            if let Some(thread) = pool.iter().flat_map(|pool| pool.iter().copied()).find(is_idle) {
                if self.told {
                    os::make_real_time(self.workers[thread].id.load(Relaxed), priority(job))?;
                }
                self.workers[thread].job.store(index, Release);
                spawned[thread].unpark();
                return Ok(thread);
            }
            let thread = spawned.len();
            pool.into_iter().for_each(|pool| pool.push(thread));
            self.workers[thread].job.store(index, Release);
            spawned.push(
                spawn(scope, move || self.work(&self.workers[thread], index))?.thread().clone(),
            );
            anyhow::Ok(thread)
        };
        self.jobs.iter().enumerate().map(&mut hand_out).collect()
    }

    fn stop_worker(&self, thread: &Thread, worker: &Worker) {
        while worker.job.compare_exchange(IDLE, STOPPED, Release, Relaxed).is_err() {
            clock::sleep_until(clock::now() + 10 * MS);
        }
        thread.unpark();
    }

    /// The CPU time that it takes to start the thread, or to wake it, is part of the job.
    fn work(&self, worker: &Worker, first: usize) {
        if self.told {
            worker.id.store(nix::unistd::gettid().as_raw(), Relaxed);
            os::make_real_time(0, priority(&self.jobs[first])).expect("it may lower its priority");
        }
        let mut used = 0;
        loop {
            match worker.job.load(Acquire) {
                IDLE => thread::park(),
                STOPPED => return,
                index => {
                    used = spin_until(used + self.jobs[index].size);
                    self.ends[index].store(clock::now(), Relaxed);
                    worker.job.store(IDLE, Release);
                    if self.jobs[index].pool.is_none() {
                        return;
                    }
                }
            }
        }
    }
}

/// Each job's response time on a machine with no costs, given each job's thread.
pub fn in_simulator(
    jobs: &[Job],
    threads: impl Iterator<Item = usize>,
    setup: &Setup,
) -> Result<Vec<Nanos>> {
    let burst =
        |(job, task): (&Job, _)| Burst { task, arrival: job.arrival, length: job.size, sleep: 0 };
    let bursts: Vec<_> = jobs.iter().zip(threads).map(burst).collect();
    let mut order: Vec<_> = (0..jobs.len()).collect();
    order.sort_by_key(|&job| bursts[job].task);
    let names = vec![String::new(); order.last().map_or(0, |&job| bursts[job].task + 1)];
    let schedule = simulate(&Workload::new(names, bursts)?, setup, Keep::default())?;
    let mut responses = vec![0; jobs.len()];
    order
        .into_iter()
        .zip(schedule.burst_times)
        .for_each(|(job, times)| responses[job] = times.response());
    Ok(responses)
}

/// The long jobs are the largest twentieth.
pub fn measurements(jobs: &[Job], responses: impl IntoIterator<Item = Nanos>) -> Vec<Measurement> {
    let mut measured: Vec<_> = jobs.iter().zip(responses).filter(|(job, _)| job.measured).collect();
    measured.sort_by_key(|(job, _)| job.size);
    let least_long = percentile(&measured, 0.95).0.size;
    let mut long: Vec<_> =
        measured.iter().filter(|(job, _)| job.size >= least_long).map(|done| done.1).collect();
    long.sort_unstable();
    let slowdowns: f64 =
        measured.iter().map(|(job, response)| *response as f64 / job.size as f64).sum();
    vec![
        Measurement::low("mean_response_ms", mean_ms(measured.iter().map(|done| done.1))),
        Measurement::low("mean_slowdown", slowdowns / measured.len() as f64),
        Measurement::low("long_p99_ms", millis(percentile(&long, 0.99))),
        Measurement::low("long_worst_ms", millis(percentile(&long, 1.0))),
    ]
}
