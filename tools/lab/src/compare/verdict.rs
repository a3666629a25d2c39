//! Saying in plain words how a scheduler did against the kernel's.

use serde::Serialize;

use crate::bench::{Better, Series};
use crate::text::printable;

/// The chance, at most, that a verdict names any difference where there is none.
const RISK: f64 = 0.05;
/// A smaller ratio, either way, is within the error of the measurement.
const LEAST_RATIO: f64 = 1.03;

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
        let own = all.iter().filter(|series| series.scheduler == scheduler);
        let ratios: Vec<_> =
            own.filter_map(|series| Some((series, series.paired_ratio?))).collect();
        let (mut gains, mut losses, mut lines) = (false, false, String::new());
        for (series, ratio) in &ratios {
            let mean = ratio.geometric_mean;
            // Each figure is another chance of a fluke, so they divide the risk: Bonferroni's correction.
            let is_sure = ratio.p_value().is_some_and(|p| p < RISK / ratios.len() as f64);
            if !is_sure || mean.max(1.0 / mean) < LEAST_RATIO {
                continue;
            }
            let (heading, seen) = match series.better {
                Better::Unstated => ("differs", &mut false),
                better if (better == Better::Higher) == (mean > 1.0) => ("better", &mut gains),
                _ => ("worse", &mut losses),
            };
            *seen = true;
            let (metric, subject) = (printable(&series.metric), &series.workload);
            lines += &format!("\n  {heading}: {metric} of {subject} is {}", in_words(mean));
        }
        let (outcome, words) = match (gains, losses) {
            (true, false) => (Outcome::Better, "better than the kernel's scheduler"),
            (false, true) => (Outcome::Worse, "worse than the kernel's scheduler"),
            (true, true) => {
                (Outcome::Mixed, "better than the kernel's scheduler in part, and worse in part")
            }
            _ if !lines.is_empty() => (Outcome::Different, "different from the kernel's scheduler"),
            _ => (Outcome::NoDifference, "no difference can be seen. More --runs might show one"),
        };
        let text = format!("{}: {words}.{lines}", printable(scheduler));
        Self { scheduler: scheduler.into(), outcome, text }
    }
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
    use super::{Better, Outcome, Verdict};
    use crate::bench::{Measurement, Results};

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
        results.finish(&[], &[]);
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

    #[test]
    fn noise_in_seven_figures_passes_for_a_difference_once_in_twenty_times() {
        let mut rng = fastrand::Rng::with_seed(2);
        let outcomes = (0..2000).map(|_| verdict(&[(Better::Lower, 1.0); 7], &mut rng).outcome);
        let flukes = outcomes.filter(|&outcome| outcome != Outcome::NoDifference).count();
        assert!((50..=125).contains(&flukes), "{flukes}");
    }
}
