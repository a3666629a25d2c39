//! Lottery scheduling. The limits are so wide that a right kernel fails about once in 100,000 trials.

use fastrand::Rng;

use super::trial::{Fault, Job, Trial, name, plan};
use super::turns::spans;
use crate::course::Course;
use crate::probe::{Call, Observed, START, Step};

pub const LOTTERY: Step = Step::Call(Call::Lottery);
/// About so many draws are made before a job finishes.
const DRAWS: f64 = 900.0;
const DEVIATIONS: f64 = 4.7;

fn fault(tickets: [i32; 3], observed: &Observed) -> Option<Fault> {
    let until = (0..3).map(|job| observed.end_of(job)).fold(f64::MAX, f64::min);
    let own = |job| observed.spans.iter().filter(move |span| span.job == job && span.end <= until);
    let had = [0, 1, 2].map(|job| own(job).map(|span| span.length()).sum::<f64>());
    let (draws, total) = (had.iter().sum::<f64>(), tickets.iter().sum::<i32>());
    let chance = |job: usize| f64::from(tickets[job]) / f64::from(total);
    let allowed = |job| DEVIATIONS * (draws * chance(job) * (1.0 - chance(job))).sqrt() + 2.0;
    if let Some(job) = (0..3).find(|&job| (had[job] - draws * chance(job)).abs() > allowed(job)) {
        let text = format!(
            "{} has {} of the {total} tickets, so it should get {:.0} of the first {draws:.0} ticks, give or take {:.0}. It gets {:.0}.",
            name(job),
            tickets[job],
            draws * chance(job),
            allowed(job),
            had[job]
        );
        return Some(Fault { at: None, text });
    }
    // By chance, the job with the fewest tickets must now and then wait for twice its usual time.
    let job = (0..3).min_by_key(|&job| tickets[job])?;
    let gaps = own(job).zip(own(job).skip(1)).map(|(before, after)| after.start - before.end);
    let (longest, usual) = (gaps.fold(0.0, f64::max), 1.0 / chance(job));
    let text = format!(
        "The draws are not random. {} wins one in {usual:.0}, but never waits for more than {longest:.0} ticks.",
        name(job)
    );
    (longest < 1.6 * usual).then_some(Fault { at: None, text })
}

/// `job` makes one that has so many tickets, and runs for so many ticks.
pub fn trial(how: &str, rng: &mut Rng, job: impl Fn(Step, Step) -> Job) -> Trial {
    let mut tickets = [rng.i32(10..=12), rng.i32(24..=27), rng.i32(48..=55)];
    rng.shuffle(&mut tickets);
    let ticks = tickets.map(|own| DRAWS * f64::from(own) / f64::from(tickets.iter().sum::<i32>()));
    let jobs = [0, 1, 2]
        .map(|at| job(Step::Call(Call::Tickets(tickets[at])), Step::Run(ticks[at] as u16)));
    let [a, b, c] = tickets;
    let story = format!(
        "Lottery. A, B and C {how} {a}, {b} and {c} tickets, and then compete. The expected shares may come in any order."
    );
    Trial::new(story, plan(&[LOTTERY], &jobs), move |observed| {
        (spans(ticks.into_iter().enumerate()), fault(tickets, observed))
    })
}

pub fn shares(_: &Course, rng: &mut Rng) -> Vec<Trial> {
    vec![trial("ask for", rng, |ask, run| Job { training: vec![ask], ..Job::new(START, [run]) })]
}

pub fn inheritance(_: &Course, rng: &mut Rng) -> Vec<Trial> {
    vec![trial("are forked while their parent has", rng, |ask, run| Job {
        before: vec![ask],
        ..Job::new(START, [run])
    })]
}
