//! Which program arrives when, and how long each takes to end.

use std::collections::{HashMap, VecDeque};

use anyhow::{Context, Result, ensure};
use fastrand::Rng;
use libc::pid_t;
use sjfcfs_common::clock;
use sjfcfs_common::stats::{mean_ms, percentile};
use sjfcfs_measure::Measurement;
use sjfcfs_policy::{MS, Nanos, SECOND};
use sjfcfs_sim::text::millis;

use super::catalogue::{Catalogue, INPUTS, PROGRAMS};
use super::launcher::Launcher;
use crate::contention::Collector;
use crate::load::spawn;
use crate::os;
use crate::shared_clock;

/// These jobs are few to a second, so the stream lasts so many times as long as the others.
const LENGTHS: u64 = 3;
/// The thread that notes each job's end is real-time, so that its own wait is not counted.
const COLLECTOR_PRIORITY: i32 = 50;
const LAUNCHER_PRIORITY: i32 = 40;

/// The thread that starts the programs. They are ordinary tasks either way.
#[derive(Clone, Copy, PartialEq)]
pub enum LaunchedBy {
    Ordinary,
    /// A sched_ext scheduler never sees it run or block.
    RealTime,
}

/// Given the benchmark's. More CPUs get more jobs a second, and on a shared clock one host thread
/// emulates them all, so there the stream is shorter.
pub fn measured_length(length: Nanos, cpus: usize) -> Nanos {
    let sharing = if shared_clock::is_assumed() { cpus as u64 } else { 1 };
    (LENGTHS * length / sharing).max(length)
}

#[derive(Clone, Copy)]
struct Job {
    program: usize,
    input: usize,
    arrival: Nanos,
    /// The CPU time that it takes alone.
    size: Nanos,
    measured: bool,
}

/// A warm-up of a quarter of `length`, and then about `length` that is measured. `size` gives
/// the CPU time of a program with an input, and `demand` is in CPUs kept busy.
///
/// Each part is a Poisson process, given its number of arrivals. It has each program's share of
/// them, spread evenly over its inputs. The jobs and their order depend only on the seed: the
/// true sizes just stretch the time, so that the load is as stated.
fn jobs(size: impl Fn(usize, usize) -> Nanos, demand: f64, length: Nanos, seed: u64) -> Vec<Job> {
    let mean_of = |n: usize| (0..INPUTS).map(|input| PROGRAMS[n].target(input)).sum::<Nanos>();
    let mean: f64 =
        (0..PROGRAMS.len()).map(|n| PROGRAMS[n].share * mean_of(n) as f64 / INPUTS as f64).sum();
    let (mut rng, mut jobs, mut start) = (Rng::with_seed(seed), Vec::new(), 0);
    for (length, measured) in [(length / 4, false), (length, true)] {
        let first = jobs.len();
        for (program, about) in PROGRAMS.iter().enumerate() {
            let count = (about.share * demand * length as f64 / mean).ceil() as usize;
            jobs.extend((0..count).map(|n| {
                let input = (n * INPUTS + rng.usize(..INPUTS)) / count;
                Job { program, input, arrival: 0, size: size(program, input), measured }
            }));
        }
        let part = &mut jobs[first..];
        let span = part.iter().map(|job| job.size).sum::<Nanos>() as f64 / demand;
        part.iter_mut().for_each(|job| job.arrival = start + (rng.f64() * span) as Nanos);
        start += span as Nanos;
    }
    jobs.sort_by_key(|job| job.arrival);
    jobs
}

/// What became of one job.
struct Outcome {
    /// From its scheduled arrival.
    response: Nanos,
    /// With that of starting it.
    cpu_time: Nanos,
}

/// When each of so many processes ended, and its CPU time. An id that is used again has several
/// entries, in order.
fn collect(collector: Collector, count: usize) -> Result<HashMap<pid_t, VecDeque<[Nanos; 2]>>> {
    os::make_real_time(0, COLLECTOR_PRIORITY).context("cannot use SCHED_FIFO")?;
    let mut ends: HashMap<_, VecDeque<_>> = HashMap::new();
    for _ in 0..count {
        let ended = collector.next()?;
        ends.entry(ended.process).or_default().push_back([clock::now(), ended.cpu_time]);
        ensure!(ended.succeeded, "one of its programs failed");
    }
    Ok(ends)
}

