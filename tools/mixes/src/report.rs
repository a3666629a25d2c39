//! Gathering ratios, and printing the worst of each kind.

use std::collections::BTreeMap;
use std::fmt::{self, Display, Formatter};

/// Of each kind of ratio.
const MOST_SHOWN: usize = 3;

/// A kind of ratio.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Measure {
    pub name: &'static str,
    pub is_more_better: bool,
    /// Without one, the ratio is only shown.
    pub target: Option<f64>,
}

pub(crate) struct Finding {
    pub ratio: f64,
    /// The two figures behind the ratio, and whose they are.
    pub text: String,
}

struct Section {
    measure: Measure,
    /// The worst comes first.
    findings: Vec<Finding>,
}

impl Section {
    fn is_worse(&self, ratio: f64, than: f64) -> bool {
        if self.measure.is_more_better { ratio < than } else { ratio > than }
    }

    fn misses(&self) -> usize {
        let misses = |finding: &&Finding| {
            self.measure.target.is_some_and(|target| self.is_worse(finding.ratio, target))
        };
        self.findings.iter().filter(misses).count()
    }
}

/// The ratios of any number of runs, by scheduler.
#[derive(Default)]
pub struct Report(BTreeMap<String, Vec<Section>>);

impl Report {
    /// How many ratios miss their targets.
    #[cfg(test)]
    pub(crate) fn misses(&self) -> usize {
        self.0.values().flatten().map(Section::misses).sum()
    }

    /// The worst ratio of the kinds whose names have these words, and the part of them that miss.
    ///
    /// # Panics
    /// If there is no such ratio.
    pub fn summary(&self, words: &str) -> (f64, f64) {
        let sections =
            self.0.values().flatten().filter(|section| section.measure.name.contains(words));
        let worst = sections.clone().reduce(|a, b| {
            if a.is_worse(b.findings[0].ratio, a.findings[0].ratio) { b } else { a }
        });
        let count: usize = sections.clone().map(|section| section.findings.len()).sum();
        let misses: usize = sections.map(Section::misses).sum();
        (worst.expect("no ratio has such a name").findings[0].ratio, misses as f64 / count as f64)
    }

    /// Whether any ratio with these words in its name misses its target.
    pub fn has_miss(&self, words: &str) -> bool {
        self.0
            .values()
            .flatten()
            .any(|section| section.measure.name.contains(words) && section.misses() > 0)
    }

    pub(crate) fn add(&mut self, heading: &str, measure: Measure, finding: Finding) {
        let sections = self.0.entry(heading.into()).or_default();
        let place = sections.partition_point(|section| section.measure.name < measure.name);
        if sections.get(place).is_none_or(|section| section.measure != measure) {
            sections.insert(place, Section { measure, findings: Vec::new() });
        }
        let section = &mut sections[place];
        let rank =
            section.findings.partition_point(|old| !section.is_worse(finding.ratio, old.ratio));
        section.findings.insert(rank, finding);
    }
}

impl Display for Section {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        let Self { measure: Measure { name, is_more_better, target }, findings } = self;
        let (count, median) = (findings.len(), findings[findings.len() / 2].ratio);
        write!(f, "  {name}: median {median:.2} of {count}")?;
        if let Some(target) = target {
            let side = if *is_more_better { "below" } else { "above" };
            write!(f, "; {} {side} the target of {target}", self.misses())?;
        }
        let mut worst = findings.iter().take(MOST_SHOWN);
        worst.try_for_each(|Finding { ratio, text }| write!(f, "\n  {ratio:8.2}  {text}"))
    }
}

impl Display for Report {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        for (heading, sections) in &self.0 {
            writeln!(f, "{heading}")?;
            sections.iter().try_for_each(|section| writeln!(f, "{section}"))?;
        }
        Ok(())
    }
}
