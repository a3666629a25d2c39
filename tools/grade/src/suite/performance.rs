//! The performance test: short and long jobs that sleep for a tick between bursts.

use anyhow::{Result, anyhow};
use fastrand::Rng;
use sjfcfs_policy::{Algorithm, MS, Nanos, Settings, Timing};
use sjfcfs_sim::report::Outcome;
use sjfcfs_sim::sim::{Keep, Setup, simulate};
use sjfcfs_sim::workload::{Burst, Workload};

use super::trial::{Job, Trial, name, plan, settings};
use crate::course::Course;
use crate::probe::Step::{self, Nap, Repeat, Run};
use crate::probe::{Observed, START};

/// A kernel gets full marks within this factor of our figures, which have no costs.
const ALLOWANCE: f64 = 1.25;
const OURS: [&str; 7] = ["rr", "sjf --no-preempt", "sjf", "cfs", "lottery", "mlfq", "auto"];
const TICK: Nanos = 10 * MS;

/// Times are in ticks.
#[derive(Clone)]
pub struct Figures {
    pub setting: &'static str,
    /// From a wake-up to the end of that burst.
    pub response: f64,
    pub total: f64,
}

pub fn race(course: &Course, rng: &mut Rng) -> Vec<Trial> {
    // The short jobs need less in all, too. Otherwise every order would give much the same mean.
    let lengths = [1, 2, 3, rng.u16(7..=9), rng.u16(12..=16)];
    let mut work = lengths
        .map(|length| (rng.u16(if length <= 3 { 12..=16 } else { 48..=60 }) / length, length));
    rng.shuffle(&mut work);
    let jobs = work.map(|(bursts, length)| {
        Job::new(START, [Run(length), Nap, Repeat { steps: 2, times: bursts.into() }])
    });
    let list = work
        .iter()
        .enumerate()
        .map(|(job, (bursts, length))| format!("{} has {bursts} of {length}", name(job)));
    let list = list.collect::<Vec<_>>().join(", ");
    let trial = |(setting, call)| {
        let story =
            format!("Under {setting}, five jobs sleep for a tick after each burst: {list} ticks.");
        let trial = Trial::new(story, plan(&[Step::Call(call)], &jobs), |_| (Vec::new(), None));
        Trial { race: Some((setting, work.into())), ..trial }
    };
    settings(course).into_iter().map(trial).collect()
}

pub fn measure(trial: &Trial, observed: &Observed) -> Option<Figures> {
    let (setting, work) = trial.race.as_ref()?;
    let (mut sum, mut bursts) = (0.0, 0);
    for (job, naps) in observed.naps.iter().enumerate() {
        let mut woke = 0.0;
        for &tick in naps {
            let last =
                observed.spans.iter().rfind(|span| span.job == job && span.start < tick + 1.0);
            sum += last?.end.max(tick) - woke;
            (woke, bursts) = (tick + 1.0, bursts + 1);
        }
    }
    let is_whole = bursts == work.iter().map(|job| u32::from(job.0)).sum::<u32>();
    is_whole.then_some(Figures {
        setting,
        response: sum / f64::from(bursts),
        total: observed.spans.last()?.end,
    })
}

/// The same jobs under our own policies, in the simulator.
pub fn references(trial: &Trial) -> Result<Vec<Figures>> {
    let work = trial.race.iter().flat_map(|race| race.1.iter().enumerate());
    let bursts = work.clone().flat_map(|(task, &(bursts, length))| {
        let burst = move |number| Burst {
            task,
            arrival: 0,
            length: Nanos::from(length) * TICK,
            sleep: if number < bursts { TICK } else { 0 },
        };
        (1..=bursts).map(burst)
    });
    let workload =
        Workload::new(work.map(|(job, _)| name(job).into()).collect(), bursts.collect())?;
    let figures = |setting: &'static str| {
        let settings = Settings::new(Algorithm::Rr)
            .with(setting.split(' '))
            .map_err(|error| anyhow!("{error}"))?;
        let mut setup = Setup::new(settings, 1);
        setup.policy.timing = Timing::ticks(TICK);
        let schedule = simulate(&workload, &setup, Keep { slices: 0, decisions: 0 })?;
        let (summary, tick) =
            (Outcome { workload: &workload, schedule: &schedule }.summary(), (TICK / MS) as f64);
        Ok(Figures {
            setting,
            response: summary.mean_response_ms / tick,
            total: summary.end_ms / tick,
        })
    };
    OURS.into_iter().map(figures).collect()
}

/// The part of the marks that these figures earn, and why.
pub fn compare(theirs: &Figures, references: &[Figures], course: &Course) -> (f64, String) {
    let is_set =
        |ours: &&Figures| settings(course).iter().any(|(setting, _)| *setting == ours.setting);
    let ours = references
        .iter()
        .filter(is_set)
        .min_by(|a, b| a.response.total_cmp(&b.response))
        .unwrap_or(theirs);
    let part = |ours: f64, theirs: f64| (ALLOWANCE * ours / theirs).clamp(0.0, 1.0);
    let text = format!(
        "The mean response time is {:.1} ticks, and the total time {:.0}. Our {} has {:.1} and {:.0}, and full marks need at most {ALLOWANCE} times those.",
        theirs.response, theirs.total, ours.setting, ours.response, ours.total
    );
    (part(ours.response, theirs.response) * part(ours.total, theirs.total), text)
}
