//! The simplified CFS. A woken job may take the CPU at once, or when the running one's quantum ends.

use fastrand::Rng;
use sjfcfs_sim::chart::strips::Span;

use super::trial::{Fault, Job, Trial, name, plan};
use super::turns::{cast, expect, roles, slack, spans, turn};
use crate::course::{Course, Divisor};
use crate::probe::Step::{self, Run, Wake};
use crate::probe::{Call, Observed, SECOND, START, THIRD};

pub const CFS: Step = Step::Call(Call::Cfs);
const ALONE: &str = "it is alone";

pub fn order(_: &Course, rng: &mut Rng) -> Vec<Trial> {
    let ([first, second, third], most, some) = (roles(rng), rng.u16(14..=17), rng.u16(5..=6));
    let [a, b, c] = [first, second, third].map(name);
    let story = format!(
        "CFS. {a} runs for {most} ticks and wakes {b}, which runs for {some} and wakes {c}. {c} needs 2 ticks, and the others 3 more each."
    );
    let jobs = cast([
        (first, Job::new(START, [Run(most), Wake(SECOND, 1), Run(3)])),
        (second, Job::new(SECOND, [Run(some), Wake(THIRD, 1), Run(3)])),
        (third, Job::new(THIRD, [Run(2)])),
    ]);
    let less = |other, ticks| format!("it has run for less than {other}'s {ticks} ticks");
    let turns = vec![
        turn(first, most, ALONE, ALONE),
        turn(second, some, less(a, most), less(a, most)),
        turn(third, 2, less(b, some), less(b, some)),
        turn(second, 3, less(a, most), less(a, most)),
        turn(first, 3, ALONE, ALONE),
    ];
    vec![expect(story, &[CFS], &jobs, turns)]
}

pub fn new_burst(_: &Course, rng: &mut Rng) -> Vec<Trial> {
    let ([running, woken], earlier, after) = (roles(rng), rng.u16(18..=22), rng.u16(7..=9));
    let [a, b] = [running, woken].map(name);
    let story = format!(
        "CFS. {b} has run for {earlier} ticks, and blocked. {a} runs for {after}, wakes {b}, and needs 4 more. {b} needs 3."
    );
    let jobs = cast([
        (running, Job::new(START, [Run(after), Wake(SECOND, 1), Run(4)])),
        (woken, Job::new(SECOND, [Run(3)]).trained(1, earlier)),
    ]);
    let why =
        format!("only the time since it woke counts, and that is less than {a}'s {after} ticks");
    let turns = vec![
        turn(running, after, ALONE, ALONE),
        turn(woken, 3, &why, &why),
        turn(running, 4, ALONE, ALONE),
    ];
    vec![expect(story, &[CFS], &jobs, turns)]
}

/// Three jobs, of which the first has run for `lead` ticks when the others wake.
#[derive(Clone, Copy)]
struct Contest {
    jobs: [usize; 3],
    lead: u16,
    /// The least and the greatest that the course allows.
    divisors: (u32, u32),
}

impl Contest {
    /// The first waits for about twice its lead. It then needs that long again, so that a quantum
    /// of its whole wait is seen to be too long.
    fn work(&self, role: usize) -> u16 {
        if role == 0 { 3 * self.lead + 4 } else { 2 * self.lead + 4 }
    }

    /// By the rule, with the runnable jobs for a divisor if the course allows that.
    fn expected(&self) -> Vec<Span> {
        let (mut had, mut since, mut now) = ([self.lead, 0, 0], [self.lead; 3], self.lead);
        let mut turns = vec![(self.jobs[0], f64::from(self.lead))];
        let divisor = 3.clamp(self.divisors.0, self.divisors.1) as u16;
        while let Some(role) = (0..3)
            .filter(|&role| had[role] < self.work(role))
            .min_by_key(|&role| (had[role], since[role]))
        {
            let quantum = ((now - since[role]) / divisor).clamp(1, self.work(role) - had[role]);
            (had[role], now) = (had[role] + quantum, now + quantum);
            since[role] = now;
            turns.push((self.jobs[role], quantum.into()));
        }
        spans(turns.into_iter())
    }

