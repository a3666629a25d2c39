//! The ratios by which a run is judged, and their targets.

use std::fmt::{self, Display, Formatter};

use crate::report::{Finding, Measure};
use crate::{MS, Mix, Nanos, Report, Role, millis, shares};

/// CPU time comes in turns, so that much of an error is forgiven. It matters only to tiny shares.
const TURNS: Nanos = 10 * MS;
/// What a p99 may have beyond 1.5 times the baseline's.
const TAIL_GRACE: Nanos = 5 * MS;
/// With fewer rounds than these under the baseline, a figure is mostly chance.
const ROUNDS_FOR_RATE: usize = 20;
const ROUNDS_FOR_TAIL: usize = 100;
const ROUNDS_FOR_MEAN: usize = 3;

const fn at_least(name: &'static str, target: Option<f64>) -> Measure {
    Measure { name, is_more_better: true, target }
}

const fn at_most(name: &'static str, target: Option<f64>) -> Measure {
    Measure { name, is_more_better: false, target }
}

const HOG_SHARES: [Measure; 2] = [
    at_least("A hog's CPU over its share, among hogs, least", Some(0.9)),
    at_most("A hog's CPU over its share, among hogs, most", Some(1.1)),
];
const GROUP_SHARES: [Measure; 2] = [
    at_least("A group's CPU over its share, among hogs, least", Some(0.9)),
    at_most("A group's CPU over its share, among hogs, most", Some(1.1)),
];
const FLOOR: Measure = at_least("A hog's CPU over the least that it is due", Some(0.9));
const ESTIMATE: Measure = at_least("A hog's CPU over an estimate of its share", None);
const HOG: Measure = at_least("A hog's CPU", None);
const RATE: Measure = at_least("A service's rate", Some(0.9));
const TAIL: Measure = at_most("A service's p99, less 5 ms", Some(1.5));
const JOB: Measure = at_most("A recurring job's mean time", None);
const MISJUDGED: Measure = at_most("A misjudged job's mean time", Some(4.0));

/// What one member got while it was measured.
#[derive(Clone, Debug, Default)]
pub struct Outcome {
    /// Of all its tasks.
    pub cpu_time: Nanos,
    /// How long each round took, without its sleep. One that the end cut short counts with its time so far.
    pub rounds: Vec<Nanos>,
    /// The same for a job's rounds of the odd size, which are not among the others.
    pub odd_rounds: Vec<Nanos>,
}

/// A mix, played under one scheduler.
pub struct Run<'a> {
    pub mix: &'a Mix,
    pub scheduler: &'a str,
    /// Says what it ran on, such as "8 CPUs".
    pub machine: &'a str,
    /// For how long it was measured.
    pub length: Nanos,
    /// One for each member.
    pub outcomes: Vec<Outcome>,
}

impl Run<'_> {
    fn finding(&self, ratio: f64, figures: String, subject: &str) -> Finding {
        Finding {
            ratio,
            text: format!("{figures}: seed {} on {}, {subject}", self.mix.seed, self.machine),
        }
    }

    fn task(&self, member: usize) -> String {
        format!("task {member} ({})", self.mix.members[member])
    }

    /// The part of a CPU that each member used.
    fn used(&self) -> Vec<f64> {
        self.outcomes.iter().map(|outcome| outcome.cpu_time as f64 / self.length as f64).collect()
    }

    /// Both are parts of a CPU.
    fn share(&self, used: f64, due: f64, subject: &str) -> Finding {
        let forgiven = TURNS as f64 / self.length as f64;
        let nearest = due.clamp(used - forgiven, used + forgiven);
        let figures = format!("{:.2}% for {:.2}%", 100.0 * used, 100.0 * due);
        self.finding(if nearest == due { 1.0 } else { nearest / due }, figures, subject)
    }

    fn hogs(&self) -> impl Iterator<Item = usize> {
        (0..self.mix.members.len()).filter(|&member| self.mix.members[member].role == Role::Hog)
    }
}

