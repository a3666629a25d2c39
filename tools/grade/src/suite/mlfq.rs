//! The multi-level feedback queue. Level 0 is the highest.

use anyhow::{Result, ensure};
use fastrand::Rng;

use super::trial::{Fault, Job, Trial, name, plan};
use super::turns::{self, Turn, cast, expect, roles, slack, spans, turn};
use crate::course::{self, Course, Mlfq};
use crate::probe::Step::{self, Run, Wake};
use crate::probe::{Call, Observed, SECOND, START};

const MLFQ: Step = Step::Call(Call::Mlfq);
const ALONE: &str = "it is alone";
/// A boost can come at any time, and make a right kernel look wrong or a wrong one right. So many
/// attempts are made in a row, and at most three boosts must fall in them.
const ATTEMPTS: u16 = 7;

impl Mlfq {
    /// The level that the trials take a job down to, the CPU time that gets it there, and its quantum.
    fn low_level(&self) -> (usize, u16, u16) {
        let level = (self.quanta.len() - 1).min(2);
        (level, self.quanta[..level].iter().sum(), self.quanta[level])
    }

    fn despite_boosts(&self, trial: Trial) -> Vec<Trial> {
        vec![Trial { attempts: if self.boost.is_some() { ATTEMPTS.into() } else { 1 }, ..trial }]
    }
}

pub fn check_fits(test: &str, mlfq: &Mlfq) -> Result<()> {
    let (level, above, quantum) = mlfq.low_level();
    // `allotment` has the longest trial.
    let least = (ATTEMPTS * (3 * above + mlfq.quanta[0] + quantum + 12)).div_ceil(3);
    ensure!(
        test == "mlfq-boost" || mlfq.boost.is_none_or(|boost| boost >= least),
        "with these quanta, {test} needs an mlfq.boost of {least} ticks or more"
    );
    ensure!(
        quantum >= mlfq.quanta[0] + 3,
        "the mlfq tests tell levels by their quanta, so that of level {level} must be 3 ticks longer than the first"
    );
    ensure!(test != "mlfq-boost" || mlfq.boost.is_some(), "mlfq-boost needs mlfq.boost");
    ensure!(
        test != "mlfq-allotment" || mlfq.wake == course::Wake::Stay,
        "mlfq-allotment needs mlfq.wake = \"stay\""
    );
    Ok(())
}

pub fn levels(course: &Course, _: &mut Rng) -> Vec<Trial> {
    let mlfq = &course.mlfq;
    // The lowest level has two rounds. Only so many count as fit well between two boosts.
    let rounds = mlfq
        .quanta
        .iter()
        .copied()
        .enumerate()
        .chain(mlfq.quanta.last().map(|&last| (mlfq.quanta.len() - 1, last)));
    let (mut work, most) = (0, mlfq.boost.map_or(u16::MAX, |boost| boost / 6));
    let fits = |&(level, quantum): &(usize, u16)| {
        work += quantum;
        level < 2 || work <= most
    };
    let rounds: Vec<_> = rounds.take_while(fits).collect();
    let turns_from = move |first: usize, rounds: &[(usize, u16)]| -> Vec<Turn> {
        let round = |&(level, quantum): &(usize, u16)| {
            let stays = format!("the quantum at level {level} is {quantum} ticks");
            [first, 1 - first].map(|job| turn(job, quantum, format!("the other job has used up its quantum, and this one is first at level {level}"), &stays))
        };
        rounds.iter().flat_map(round).collect()
    };
    let work = rounds.iter().map(|round| round.1).sum::<u16>() + 3;
    let story =
        format!("MLFQ. A and B start together, and need {work} ticks each. Either may go first.");
    let jobs = [0, 1].map(|_| Job::new(START, [Run(work)]));
    mlfq.despite_boosts(Trial::new(story, plan(&[MLFQ], &jobs), move |observed| {
        turns::judge(
            &turns_from(observed.turns().first().map_or(0, |first| first.job), &rounds),
            observed,
        )
    }))
}

