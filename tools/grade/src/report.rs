//! What is found out about one submission.

use sjfcfs_sim::chart::strips::Span;

use crate::probe::{Observed, merge};
use crate::suite::{Fault, Figures, Test, Trial};

/// How much of a compiler's or a kernel's output is kept.
const LAST_BYTES: usize = 4000;

/// Why there is no schedule to judge.
#[derive(Clone)]
pub(crate) struct Failure {
    pub what: String,
    pub printed: String,
}

impl Failure {
    pub fn new(what: String, printed: &[u8]) -> Self {
        let last = &printed[printed.len().saturating_sub(LAST_BYTES)..];
        Self { what, printed: String::from_utf8_lossy(last).trim().into() }
    }

    pub fn at_boot(&self) -> Self {
        Self { what: format!("It does not boot. {}", self.what), printed: self.printed.clone() }
    }
}

/// One trial, as a student is shown it.
pub(crate) struct Evidence {
    pub story: String,
    pub observed: Vec<Span>,
    pub expected: Vec<Span>,
    pub fault: Option<Fault>,
    pub printed: String,
}

impl Evidence {
    pub fn of_failure(story: &str, failure: &Failure) -> Self {
        let fault = Some(Fault { at: None, text: failure.what.clone() });
        let (observed, expected) = (Vec::new(), Vec::new());
        Self { story: story.into(), observed, expected, fault, printed: failure.printed.clone() }
    }

    pub fn of(trial: &Trial, result: &Result<Observed, Failure>) -> Self {
        let observed = match result {
            Ok(observed) => observed,
            Err(failure) => return Self::of_failure(&trial.story, failure),
        };
        let (expected, fault) = (trial.judge)(observed);
        let observed = merge(observed.spans.iter().copied(), 0.5);
        Self { story: trial.story.clone(), observed, expected, fault, printed: String::new() }
    }
}

/// A test as the course sets it.
pub(crate) struct Item {
    pub test: &'static Test,
    pub is_public: bool,
    pub most: f64,
    pub trials: Vec<Trial>,
    /// For the performance test: our own policies' figures.
    pub references: Vec<Figures>,
}

pub(crate) struct Mark {
    pub score: f64,
    /// The first trial that went wrong, or else the first of all.
    pub evidence: Evidence,
}

pub struct Report {
    pub name: String,
    /// Why nothing could be run.
    pub(crate) failure: Option<Failure>,
    /// One for each of the grader's items.
    pub(crate) marks: Vec<Mark>,
    /// From the last performance test.
    pub(crate) figures: Option<Figures>,
}

impl Report {
    pub fn total(&self) -> f64 {
        self.marks.iter().map(|mark| mark.score).sum::<f64>().abs()
    }
}
