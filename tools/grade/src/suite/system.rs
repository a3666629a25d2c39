//! The tests that are not about one policy's order.

use fastrand::Rng;

use super::cfs::CFS;
use super::lottery;
use super::sjf::{keeps_cpu, sjf};
use super::trial::{Fault, Job, Trial, name, plan, settings};
use super::turns::{cast, roles, spans};
use crate::course::{Course, Policy};
use crate::probe::Step::{self, BadCall, Nap, Repeat, Run, Wait, Wake};
use crate::probe::{Call, Observed, Plan, SECOND, START, THIRD};

/// Two short jobs wake each other, so one of them is always ready.
fn flood(course: &Course, policy: Policy, rng: &mut Rng) -> Trial {
    let ([long, one, other], limit) = (roles(rng), course.starvation.ticks);
    let rounds = Repeat { steps: 3, times: i32::from(limit) / 2 + 10 };
    let [l, a, b] = [long, one, other].map(name);
    let (first, lead, history, long_job) = match policy {
        Policy::Sjf => {
            (sjf(50, false), 0, "SJF without preemption", Job::new(START, [Run(2)]).trained(4, 8))
        }
        _ => (CFS, 6, "CFS", Job::new(START, [Run(6), Wake(SECOND, 1), Run(3)])),
    };
    let before = if lead == 0 { "has had bursts of 8 ticks" } else { "has run for 6 ticks" };
    let story = format!(
        "{history}. {l} {before}, and is ready. {a} and {b} run for a tick each and wake one another, for over {limit} ticks."
    );
    let jobs = cast([
        (long, long_job),
        (
            one,
            Job::new(
                if lead == 0 { START } else { SECOND },
                [Run(1), Wake(THIRD, 1), Wait(SECOND), rounds],
            )
            .trained(4, 1),
        ),
        (
            other,
            Job::new(
                THIRD,
                [
                    Run(1),
                    Wake(SECOND, 1),
                    Wait(THIRD),
                    Repeat { steps: 3, times: i32::from(limit) / 2 + 9 },
                    Run(1),
                    Wake(SECOND, 1),
                ],
            )
            .trained(4, 1),
        ),
    ]);
    let judge = move |observed: &Observed| {
        let turns = observed.turns();
        let began = turns.iter().find(|turn| turn.job != long).map_or(0.0, |turn| turn.start);
        let served = turns
            .iter()
            .find(|turn| turn.job == long && turn.start >= began)
            .map_or(began, |turn| turn.start);
        let text = format!(
            "{l} has waited for {limit} ticks, and should have had the CPU. It gets it only at tick {served:.0}"
        );
        let short = (0..limit).map(|tick| (if tick % 2 == 0 { one } else { other }, 1.0));
        let expected = spans([(long, lead.into())].into_iter().chain(short).chain([(long, 2.0)]));
        (
            expected,
            (served - began > f64::from(limit) + 1.0)
                .then(|| Fault::at(began + f64::from(limit), text)),
        )
    };
    Trial::new(story, plan(&[first], &jobs), judge)
}

pub fn starvation(course: &Course, rng: &mut Rng) -> Vec<Trial> {
    let policies = [Policy::Sjf, Policy::Cfs].into_iter().filter(|&policy| course.has(policy));
    policies.map(|policy| flood(course, policy, rng)).collect()
}

pub fn bad_arguments(course: &Course, rng: &mut Rng) -> Vec<Trial> {
    let mut trials = Vec::new();
    if course.has(Policy::Sjf) {
        let alphas = [-rng.i32(1..100), rng.i32(101..200), rng.i32(1000..2000)];
        let calls = alphas.map(|alpha| BadCall(Call::Sjf { alpha, preempts: true }));
        let setting = "SJF without preemption, and then calls that ask for preemption with an alpha outside 0 to 100%";
        trials.push(keeps_cpu(&[&[sjf(50, false)], &calls[..]].concat(), setting, rng));
    }
    if course.has(Policy::Lottery) {
        let calls = [0, -rng.i32(1..100)].map(|tickets| BadCall(Call::Tickets(tickets)));
        let job =
            |ask, run| Job { training: vec![ask, calls[0], calls[1]], ..Job::new(START, [run]) };
        trials.push(lottery::trial("make two bad calls after they have asked for", rng, job));
    }
    trials
}

/// The instruction clock would distort this schedule, and real time is not exact. So only a crash or
/// a hang counts.
pub fn several_cpus(course: &Course, rng: &mut Rng) -> Vec<Trial> {
    let (cpus, mut calls) = (usize::from(course.build.cpus), settings(course));
    rng.shuffle(&mut calls);
    let mut conductor = vec![Step::Call(calls[0].1)];
    conductor.extend((0..2 * cpus).map(Step::Fork));
    conductor.push(Wake(START, 0));
    conductor.extend(calls.iter().cycle().take(8).flat_map(|(_, call)| [Nap, Step::Call(*call)]));
    let job = |_| vec![Step::Train(rng.u16(1..=2)), Nap, Repeat { steps: 2, times: 3 }];
    let story = format!(
        "On {cpus} CPUs, {} jobs compute and sleep while the algorithm is set again at every tick.",
        2 * cpus
    );
    vec![Trial::new(story, Plan::new(conductor, (0..2 * cpus).map(job).collect()), |_| {
        (Vec::new(), None)
    })]
}