/// One job has just come down to the low level when it wakes another, which has this history.
fn meeting(
    mlfq: &Mlfq,
    history: &str,
    train: impl Fn(Job) -> Job,
    higher: Result<&str, &str>,
    rng: &mut Rng,
) -> Vec<Trial> {
    let ([running, woken], (level, above, quantum), top) =
        (roles(rng), mlfq.low_level(), mlfq.quanta[0]);
    let [a, b] = [running, woken].map(name);
    let story = format!(
        "MLFQ. {b} {history}. {a} runs for {} ticks, which takes it to level {level}, and wakes {b}.",
        above + 1
    );
    let jobs = cast([
        (running, Job::new(START, [Run(above + 1), Wake(SECOND, 1), Run(quantum + 2)])),
        (woken, train(Job::new(SECOND, [Run(top)]))),
    ]);
    let turns = match higher {
        Ok(why) => vec![
            turn(running, above + 1, ALONE, ALONE),
            turn(woken, top, why, why),
            turn(running, quantum + 2, ALONE, ALONE),
        ],
        Err(why) => vec![
            turn(running, above + quantum, ALONE, why),
            turn(woken, 1, "the other's quantum is over", why),
        ],
    };
    mlfq.despite_boosts(expect(story, &[MLFQ], &jobs, turns))
}

pub fn newcomer(course: &Course, rng: &mut Rng) -> Vec<Trial> {
    meeting(&course.mlfq, "is new", |job| job, Ok("it is at the highest level"), rng)
}

pub fn wake(course: &Course, rng: &mut Rng) -> Vec<Trial> {
    let (level, above, _) = course.mlfq.low_level();
    let higher = match course.mlfq.wake {
        course::Wake::Top => Ok("a job wakes at the highest level"),
        course::Wake::Stay => {
            Err("the other wakes at the level that it left, and this quantum is not over")
        }
    };
    meeting(
        &course.mlfq,
        &format!("has run down to level {level}, and blocked"),
        |job| job.trained(1, above + 1),
        higher,
        rng,
    )
}

pub fn allotment(course: &Course, rng: &mut Rng) -> Vec<Trial> {
    let (level, above, _) = course.mlfq.low_level();
    let why = format!("the other's short bursts add up, and have taken it to level {level} too");
    let history = format!("has had {} bursts of 1 tick", above + 2);
    meeting(&course.mlfq, &history, |job| job.trained(i32::from(above) + 2, 1), Err(&why), rng)
}

/// Only a boost can make a turn differ from the lowest level's quantum.
fn missed_boost(observed: &Observed, period: f64, top: f64, lowest: f64) -> Option<Fault> {
    let until = observed.end_of(0).min(observed.end_of(1));
    let mut last = 0.0;
    for turn in observed.turns().iter().filter(|turn| turn.end < until) {
        if (turn.length() - lowest).abs() > slack(0.0) {
            last = turn.end;
        } else if turn.start > last + period + 2.0 * lowest {
            let text = format_args!(
                "a boost is overdue. One is due every {period} ticks, and turns should then be {top} ticks again"
            );
            return Some(Fault::at(last + period, text));
        }
    }
    None
}

pub fn boost(course: &Course, _: &mut Rng) -> Vec<Trial> {
    let (quanta, period) = (course.mlfq.quanta.clone(), course.mlfq.boost.unwrap_or(0));
    let (top, lowest) = (quanta[0], quanta.iter().copied().max().unwrap_or(0));
    let work = period + 4 * lowest;
    let story = format!(
        "MLFQ. A and B start together, and need {work} ticks each. The first boost may come at any time."
    );
    let (mut expected, mut now, mut turn) = (Vec::new(), 0, 0);
    while now < 2 * work {
        let quantum = quanta[(turn / 2).min(quanta.len() - 1)];
        expected.push((expected.len() % 2, f64::from(quantum)));
        turn = if (now + quantum) / period > now / period { 0 } else { turn + 1 };
        now += quantum;
    }
    let jobs = [0, 1].map(|_| Job::new(START, [Run(work)]));
    vec![Trial::new(story, plan(&[MLFQ], &jobs), move |observed| {
        (
            spans(expected.iter().copied()),
            missed_boost(observed, period.into(), top.into(), lowest.into()),
        )
    })]
}
