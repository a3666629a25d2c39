//! Saying in plain words how a scheduler did against the kernel's.

use serde::Serialize;
use sjfcfs_measure::scheduler::CONTROL;
use sjfcfs_measure::{Better, Series};

use super::figures::is_judged;
use crate::text::printable;

/// The chance, at most, that a verdict names any difference where there is none.
const RISK: f64 = 0.05;
/// A smaller ratio, either way, is within the error of the measurement.
const LEAST_RATIO: f64 = 1.03;
/// A difference must be so many times the one that the kernel's scheduler shows against itself.
const OVER_CONTROL: f64 = 2.0;

#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
enum Outcome {
    Better,
    Worse,
    Mixed,
    /// Only in figures for which the user has not said which way is better.
    Different,
    NoDifference,
}

#[derive(Serialize)]
pub struct Verdict {
    scheduler: String,
    outcome: Outcome,
    pub text: String,
}

impl Verdict {
    pub fn on(scheduler: &str, all: &[Series]) -> Self {
        let own =
            all.iter().filter(|series| series.scheduler == scheduler && is_judged(series, all));
        let ratios: Vec<_> =
            own.filter_map(|series| Some((series, series.paired_ratio?))).collect();
        let (mut gains, mut losses, mut lines) = (false, false, String::new());
        for (series, ratio) in &ratios {
            let mean = ratio.geometric_mean;
            // Each figure is another chance of a fluke, so they divide the risk: Bonferroni's correction.
            let is_sure = ratio.p_value().is_some_and(|p| p < RISK / ratios.len() as f64);
            let drift = if scheduler == CONTROL { 0.0 } else { drift_of(series, all) };
            if !is_sure || mean.ln().abs() < LEAST_RATIO.ln().max(OVER_CONTROL * drift) {
                continue;
            }
            let (heading, seen) = match series.better {
                Better::Unstated => ("differs", &mut false),
                better if (better == Better::Higher) == (mean > 1.0) => ("better", &mut gains),
                _ => ("worse", &mut losses),
            };
            *seen = true;
            let (metric, subject) = (printable(&series.metric), printable(&series.workload));
            lines += &format!("\n  {heading}: {metric} of {subject} is {}", in_words(mean));
        }
        let (outcome, words) = match (gains, losses) {
            (true, false) => (Outcome::Better, "better than the kernel's scheduler"),
            (false, true) => (Outcome::Worse, "worse than the kernel's scheduler"),
            (true, true) => {
                (Outcome::Mixed, "better than the kernel's scheduler in part, and worse in part")
            }
            _ if !lines.is_empty() => (Outcome::Different, "different from the kernel's scheduler"),
            _ if ratios.is_empty() => (
                Outcome::NoDifference,
                "too little ran to tell. Give the host work, or give a command",
            ),
            _ => (Outcome::NoDifference, "no difference can be seen. More --runs might show one"),
        };
        let words = match outcome {
            _ if scheduler != CONTROL => words,
            Outcome::NoDifference => "the kernel's scheduler shows no difference from itself",
            _ => "the kernel's scheduler differs from itself, so the host was not steady",
        };
        let text = format!("{}: {words}.{lines}", printable(scheduler));
        Self { scheduler: scheduler.into(), outcome, text }
    }
}

/// The size of the logarithm of the control's ratio in the same figure.
fn drift_of(series: &Series, all: &[Series]) -> f64 {
    let is_control = |other: &&Series| {
        (&*other.scheduler, &other.workload, &other.metric)
            == (CONTROL, &series.workload, &series.metric)
    };
    let ratio = all.iter().find(is_control).and_then(|control| control.paired_ratio);
    ratio.map_or(0.0, |ratio| ratio.geometric_mean.ln().abs())
}

fn in_words(ratio: f64) -> String {
    match ratio {
        2.0.. => format!("{ratio:.1} times as high"),
        1.0.. => format!("{:.0}% higher", 100.0 * (ratio - 1.0)),
        _ => format!("{:.0}% lower", (100.0 * (1.0 - ratio)).min(99.0)),
    }
}

#[cfg(test)]
mod tests {
    use sjfcfs_measure::{Measurement, Results};

    use super::{Better, Outcome, Verdict};