/// A table of each member's figures.
impl Display for Run<'_> {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        writeln!(f, "{} on {}; times in ms", self.scheduler, self.machine)?;
        write!(f, "  task   CPU %  max-min  rounds     mean      p99  odd mean")?;
        let used = self.used();
        let due = shares::given_use(self.mix, &used);
        let show = |time: Option<f64>| time.map_or("-".into(), |time| format!("{time:.1}"));
        for (member, Outcome { rounds, odd_rounds, .. }) in self.outcomes.iter().enumerate() {
            let (used, due) = (100.0 * used[member], 100.0 * due[member]);
            write!(f, "\n{member:6} {used:7.1}")?;
            if self.mix.members[member].role == Role::Hog {
                write!(f, " {due:8.1}")?;
            } else {
                let times = [mean_ms(rounds), p99(rounds).map(millis), mean_ms(odd_rounds)];
                let ([mean, p99, odd], count) = (times.map(show), rounds.len() + odd_rounds.len());
                write!(f, "{count:17} {mean:>8} {p99:>8} {odd:>9}")?;
            }
        }
        Ok(())
    }
}

impl Report {
    /// Compares what the hogs got with their weighted max-min shares.
    pub fn judge_shares(&mut self, run: &Run) {
        let (mix, used) = (run.mix, run.used());
        let (heading, due) =
            (format!("{}, against max-min", run.scheduler), shares::given_use(mix, &used));
        let mut add = |measures: &[Measure], used: f64, due: f64, subject: &str| {
            measures
                .iter()
                .for_each(|&each| self.add(&heading, each, run.share(used, due, subject)));
        };
        for hog in run.hogs() {
            let (used, subject) = (used[hog], run.task(hog));
            if mix.has_only_hogs() {
                add(&HOG_SHARES, used, due[hog], &subject);
            } else if mix.cpus == 1 {
                add(&[FLOOR], used, due[hog], &subject);
            } else {
                add(&[FLOOR], used, shares::floor(mix, hog), &subject);
                add(&[ESTIMATE], used, due[hog], &subject);
            }
        }
        for group in (0..mix.groups.len()).filter(|_| mix.has_only_hogs()) {
            let inside = || run.hogs().filter(|&hog| mix.groups_of(hog).any(|its| its == group));
            let [used, due] = [&used, &due].map(|shares| inside().map(|hog| shares[hog]).sum());
            if due > 0.0 {
                add(&GROUP_SHARES, used, due, &format!("group {group}"));
            }
        }
    }

    /// Compares each member's figures with those in `baseline`, an equally long run of the same mix.
    pub fn judge_against(&mut self, run: &Run, baseline: &Run) {
        let heading = format!("{}, over {}", run.scheduler, baseline.scheduler);
        let (used, base_used) = (run.used(), baseline.used());
        for (member, (ours, base)) in run.outcomes.iter().zip(&baseline.outcomes).enumerate() {
            let subject = run.task(member);
            let ratios = match run.mix.members[member].role {
                Role::Hog => {
                    self.add(&heading, HOG, run.share(used[member], base_used[member], &subject));
                    continue;
                }
                Role::Job { .. } => [
                    (JOB, mean(&ours.rounds, &base.rounds)),
                    (MISJUDGED, mean(&ours.odd_rounds, &base.odd_rounds)),
                ],
                _ => [
                    (RATE, rate(&ours.rounds, &base.rounds, run.length)),
                    (TAIL, tail(&ours.rounds, &base.rounds)),
                ],
            };
            for (measure, found) in ratios {
                if let Some((ratio, figures)) = found {
                    self.add(&heading, measure, run.finding(ratio, figures, &subject));
                }
            }
        }
    }
}

/// A ratio, and the figures behind it in words. `None` if the baseline has too few rounds.
type Ratio = Option<(f64, String)>;

/// Whether a stall falls inside the run is chance, so a loss as long as the baseline's longest is forgiven.
fn rate(ours: &[Nanos], base: &[Nanos], length: Nanos) -> Ratio {
    let longest = *base.iter().max().filter(|_| base.len() >= ROUNDS_FOR_RATE)?;
    let ratio = ours.len() as f64 / base.len() as f64;
    let forgiven = (ratio + longest as f64 / length as f64).min(1.0);
    Some((ratio.max(forgiven), format!("{} rounds for {}", ours.len(), base.len())))
}