    /// Holds each turn to the wait that really came before it, until a job finishes.
    fn fault(&self, observed: &Observed) -> Option<Fault> {
        let woke = *observed.wakes[self.jobs[0]].first()?;
        let (mut had, mut since) = ([0.0; 3], [woke; 3]);
        for (index, turn) in observed.turns().iter().enumerate() {
            let role = self.jobs.iter().position(|&job| job == turn.job)?;
            let waited = (turn.start - since[role]).max(0.0).round();
            let [most, least] = [self.divisors.0, self.divisors.1]
                .map(|divisor| (waited / f64::from(divisor)).floor().max(1.0));
            // It is chosen again for as long as it has run least.
            let behind = (0..3)
                .filter(|&other| other != role)
                .map(|other| had[other])
                .fold(f64::MAX, f64::min)
                - had[role];
            let longest = if index == 0 { woke + 1.0 } else { most.max(behind + 1.0) };
            let has_finished = had[role] + turn.length() > f64::from(self.work(role)) - 1.5;
            let range = |one: f64, other: f64| match one == other {
                true => one.to_string(),
                false => format!("{one} to {other}"),
            };
            let rule = format!(
                "Its wait of {waited}, divided by {} processes, gives a quantum of {}",
                range(self.divisors.0.into(), self.divisors.1.into()),
                range(least, most)
            );
            let (who, length) = (name(turn.job), turn.length());
            // Round robin never makes a job wait, so its quanta of 1 would fit the rule.
            if -behind > f64::from(self.lead) / 2.0 {
                let text = format_args!(
                    "{who} runs, though another job has run for {:.0} ticks less",
                    -behind
                );
                return Some(Fault::at(turn.start, text));
            } else if length > longest + slack(longest) {
                return Some(Fault::at(
                    turn.start + longest,
                    format_args!("{who} keeps the CPU, for {length:.0} ticks in all. {rule}"),
                ));
            } else if has_finished {
                break;
            } else if length < least - slack(least) {
                return Some(Fault::at(
                    turn.end,
                    format_args!("{who} loses the CPU after {length:.0}. {rule}"),
                ));
            }
            (had[role], since[role]) = (had[role] + length, turn.end);
        }
        None
    }
}

/// With one wait, a wrong quantum may come near the right one by chance.
pub fn quantum(course: &Course, rng: &mut Rng) -> Vec<Trial> {
    [18, 23].map(|least| contest(course, least + rng.u16(0..4), rng)).into()
}

fn contest(course: &Course, lead: u16, rng: &mut Rng) -> Trial {
    let allowed = &course.cfs.divisor;
    // Two jobs that only sleep set the readings further apart, if the course has chosen between them.
    let sleepers = if allowed.contains(&Divisor::All) && allowed.len() > 1 { 0 } else { 2 };
    let count = |divisor: &Divisor| match divisor {
        Divisor::Ready => 2,
        Divisor::Runnable => 3,
        // The probe has two processes of its own.
        Divisor::All => 5 + sleepers,
    };
    let divisors = allowed
        .iter()
        .map(count)
        .fold((u32::MAX, 0), |(least, most), each| (least.min(each), most.max(each)));
    let contest = Contest { jobs: roles(rng), lead, divisors };
    let ([first, second, third], rest, work) =
        (contest.jobs, contest.work(0) - lead, contest.work(1));
    let [a, b, c] = contest.jobs.map(name);
    let story = format!(
        "CFS. {a} runs for {lead} ticks and wakes {b} and {c}, and so must wait until they have caught up. {a} needs {rest} more ticks, and the others {work} each."
    );
    let mut jobs = Vec::from(cast([
        (first, Job::new(START, [Run(lead), Wake(SECOND, 2), Run(rest)])),
        (second, Job::new(SECOND, [Run(work)])),
        (third, Job::new(SECOND, [Run(work)])),
    ]));
    jobs.extend((0..sleepers).map(|_| Job::new(START, [])));
    Trial::new(story, plan(&[CFS], &jobs), move |observed| {
        (contest.expected(), contest.fault(observed))
    })
}
