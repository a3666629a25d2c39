//! One decision at a time, and the quiz that is made of them.

use std::ops::Range;

use serde::Serialize;
use sjfcfs_policy::{NEVER, Nanos};
use sjfcfs_sim::chart::gantt::Moment;
use sjfcfs_sim::chart::palette;
use sjfcfs_sim::report::Outcome;
use sjfcfs_sim::sim::{Candidate, Decision, RUNNING, Schedule};
use sjfcfs_sim::text::printable;
use ts_rs::TS;

use crate::scenario::Results;
use crate::view::{Look, Mode};

/// A longer schedule is shown a page of this many decisions at a time.
const PAGE: usize = 40;

#[derive(Serialize, TS)]
struct Ready {
    task: usize,
    name: String,
    fill: &'static str,
    ink: &'static str,
    key: String,
    working: String,
    is_chosen: bool,
    /// It could have been chosen: it ties, or another CPU takes it at the same instant, or it could have won the draw.
    is_right: bool,
    /// What there is to say of it, such as "runs" or "ties".
    verdict: String,
}

#[derive(Serialize, TS)]
struct Quiz {
    /// From 1.
    question: usize,
    questions: usize,
    answered: usize,
    right: usize,
    /// The task that was picked at this step.
    answer: Option<usize>,
}

#[derive(Serialize, TS)]
pub struct Step {
    index: usize,
    count: usize,
    /// The steps before and after. The quiz passes over those with nothing to choose.
    previous: Option<usize>,
    next: Option<usize>,
    /// The schedule goes on after the last step that was kept.
    is_cut: bool,
    time: String,
    /// Unless there is only one.
    cpu: Option<usize>,
    events: Vec<String>,
    key_name: &'static str,
    ready: Vec<Ready>,
    more_ready: usize,
    reason: String,
    quiz: Option<Quiz>,
    #[serde(skip)]
    pub moment: Moment,
    /// The part of a long schedule that the step is in.
    #[serde(skip)]
    pub surroundings: Option<Range<Nanos>>,
}

/// Why a task is as right an answer as any, if it is.
fn verdict(schedule: &Schedule, index: usize, task: usize) -> Option<String> {
    let decision = &schedule.decisions[index];
    let rest =
        || schedule.decisions[index..].iter().take_while(|other| other.time == decision.time);
    match rest().find(|other| other.chosen == Some(task)) {
        Some(other) if other.cpu == decision.cpu => Some("runs".into()),
        Some(other) => Some(format!("runs on CPU {}", other.cpu)),
        None if rest().any(|other| other.ties.contains(&task)) => Some("ties".into()),
        None => schedule
            .algorithm
            .filter(|_| !is_kept(decision))
            .filter(|each| each.is_random())
            .map(|_| "could have won".into()),
    }
}

/// The running task keeps its CPU, and is compared with no other.
fn is_kept(decision: &Decision) -> bool {
    decision.ready.first().is_some_and(|first| first.key == RUNNING)
}

fn ready(Outcome { workload, schedule }: Outcome, index: usize) -> Vec<Ready> {
    let decision = &schedule.decisions[index];
    let describe = |&Candidate { task, ref key, ref working }: &Candidate| {
        let verdict = verdict(schedule, index, task);
        Ready {
            task,
            name: printable(&workload.names[task]),
            fill: palette::task(task).0,
            ink: palette::task(task).1,
            key: key.clone(),
            working: working.clone(),
            is_chosen: decision.chosen == Some(task),
            is_right: verdict.is_some(),
            verdict: verdict.unwrap_or_default(),
        }
    };
    decision.ready.iter().map(describe).collect()
}

/// The first choice of each instant. Its answer shows those of the other CPUs.
fn questions(decisions: &[Decision]) -> Vec<usize> {
    let mut choices: Vec<_> =
        (0..decisions.len()).filter(|&index| decisions[index].ready.len() > 1).collect();
    choices.dedup_by_key(|index| decisions[*index].time);
    choices
}

fn quiz(schedule: &Schedule, questions: &[usize], at: usize, look: &Look) -> Quiz {
    let answers = look.answers.iter().filter(|(step, _)| questions.binary_search(step).is_ok());
    Quiz {
        question: at + 1,
        questions: questions.len(),
        answered: answers.clone().count(),
        right: answers
            .clone()
            .filter(|&&(step, task)| verdict(schedule, step, task).is_some())
            .count(),
        answer: answers.clone().find(|(step, _)| *step == questions[at]).map(|(_, task)| *task),
    }
}

/// The step that the user is at, or the nearest. `None` if the mode or the schedule has none.
pub fn at(results: &mut Results, look: &Look) -> Option<Step> {
    if look.mode == Mode::Charts {
        return None;
    }
    let outcome = results.with_decisions(look.schedule(results)).ok()?;
    let Outcome { workload, schedule } = outcome;
    let decisions = &schedule.decisions;
    let stops = if look.mode == Mode::Steps {
        (0..decisions.len()).collect()
    } else {
        questions(decisions)
    };
    let at = stops.partition_point(|&stop| stop < look.step).min(stops.len().checked_sub(1)?);
    let (index, decision) = (stops[at], &decisions[stops[at]]);

    let quiz = (look.mode == Mode::Quiz).then(|| quiz(schedule, &stops, at, look));
    let is_secret = quiz.as_ref().is_some_and(|quiz| quiz.answer.is_none());
    let is_cut = schedule.decisions_until != NEVER;
    let end = schedule.decisions_until.min(schedule.end);
    let time_of = |index: usize| decisions.get(index).map_or(end, |decision| decision.time);
    let later = decisions.partition_point(|other| other.time <= decision.time);
    let moment = match is_secret {
        true => Moment { now: decision.time, until: decision.time, decisions: index },
        false if quiz.is_some() => {
            Moment { now: decision.time, until: time_of(later), decisions: later }
        }
        false => Moment { now: decision.time, until: time_of(later), decisions: index + 1 },
    };
    let page = index - index % PAGE;
    let surroundings = time_of(page.saturating_sub(PAGE / 4))..time_of(page + PAGE);
    Some(Step {
        index,
        count: decisions.len(),
        previous: at.checked_sub(1).map(|at| stops[at]),
        next: stops.get(at + 1).copied(),
        is_cut,
        time: workload.show(decision.time),
        cpu: (schedule.busy.len() > 1).then_some(decision.cpu),
        events: decision.events.iter().map(|event| printable(event)).collect(),
        key_name: schedule.key_name,
        ready: ready(outcome, index),
        more_ready: decision.more_ready,
        reason: printable(&decision.reason),
        quiz,
        moment,
        surroundings: Some(surroundings)
            .filter(|span| decisions.len() > 2 * PAGE && !span.is_empty()),
    })
}
