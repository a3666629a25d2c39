//! Making the runs on every core, and summing up each point's.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering::Relaxed};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use serde::Serialize;
use sjfcfs_common::interval::mean_and_interval;
use sjfcfs_sim::text::millis;

use crate::plan::{Place, Plan};
use crate::run::{self, PARTS, Run, SizeClass};

/// A mean response time has settled if it is known to within this part of it.
pub const SETTLED: f64 = 0.1;
/// A mean over fewer jobs of one size says little.
const LEAST_IN_CLASS: u64 = 30;

/// A mean over the seeds.
#[derive(Clone, Copy, Serialize)]
pub struct Estimate {
    pub value: f64,
    /// The 95% confidence interval, by Student's t. One seed gives none.
    pub interval: Option<[f64; 2]>,
}

impl Estimate {
    fn of(values: impl Iterator<Item = f64>) -> Self {
        let (value, interval) = mean_and_interval(&values.collect::<Vec<_>>());
        Self { value, interval }
    }

    pub fn margin(self) -> Option<f64> {
        self.interval.map(|[low, high]| (high - low) / 2.0)
    }
}

#[derive(Clone, Copy, Serialize)]
pub struct Figures {
    pub mean: Estimate,
    pub p99: Estimate,
    pub p999: Estimate,
}

#[derive(Serialize)]
pub struct OfSize {
    pub size_ms: f64,
    pub slowdown: f64,
}

#[derive(Serialize)]
pub struct Point {
    pub sizes: String,
    pub cpus: usize,
    /// The policy and, if it uses any, its estimates.
    pub series: String,
    pub load: f64,
    pub response_ms: Figures,
    pub slowdown: Figures,
    pub longest_wait_ms: f64,
    pub jobs_per_second: f64,
    pub settled: bool,
    pub by_size: Vec<OfSize>,
}

impl Point {
    fn of(place: Place, runs: &[Run]) -> Self {
        let figures = |of: fn(&Run) -> [f64; 3]| {
            let [mean, p99, p999] =
                [0, 1, 2].map(|index| Estimate::of(runs.iter().map(|run| of(run)[index])));
            Figures { mean, p99, p999 }
        };
        let response_ms = figures(|run| run.response_ms);
        let part =
            |index: usize| runs.iter().map(|run| run.parts[index]).sum::<f64>() / runs.len() as f64;
        // The seeds may disagree, or all of them may drift.
        let is_close =
            |mean: Estimate| mean.margin().is_none_or(|margin| margin <= SETTLED * mean.value);
        let mut by_size = BTreeMap::<_, SizeClass>::new();
        for (key, class) in runs.iter().flat_map(|run| &run.by_size) {
            let sum = by_size.entry(key).or_default();
            (sum.jobs, sum.size_ms, sum.slowdown) =
                (sum.jobs + class.jobs, sum.size_ms + class.size_ms, sum.slowdown + class.slowdown);
        }
        let classes = by_size.into_values().filter(|class| class.jobs >= LEAST_IN_CLASS);
        let of_size = |SizeClass { jobs, size_ms, slowdown }| OfSize {
            size_ms: size_ms / jobs as f64,
            slowdown: slowdown / jobs as f64,
        };
        Self {
            sizes: place.sizes.name.clone(),
            cpus: place.cpus,
            series: place.series.name.clone(),
            load: place.load,
            response_ms,
            slowdown: figures(|run| run.slowdown),
            longest_wait_ms: millis(runs.iter().map(|run| run.longest_wait).max().unwrap_or(0)),
            jobs_per_second: Estimate::of(runs.iter().map(|run| run.jobs_per_second)).value,
            settled: is_close(response_ms.mean) && is_close(Estimate::of((0..PARTS).map(part))),
            by_size: classes.map(of_size).collect(),
        }
    }
}

/// Tells `progress` how many jobs are done. After [`crate::stop`] it returns the points that have all their runs.
pub fn measure(plan: &Plan, threads: usize, mut progress: impl FnMut(u64)) -> Vec<Point> {
    let (places, seeds) = (plan.places(), plan.seeds as usize);
    let (next, done, (sender, finished)) =
        (AtomicUsize::new(0), AtomicU64::new(0), mpsc::channel());
    let work = |sender: mpsc::Sender<_>| loop {
        let index = next.fetch_add(1, Relaxed);
        let seed = plan.first_seed.wrapping_add((index % seeds) as u64);
        let run = run::run(plan, *places.get(index / seeds)?, seed, &done)?;
        sender.send((index, run)).ok()?;
    };
    let (mut partial, mut points) = (BTreeMap::<_, BTreeMap<_, _>>::new(), BTreeMap::new());
    std::thread::scope(|scope| {
        for sender in std::iter::repeat_n(sender, threads.min(places.len() * seeds)) {
            scope.spawn(|| -> Option<()> { work(sender) });
        }
        loop {
            match finished.recv_timeout(Duration::from_millis(100)) {
                Ok((index, run)) => {
                    let runs = partial.entry(index / seeds).or_default();
                    runs.insert(index, run);
                    if runs.len() == seeds {
                        let runs: Vec<_> = std::mem::take(runs).into_values().collect();
                        points.insert(index / seeds, Point::of(places[index / seeds], &runs));
                    }
                }
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => break,
            }
            progress(done.load(Relaxed));
        }
    });
    points.into_values().collect()
}