fn tail(ours: &[Nanos], base: &[Nanos]) -> Ratio {
    let (ours, base) = (p99(ours)?, p99(base).filter(|_| base.len() >= ROUNDS_FOR_TAIL)?);
    let figures = format!("{:.1} ms for {:.1}", millis(ours), millis(base));
    Some((ours.saturating_sub(TAIL_GRACE) as f64 / base as f64, figures))
}

/// If we have no such round at all, it is infinite.
fn mean(ours: &[Nanos], base: &[Nanos]) -> Ratio {
    let base = mean_ms(base).filter(|_| base.len() >= ROUNDS_FOR_MEAN)?;
    let ours = mean_ms(ours).unwrap_or(f64::INFINITY);
    Some((ours / base, format!("{ours:.1} ms for {base:.1}")))
}

fn mean_ms(rounds: &[Nanos]) -> Option<f64> {
    (!rounds.is_empty()).then(|| millis(rounds.iter().sum()) / rounds.len() as f64)
}

/// By nearest rank.
fn p99(rounds: &[Nanos]) -> Option<Nanos> {
    let index = (rounds.len() * 99).div_ceil(100).checked_sub(1)?;
    Some(*rounds.to_vec().select_nth_unstable(index).1)
}

#[cfg(test)]
mod tests {
    use super::{Outcome, Run};
    use crate::shares::tests::{SERVER, hog, mix};
    use crate::{Class, MS, Member, Mix, Nanos, Report, Role};

    fn run<'a>(mix: &'a Mix, outcomes: &[Outcome]) -> Run<'a> {
        Run {
            mix,
            scheduler: "ours",
            machine: "1 CPU",
            length: 1000 * MS,
            outcomes: outcomes.into(),
        }
    }

    fn shares_report(members: &[Member], millis: [Nanos; 2]) -> Report {
        let outcomes = millis.map(|time| Outcome { cpu_time: time * MS, ..Outcome::default() });
        let mut report = Report::default();
        report.judge_shares(&run(&mix(&[], members), &outcomes));
        report
    }

    fn misses(role: Role, ours: Outcome, base: Outcome) -> usize {
        let (mix, mut report) = (mix(&[], &[Member { role, ..hog(0..1) }]), Report::default());
        report.judge_against(&run(&mix, &[ours]), &run(&mix, &[base]));
        report.misses()
    }

    #[test]
    fn a_share_that_is_off_by_more_than_a_tenth_is_a_miss_and_is_named_first() {
        let hogs = [hog(0..1), hog(0..1)];
        assert_eq!(shares_report(&hogs, [540, 460]).misses(), 0);
        let report = shares_report(&hogs, [600, 400]);
        assert_eq!(report.misses(), 2);
        let worst =
            "1 below the target of 0.9\n      0.82  40.00% for 50.00%: seed 0 on 1 CPU, task 1";
        assert!(report.to_string().contains(worst), "{report}");
    }

    #[test]
    fn a_tiny_share_may_be_off_by_a_turn() {
        let members = [hog(0..1), Member { class: Class::Idle, ..hog(0..1) }];
        assert_eq!(
            [0, 8, 20].map(|ms| shares_report(&members, [1000 - ms, ms]).misses()),
            [0, 0, 1]
        );
    }

    #[test]
    fn a_service_misses_by_its_rate_or_by_its_p99() {
        let rounds = |count, ms| Outcome { rounds: vec![ms * MS; count], ..Outcome::default() };
        let found = [rounds(182, 8), rounds(170, 2), rounds(200, 9), rounds(0, 0)];
        assert_eq!(found.map(|ours| misses(SERVER, ours, rounds(200, 2))), [0, 1, 1, 1]);
    }

    #[test]
    fn a_misjudged_job_misses_if_it_takes_more_than_four_times_as_long_or_never_comes() {
        let job = Role::Job { usual: 20 * MS, odd: Some(MS), sleep: MS };
        let odd = |count, ms| Outcome { odd_rounds: vec![ms * MS; count], ..Outcome::default() };
        let found = [odd(3, 8), odd(3, 9), odd(0, 0)];
        assert_eq!(found.map(|ours| misses(job, ours, odd(3, 2))), [0, 1, 1]);
    }
}
