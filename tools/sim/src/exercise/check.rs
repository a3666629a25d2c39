//! Marking an answer. What the teacher has stated is enforced. Whatever is left open, such as the
//! order of ties, may be taken in any way that a textbook would.

use anyhow::{Result, ensure};
use sjfcfs_policy::{Algorithm, NEVER, Nanos, Options};

use super::answer::{self, Answer};
use super::{KEEP, figures, schedule};
use crate::report::Outcome;
use crate::sim::{Divisor, FirstSwitch, Platform, Schedule, Setup, simulate};
use crate::text::number;
use crate::workload::{Workload, table};

pub struct Verdict {
    pub is_right: bool,
    /// Where a schedule first goes wrong.
    pub wrong_at: Option<Nanos>,
    pub explanation: String,
}

pub(super) struct Mistake {
    /// `None` for one in the figures.
    pub time: Option<Nanos>,
    pub explanation: String,
}

pub(super) fn simulate_whole(workload: &Workload, setup: &Setup) -> Result<Schedule> {
    let schedule = simulate(workload, setup, KEEP)?;
    let most = KEEP.decisions;
    ensure!(
        schedule.decisions_until == NEVER,
        "the workload takes more than the limit of {most} decisions"
    );
    Ok(schedule)
}

/// The setup itself, and then the other ways to read what it leaves open.
fn readings(setup: &Setup) -> Result<Vec<Setup>> {
    let (mut all, algorithm) = (vec![setup.clone()], setup.policy.settings.algorithm);
    let mut add = |flag: &str, change: &dyn Fn(&mut Setup)| {
        for mut other in all.clone() {
            change(&mut other);
            other.label += flag;
            all.push(other);
        }
    };
    let has_overrun = algorithm.parameters().iter().any(|own| own.name() == "overrun");
    if has_overrun && setup.estimates() && setup.is_overrun_open {
        let settings = Options::parse(["--overrun", "zero"])?.apply(setup.policy.settings)?;
        add(" --overrun zero", &|other| other.policy.settings = settings);
    }
    if algorithm == Algorithm::Cfs && setup.conventions.divisor.is_none() {
        add(" --divisor all", &|other| other.conventions.divisor = Some(Divisor::All));
    }
    if setup.switch_cost > 0 && setup.conventions.first_switch.is_none() {
        add(" --first-switch free", &|other| {
            other.conventions.first_switch = Some(FirstSwitch::Free)
        });
    }
    Ok(all)
}

/// The schedule that is nearest to the answer. The simulator follows the answer wherever there is a
/// tie, so the two differ only where that is wrong.
fn nearest(workload: &Workload, mut setup: Setup, answer: &Answer) -> Result<Schedule> {
    if setup.conventions.ties.is_none() || setup.policy.settings.algorithm.is_random() {
        setup.guide = answer.runs.clone();
        if answer.runs.is_empty()
            && let Some(found) = figures::search(workload, &setup, &answer.claims)?
        {
            return Ok(found);
        }
    }
    simulate_whole(workload, &setup)
}

fn praise(outcome @ Outcome { workload, schedule }: Outcome, answer: &Answer) -> String {
    let summary = outcome.summary();
    let [wait, turnaround] =
        [summary.mean_wait_ms, summary.mean_turnaround_ms].map(|ms| number(workload.in_unit(ms)));
    let marked = match answer.claims.iter().any(|claim| claim.task.is_some()) {
        _ if !answer.runs.is_empty() => "",
        true => ", going by its figures alone",
        false => ", going by its means alone",
    };
    format!(
        "Right under {}{marked}. The mean wait is {wait}, and the mean turnaround {turnaround}.",
        schedule.name
    )
}

/// Refuses a setup that no answer could be checked against.
pub fn check_setup(workload: &Workload, setup: &Setup) -> Result<()> {
    ensure!(
        setup.cpus == 1 && setup.platform == Platform::SingleQueue,
        "only a schedule for one CPU and the single queue can be checked"
    );
    simulate_whole(workload, setup).map(drop)
}

/// `bytes` is the student's answer. Of the readings under which it is wrong, the one that it follows furthest counts.
pub fn check(workload: &Workload, setup: &Setup, bytes: &[u8]) -> Result<Verdict> {
    let answer = answer::read(&table::decode(bytes, None, &mut Vec::new())?, workload)?;
    let mut mistakes = Vec::new();
    for reading in readings(setup)? {
        let outcome = Outcome { workload, schedule: &nearest(workload, reading, &answer)? };
        let in_runs = if answer.runs.is_empty() {
            None
        } else {
            schedule::first_mistake(outcome, &answer.runs)?
        };
        match in_runs.or_else(|| figures::first_mistake(outcome, &answer.claims)) {
            Some(mistake) => mistakes.push(mistake),
            None => {
                return Ok(Verdict {
                    is_right: true,
                    wrong_at: None,
                    explanation: praise(outcome, &answer),
                });
            }
        }
    }
    let furthest = mistakes.into_iter().rev().max_by_key(|mistake| mistake.time.unwrap_or(NEVER));
    let Mistake { time, explanation } = furthest.expect("there is a reading");
    Ok(Verdict { is_right: false, wrong_at: time, explanation })
}