    /// Each figure has a true ratio, and noise of about a tenth.
    fn verdict(figures: &[(Better, f64)], rng: &mut fastrand::Rng) -> Verdict {
        let mut results = Results::of_runs(6);
        for (run, scheduler) in (0..6).flat_map(|run| [(run, "kernel"), (run, "auto")]) {
            let measure = |(index, &(better, ratio))| {
                let noise: f64 = (0..12).map(|_| 0.1 * (rng.f64() - 0.5)).sum();
                let value = if scheduler == "auto" { ratio } else { 1.0 } * noise.exp();
                Measurement { metric: format!("m{index}"), better, value }
            };
            results.add("it", scheduler, run, figures.iter().enumerate().map(measure).collect());
        }
        results.finish(&["it"], &[]);
        Verdict::on("auto", &results.series)
    }

    #[test]
    fn it_names_what_is_better_and_what_is_worse() {
        use Better::{Higher, Lower, Unstated};
        let mut rng = fastrand::Rng::with_seed(1);
        let mixed = verdict(&[(Lower, 0.5), (Lower, 1.0), (Lower, 3.0)], &mut rng).text;
        let headings: Vec<_> = mixed.lines().map(|line| line.split(" is ").next()).collect();
        assert_eq!(headings[1..], ["  better: m0 of it", "  worse: m2 of it"].map(Some));
        let outcomes = [(Higher, 2.0), (Higher, 0.5), (Unstated, 2.0)]
            .map(|figure| verdict(&[figure], &mut rng).outcome);
        assert_eq!(outcomes, [Outcome::Better, Outcome::Worse, Outcome::Different]);
    }

    /// Each scheduler has the same figures in every run: its p99, longest wait, work, waits and waiting tasks.
    fn of_steady(kernel: [f64; 5], auto: [f64; 5], control: [f64; 5]) -> Verdict {
        let mut results = Results::of_runs(6);
        for (scheduler, [p99, longest, work, waits, waiting]) in
            [("kernel", kernel), ("auto", auto), ("control", control)]
        {
            for run in 0..6 {
                let figures = vec![
                    Measurement::low("p99_wait_ms", p99),
                    Measurement::low("longest_wait_ms", longest),
                    Measurement::high("user_cpus", work),
                    Measurement::low("waits", waits),
                    Measurement::low("waiting_tasks", waiting),
                ];
                results.add("all tasks", scheduler, run, figures);
            }
        }
        results.finish(&["all tasks"], &[]);
        Verdict::on("auto", &results.series)
    }

    #[test]
    fn an_idle_host_gets_no_verdict() {
        let idle = [0.2, 1.0, 0.002, 5000.0, 0.001];
        let verdict = of_steady(idle, [0.1, 0.5, 0.1, 5000.0, 0.001], idle);
        assert!(
            verdict.outcome == Outcome::NoDifference && verdict.text.contains("too little ran")
        );
    }

    #[test]
    fn a_p99_needs_a_thousand_waits() {
        let outcome = |waits| {
            let kernel = [8.0, 9.0, 1.0, waits, 1.0];
            of_steady(kernel, [4.0, 9.0, 1.0, waits, 1.0], kernel).outcome
        };
        assert_eq!([900.0, 1000.0].map(outcome), [Outcome::NoDifference, Outcome::Better]);
    }

    #[test]
    fn less_work_counts_against_shorter_waits_only_if_tasks_wanted_more() {
        let outcome = |waiting| {
            let kernel = [8.0, 9.0, 1.0, 5000.0, waiting];
            of_steady(kernel, [4.0, 9.0, 0.7, 5000.0, waiting], kernel).outcome
        };
        assert_eq!([0.01, 2.0].map(outcome), [Outcome::Better, Outcome::Mixed]);
    }

    #[test]
    fn a_difference_must_be_twice_that_of_the_control() {
        let with_p99 = |p99| [p99, 20.0, 1.0, 5000.0, 1.0];
        let outcome = |control| of_steady(with_p99(10.0), with_p99(8.0), with_p99(control)).outcome;
        assert_eq!(
            [9.5, 8.5, 12.0].map(outcome),
            [Outcome::Better, Outcome::NoDifference, Outcome::NoDifference]
        );
    }

    #[test]
    fn noise_in_seven_figures_passes_for_a_difference_once_in_twenty_times() {
        let mut rng = fastrand::Rng::with_seed(2);
        let outcomes = (0..2000).map(|_| verdict(&[(Better::Lower, 1.0); 7], &mut rng).outcome);
        let flukes = outcomes.filter(|&outcome| outcome != Outcome::NoDifference).count();
        assert!((50..=125).contains(&flukes), "{flukes}");
    }
}
