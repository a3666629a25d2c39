//! Holding a schedule to a list of turns, give or take a tick.

use sjfcfs_sim::chart::strips::Span;

use super::trial::{Fault, Job, Trial, name, plan};
use crate::probe::{Observed, Step};

/// A kernel that counts whole ticks may be one out, and its own work adds a little.
pub fn slack(ticks: f64) -> f64 {
    1.3 + ticks / 20.0
}

#[derive(Clone)]
pub struct Turn {
    pub job: usize,
    pub ticks: u16,
    /// Why it gets the CPU, and why it keeps it for so long.
    pub starts: String,
    pub stays: String,
}

pub fn turn(job: usize, ticks: u16, starts: impl Into<String>, stays: impl Into<String>) -> Turn {
    Turn { job, ticks, starts: starts.into(), stays: stays.into() }
}

pub fn spans(turns: impl Iterator<Item = (usize, f64)>) -> Vec<Span> {
    let mut end = 0.0;
    let span = |(job, ticks)| {
        let start = end;
        end += ticks;
        Span { job, start, end }
    };
    turns.map(span).collect()
}

/// What comes after the expected turns is not judged.
pub fn judge(expected: &[Turn], observed: &Observed) -> (Vec<Span>, Option<Fault>) {
    let seen = observed.turns();
    let fault = |(index, turn): (usize, &Turn)| {
        let (who, ticks) = (name(turn.job), f64::from(turn.ticks));
        let Some(span) = seen.get(index) else {
            let end = seen.last().map_or(0.0, |last| last.end);
            return Some(Fault::at(
                end,
                format_args!("{who} should run, since {}. It does not", turn.starts),
            ));
        };
        if span.job != turn.job {
            let text =
                format_args!("{} runs, but {who} should, since {}", name(span.job), turn.starts);
            return Some(Fault::at(span.start, text));
        }
        // The last turn of each job is whatever it still needs.
        let is_last_of_job = expected[index + 1..].iter().all(|later| later.job != turn.job);
        let next_seen = seen
            .get(index + 1)
            .filter(|_| seen[index + 1..].iter().any(|later| later.job == turn.job));
        if let Some(next) = next_seen.filter(|_| span.length() < ticks - slack(ticks)) {
            let text = format_args!(
                "{} takes the CPU, but {who} should keep it, since {}",
                name(next.job),
                turn.stays
            );
            return Some(Fault::at(span.end, text));
        }
        let has_finished = is_last_of_job && next_seen.is_none();
        let next = expected
            .get(index + 1)
            .filter(|_| !has_finished && span.length() > ticks + slack(ticks))?;
        let text = format_args!(
            "{who} keeps the CPU, but {} should run, since {}",
            name(next.job),
            next.starts
        );
        Some(Fault::at(span.start + ticks, text))
    };
    let drawn = spans(expected.iter().map(|turn| (turn.job, turn.ticks.into())));
    (drawn, expected.iter().enumerate().find_map(fault))
}

/// A trial in which the jobs must have just these turns.
pub fn expect(story: String, first: &[Step], jobs: &[Job], turns: Vec<Turn>) -> Trial {
    Trial::new(story, plan(first, jobs), move |observed| judge(&turns, observed))
}

/// The numbers of so many jobs in a random order, so that no role always has the first process slot.
pub fn roles<const N: usize>(rng: &mut fastrand::Rng) -> [usize; N] {
    let mut jobs = std::array::from_fn(|job| job);
    rng.shuffle(&mut jobs);
    jobs
}

/// Puts each job at the place of its number.
pub fn cast<const N: usize>(mut jobs: [(usize, Job); N]) -> [Job; N] {
    jobs.sort_by_key(|(number, _)| *number);
    jobs.map(|(_, job)| job)
}
