//! Shortest job first. Predictions are trained far apart, so that neither a first estimate nor
//! rounding decides. The bursts that are measured are short, so that ageing does not either.

use fastrand::Rng;

use super::trial::{Job, Trial, name};
use super::turns::{cast, expect, roles, turn};
use crate::course::{Compares, Course};
use crate::probe::Step::{self, Run, Wake};
use crate::probe::{Call, SECOND, START};

/// After so many equal bursts with an alpha of a half, the prediction is nearly their length.
const BURSTS: i32 = 4;
/// A burst that is just long enough for a turn of one tick to be told from it.
const BRIEF: u16 = 3;

pub const fn sjf(alpha: i32, preempts: bool) -> Step {
    Step::Call(Call::Sjf { alpha, preempts })
}

pub fn order(_: &Course, rng: &mut Rng) -> Vec<Trial> {
    let trial = |preempts| {
        // Neither the order of forking nor its reverse may pass for it, nor any rotation of them.
        let jobs = rng
            .choice([[1, 3, 0, 2], [2, 0, 3, 1], [0, 2, 1, 3], [3, 1, 2, 0]])
            .unwrap_or_default();
        let lengths = [2, 8, 14, 20].map(|least| least + rng.u16(0..2));
        let job = |rank: usize| {
            (jobs[rank], Job::new(START, [Run(BRIEF)]).trained(BURSTS, lengths[rank]))
        };
        let list: Vec<_> =
            (0..4).map(|rank| format!("{} of {}", name(jobs[rank]), lengths[rank])).collect();
        let story = format!(
            "SJF {} preemption, with an alpha of 50%. Each job has had {BURSTS} equal bursts: {} ticks. They wake together, and need {BRIEF} ticks each.",
            if preempts { "with" } else { "without" },
            list.join(", ")
        );
        let turns = (0..4).map(|rank| {
            let why = format!(
                "its predicted burst, about {} ticks, is the least of the ready jobs'",
                lengths[rank]
            );
            turn(jobs[rank], BRIEF, &why, &why)
        });
        expect(story, &[sjf(50, preempts)], &cast([0, 1, 2, 3].map(job)), turns.collect())
    };
    [false, true].map(trial).into()
}

/// The same two histories give opposite orders under a small alpha and a great one.
pub fn alpha(_: &Course, rng: &mut Rng) -> Vec<Trial> {
    let ([falling, rising], short, long) = (roles(rng), rng.u16(1..=2), rng.u16(20..=22));
    let job = |usual, last| Job::new(START, [Run(BRIEF)]).trained(7, usual).trained(1, last);
    let jobs = cast([(falling, job(long, short)), (rising, job(short, long))]);
    let trial = |(alpha, first, second): (i32, usize, usize)| {
        let story = format!(
            "SJF without preemption, with an alpha of {alpha}%. {} has had seven bursts of {long} ticks and then one of {short}. {} has had seven of {short} and then one of {long}. They wake together.",
            name(falling),
            name(rising)
        );
        let prediction = |job| {
            let (usual, last) = if job == falling { (long, short) } else { (short, long) };
            let weight = f64::from(alpha) / 100.0;
            let value = weight * f64::from(last) + (1.0 - weight) * f64::from(usual);
            format!("{weight} × {last} + {} × {usual} = {value}", 1.0 - weight)
        };
        let why = format!(
            "its prediction is about {}, and {}'s about {}",
            prediction(first),
            name(second),
            prediction(second)
        );
        let stays = "nothing preempts it";
        expect(
            story,
            &[sjf(alpha, false)],
            &jobs,
            vec![turn(first, BRIEF, why, stays), turn(second, BRIEF, "it is alone", stays)],
        )
    };
    [(25, rising, falling), (75, falling, rising)].map(trial).into()
}

/// One job wakes another in the middle of its burst.
struct Meeting {
    /// The bursts that each was trained with.
    running: u16,
    woken: u16,
    /// How long the first runs before it wakes the other.
    after: u16,
}

impl Meeting {
    fn trial(
        &self,
        first: &[Step],
        setting: &str,
        is_preempted: bool,
        why: &str,
        rng: &mut Rng,
    ) -> Trial {
        let (&Self { running, woken, after }, [one, other], rest) = (self, roles(rng), 4);
        let story = format!(
            "{setting}. {} has had bursts of {running} ticks, and {} of {woken}. The first runs for {after}, wakes the second, and needs {rest} more.",
            name(one),
            name(other)
        );
        let jobs = cast([
            (
                one,
                Job::new(START, [Run(after), Wake(SECOND, 1), Run(rest)]).trained(BURSTS, running),
            ),
            (other, Job::new(SECOND, [Run(BRIEF)]).trained(BURSTS, woken)),
        ]);
        let alone = "it is alone";
        let turns = match is_preempted {
            true => vec![
                turn(one, after, alone, alone),
                turn(other, BRIEF, why, why),
                turn(one, rest, alone, alone),
            ],
            false => vec![turn(one, after + rest, alone, why), turn(other, BRIEF, alone, alone)],
        };
        expect(story, first, &jobs, turns)
    }
}

/// `first` must leave SJF without preemption in force.
pub fn keeps_cpu(first: &[Step], setting: &str, rng: &mut Rng) -> Trial {
    let meeting = Meeting { running: rng.u16(16..=20), woken: 2, after: rng.u16(2..=3) };
    meeting.trial(first, setting, false, "without preemption a job runs until it blocks", rng)
}

pub fn non_preemptive(_: &Course, rng: &mut Rng) -> Vec<Trial> {
    vec![keeps_cpu(&[sjf(50, false)], "SJF without preemption", rng)]
}

pub fn preemptive(course: &Course, rng: &mut Rng) -> Vec<Trial> {
    let long = rng.u16(18..=22);
    let mut meetings = vec![
        (
            Meeting { running: long, woken: 2, after: rng.u16(2..=4) },
            true,
            "it has woken, and is predicted to be far shorter",
        ),
        (
            Meeting { running: 9, woken: long, after: 2 },
            false,
            "the job that has woken is predicted to be far longer",
        ),
    ];
    let late = Meeting { running: 26, woken: 16, after: 17 };
    match course.sjf.compares {
        Compares::Either => {}
        Compares::Remaining => meetings.push((
            late,
            false,
            "about 9 ticks of its predicted 26 remain, which is less than 16",
        )),
        Compares::Estimate => meetings.push((
            late,
            true,
            "its estimate of about 16 is less than 26, however much of that has been run",
        )),
    }
    let trial = |(meeting, is_preempted, why): (Meeting, _, _)| {
        meeting.trial(&[sjf(50, true)], "SJF with preemption", is_preempted, why, rng)
    };
    meetings.into_iter().map(trial).collect()
}