/// This thread starts each job when it is due.
fn serve(catalogue: &Catalogue, jobs: &[Job]) -> Result<Vec<Outcome>> {
    let (mut launcher, collector) = Launcher::new()?;
    let start = clock::now() + 20 * MS;
    std::thread::scope(|scope| {
        let collecting = spawn(scope, || collect(collector, jobs.len()))?;
        let launch = |job: &Job| {
            clock::sleep_until(start + job.arrival);
            let before = clock::thread_cpu_time();
            let process = launcher.start(&catalogue.runs[job.program][job.input].invocation)?;
            Ok((process, clock::thread_cpu_time() - before))
        };
        let processes = jobs.iter().map(launch).collect::<Result<Vec<_>>>();
        let processes = processes.inspect_err(|_| launcher.kill_all())?;
        let mut ends = collecting.join().expect("the collector does not panic")?;
        let outcome = |(job, (process, starting)): (&Job, (pid_t, Nanos))| {
            let end = ends.get_mut(&process).and_then(VecDeque::pop_front);
            let [end, cpu_time] = end.context("a program was lost")?;
            Ok(Outcome { response: end - start - job.arrival, cpu_time: starting + cpu_time })
        };
        jobs.iter().zip(processes).map(outcome).collect()
    })
}

/// As [`serve`], on a real-time thread of its own.
fn serve_in_real_time(catalogue: &Catalogue, jobs: &[Job]) -> Result<Vec<Outcome>> {
    std::thread::scope(|scope| {
        let launching = spawn(scope, || {
            os::make_real_time_without_children(LAUNCHER_PRIORITY)
                .context("cannot use SCHED_FIFO")?;
            serve(catalogue, jobs)
        });
        launching?.join().expect("the launcher does not panic")
    })
}

/// The CPU time that the jobs really took, in percent of what the CPUs had while they arrived.
fn load_percent(jobs: &[Job], outcomes: &[Outcome], cpus: usize) -> f64 {
    let used: Nanos = outcomes.iter().map(|outcome| outcome.cpu_time).sum();
    100.0 * used as f64 / (jobs[jobs.len() - 1].arrival as f64 * cpus as f64)
}

/// The long jobs are the largest twentieth.
fn measurements(jobs: &[Job], outcomes: &[Outcome], cpus: usize) -> Vec<Measurement> {
    let responses = outcomes.iter().map(|outcome| outcome.response);
    let mut done: Vec<_> = jobs.iter().zip(responses).filter(|(job, _)| job.measured).collect();
    let last_end = done.iter().map(|(job, response)| job.arrival + response).max().unwrap_or(0);
    let seconds = (last_end - done[0].0.arrival) as f64 / SECOND as f64;
    let slowdowns: f64 = done.iter().map(|(job, time)| *time as f64 / job.size as f64).sum();
    done.sort_by_key(|(job, _)| job.size);
    let least_long = percentile(&done, 0.95).0.size;
    let long = || done.iter().filter(|(job, _)| job.size >= least_long).map(|done| done.1);
    let mut all: Vec<_> = done.iter().map(|done| done.1).collect();
    all.sort_unstable();
    vec![
        Measurement::low("mean_response_ms", mean_ms(all.iter().copied())),
        Measurement::low("mean_slowdown", slowdowns / done.len() as f64),
        Measurement::low("p99_ms", millis(percentile(&all, 0.99))),
        Measurement::low("long_mean_ms", mean_ms(long())),
        Measurement::low("long_worst_ms", millis(long().max().unwrap_or(0))),
        Measurement::low("longest_ms", millis(percentile(&all, 1.0))),
        Measurement::high("jobs_per_s", done.len() as f64 / seconds),
        Measurement::low("mean_size_ms", mean_ms(done.iter().map(|(job, _)| job.size))),
        Measurement::low("load_percent", load_percent(jobs, outcomes, cpus)),
    ]
}

/// `load` is the part of the CPUs' time that the jobs need.
pub fn measure(
    catalogue: &Catalogue,
    launched_by: LaunchedBy,
    load: f64,
    cpus: usize,
    length: Nanos,
    seed: u64,
) -> Result<Vec<Measurement>> {
    let size = |program: usize, input: usize| catalogue.runs[program][input].size;
    let jobs = jobs(size, load * cpus as f64, measured_length(length, cpus), seed);
    let outcomes = match launched_by {
        LaunchedBy::Ordinary => serve(catalogue, &jobs)?,
        LaunchedBy::RealTime => serve_in_real_time(catalogue, &jobs)?,
    };
    Ok(measurements(&jobs, &outcomes, cpus))
}

#[cfg(test)]
mod tests {
    use sjfcfs_policy::{MS, SECOND};

    use super::{Job, PROGRAMS, jobs};

    #[test]
    fn a_slower_machine_gets_the_same_jobs_at_the_same_load() {
        let streams = [0, 10 * MS].map(|extra| {
            jobs(|program, input| PROGRAMS[program].target(input) + extra, 0.85, 30 * SECOND, 1)
        });
        for stream in &streams {
            let measured: Vec<_> = stream.iter().filter(|job| job.measured).collect();
            let work: u64 = measured.iter().map(|job| job.size).sum();
            let span = measured[measured.len() - 1].arrival - measured[0].arrival;
            assert!((0.85..0.87).contains(&(work as f64 / span as f64)), "{work} in {span}");
        }
        let order = |stream: &[Job]| -> Vec<_> {
            stream.iter().map(|job| (job.program, job.input)).collect()
        };
        assert_eq!(order(&streams[0]), order(&streams[1]));
    }
}
