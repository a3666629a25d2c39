//! One run: the jobs of one seed under one policy, and their figures.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use hdrhistogram::Histogram;
use sjfcfs_common::signals::is_stopping;
use sjfcfs_policy::{NEVER, Nanos, SECOND};
use sjfcfs_sim::sim::ideal::{Finished, Job, Server};

use crate::jobs::{self, Estimates};
use crate::plan::{Place, Plan};
use crate::queue::Queue;

/// The measured jobs are cut into so many parts, whose means must agree.
pub const PARTS: usize = 10;
const SIZE_CLASSES_PER_DECADE: f64 = 4.0;
/// Progress is told after so many jobs.
const STRIDE: u64 = 64;

/// Values, each kept to three digits.
struct Tally {
    histogram: Histogram<u64>,
    sum: f64,
}

impl Tally {
    /// The histogram counts in whole parts of this.
    const GRAIN: f64 = 1e-6;

    fn new() -> Self {
        Self { histogram: Histogram::new(3).expect("three digits are allowed"), sum: 0.0 }
    }

    fn add(&mut self, value: f64) {
        let grains = ((value / Self::GRAIN) as u64).min(u64::MAX / 4);
        self.histogram.record(grains).expect("the histogram grows");
        self.sum += value;
    }

    fn figures(&self) -> [f64; 3] {
        let at = |quantile| {
            self.histogram.median_equivalent(self.histogram.value_at_quantile(quantile)) as f64
                * Self::GRAIN
        };
        [self.sum / self.histogram.len() as f64, at(0.99), at(0.999)]
    }
}

/// Jobs of about one size. The others are sums.
#[derive(Clone, Copy, Default)]
pub struct SizeClass {
    pub jobs: u64,
    pub size_ms: f64,
    pub slowdown: f64,
}

pub struct Run {
    /// The mean, p99 and p99.9.
    pub response_ms: [f64; 3],
    pub slowdown: [f64; 3],
    pub longest_wait: Nanos,
    pub jobs_per_second: f64,
    /// The mean response of each part, in order of arrival.
    pub parts: [f64; PARTS],
    pub by_size: BTreeMap<i32, SizeClass>,
}

struct Present {
    /// Its place among the measured jobs, if it is one.
    number: Option<u64>,
    arrived: Nanos,
    size: Nanos,
}

struct Measurement {
    jobs: u64,
    /// By id. The free ids are used again.
    present: Vec<Present>,
    free: Vec<usize>,
    response_ms: Tally,
    slowdown: Tally,
    /// How many of all jobs have finished.
    finished: u64,
    run: Run,
}

impl Measurement {
    fn admit(&mut self, job: Present) -> usize {
        let id = self.free.pop().unwrap_or(self.present.len());
        match self.present.get_mut(id) {
            Some(old) => *old = job,
            None => self.present.push(job),
        }
        id
    }

    fn record(&mut self, Finished { id, at, longest_wait, .. }: Finished) {
        self.free.push(id);
        self.finished += 1;
        let Present { number: Some(number), arrived, size } = self.present[id] else { return };
        let [response, size] =
            [at.saturating_sub(arrived).max(size), size].map(sjfcfs_sim::text::millis);
        self.response_ms.add(response);
        self.slowdown.add(response / size);
        self.run.longest_wait = self.run.longest_wait.max(longest_wait);
        self.run.parts[(number * PARTS as u64 / self.jobs) as usize] +=
            response * PARTS as f64 / self.jobs as f64;
        let class = self
            .run
            .by_size
            .entry((size.log10() * SIZE_CLASSES_PER_DECADE).floor() as i32)
            .or_default();
        *class = SizeClass {
            jobs: class.jobs + 1,
            size_ms: class.size_ms + size,
            slowdown: class.slowdown + response / size,
        };
    }
}

/// `None` if it was stopped. `progress` gains the jobs of the warm-up and the measured ones.
pub fn run(plan: &Plan, place: Place, seed: u64, progress: &AtomicU64) -> Option<Run> {
    let Place { sizes, cpus, series, load } = place;
    let programs = if series.estimates == Some(Estimates::Learnt) { plan.programs } else { 0 };
    let mut server: Box<dyn Server> = match series.setup.ideal {
        Some(ideal) => ideal.server(cpus, &sizes.bands(programs.max(1))),
        None => Box::new(Queue::new(&series.setup, cpus, programs)),
    };
    let (response_ms, slowdown, by_size) = Default::default();
    let run = Run {
        response_ms,
        slowdown,
        longest_wait: 0,
        jobs_per_second: 0.0,
        parts: [0.0; _],
        by_size,
    };
    let (present, free, response_ms, slowdown) =
        (Vec::new(), Vec::new(), Tally::new(), Tally::new());
    let mut all =
        Measurement { jobs: plan.jobs, present, free, response_ms, slowdown, finished: 0, run };

    // Jobs go on arriving until the measured ones have ended, or those would have it easy.
    let (measured, mut began) = (plan.warm_up..plan.warm_up + plan.jobs, (0, 0));
    for (index, arrival) in
        (0..measured.end + plan.jobs).zip(jobs::stream(sizes, load * cpus as f64, plan.batch, seed))
    {
        std::iter::from_fn(|| server.run_until(arrival.at))
            .for_each(|finished| all.record(finished));
        if index == measured.start {
            began = (arrival.at, all.finished);
        } else if index == measured.end - 1 {
            all.run.jobs_per_second = (all.finished - began.1) as f64 * SECOND as f64
                / (arrival.at - began.0).max(1) as f64;
        } else if all.response_ms.histogram.len() == plan.jobs {
            break;
        }
        let number = measured.contains(&index).then(|| index - measured.start);
        let id = all.admit(Present { number, arrived: arrival.at, size: arrival.size });
        let estimate = series.estimates.and_then(|estimates| arrival.estimate(estimates));
        server.add(Job {
            id,
            had: 0,
            size: arrival.size,
            class: arrival.program(programs),
            estimate,
        });
        if index.is_multiple_of(STRIDE) {
            progress.fetch_add(STRIDE.min(measured.end.saturating_sub(index)), Relaxed);
        }
        (!is_stopping()).then_some(())?;
    }
    while all.response_ms.histogram.len() < plan.jobs {
        all.record(server.run_until(NEVER).filter(|_| !is_stopping())?);
    }
    Some(Run {
        response_ms: all.response_ms.figures(),
        slowdown: all.slowdown.figures(),
        ..all.run
    })
}
