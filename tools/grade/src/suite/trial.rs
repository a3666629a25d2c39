//! What the tests build their trials from.

use sjfcfs_sim::chart::strips::Span;
pub use sjfcfs_sim::chart::strips::name;

use crate::course::{Course, Policy};
use crate::probe::{Call, Observed, Plan, START, Step, TRAINED};

/// The first wrong step.
pub struct Fault {
    /// Its tick, if it has one.
    pub at: Option<f64>,
    pub text: String,
}

impl Fault {
    pub fn at(tick: f64, text: impl std::fmt::Display) -> Self {
        Self { at: Some(tick), text: format!("At tick {tick:.0}, {text}.") }
    }
}

/// Gives a schedule that would be right, and any fault.
type Judge = Box<dyn Fn(&Observed) -> (Vec<Span>, Option<Fault>) + Sync + Send>;

pub struct Trial {
    /// What the jobs do, in words for the student.
    pub story: String,
    pub plan: Plan,
    pub judge: Judge,
    /// It is played so many times, and passes if most of those do.
    pub attempts: usize,
    /// For the performance test: the setting's name, and each job's bursts and their length.
    pub race: Option<(&'static str, Vec<(u16, u16)>)>,
}

impl Trial {
    pub fn new(
        story: String,
        plan: Plan,
        judge: impl Fn(&Observed) -> (Vec<Span>, Option<Fault>) + Sync + Send + 'static,
    ) -> Self {
        Self { story, plan, judge: Box::new(judge), attempts: 1, race: None }
    }
}

/// A job is first *trained*: it runs alone, so that the kernel learns its bursts. Then it blocks at a gate.
#[derive(Clone)]
pub struct Job {
    /// The conductor does these just before it forks the job.
    pub before: Vec<Step>,
    pub training: Vec<Step>,
    pub gate: i32,
    pub steps: Vec<Step>,
}

impl Job {
    pub fn new(gate: i32, steps: impl Into<Vec<Step>>) -> Self {
        Self { before: Vec::new(), training: Vec::new(), gate, steps: steps.into() }
    }

    /// Adds so many bursts of this length to its training.
    pub fn trained(mut self, bursts: i32, ticks: u16) -> Self {
        self.training.extend([
            Step::Nap,
            Step::Train(ticks),
            Step::Repeat { steps: 2, times: bursts },
        ]);
        self
    }
}

/// The conductor does `first`, trains the jobs one by one, and lets those at [`START`] go just after a tick.
pub fn plan(first: &[Step], jobs: &[Job]) -> Plan {
    let mut conductor = first.to_vec();
    for (index, job) in jobs.iter().enumerate() {
        conductor
            .extend(job.before.iter().copied().chain([Step::Fork(index), Step::Wait(TRAINED)]));
    }
    let starters = jobs.iter().filter(|job| job.gate == START).count();
    conductor.extend([Step::Nap, Step::Nap, Step::Wake(START, starters)]);
    let script = |job: &Job| {
        [&job.training[..], &[Step::Wake(TRAINED, 1), Step::Wait(job.gate)], &job.steps].concat()
    };
    Plan::new(conductor, jobs.iter().map(script).collect())
}

/// Every way in which the course's policies can be set, with its name.
pub fn settings(course: &Course) -> Vec<(&'static str, Call)> {
    let of_policy = |policy: &Policy| match policy {
        Policy::Sjf => vec![
            ("sjf --no-preempt", Call::Sjf { alpha: 50, preempts: false }),
            ("sjf", Call::Sjf { alpha: 50, preempts: true }),
        ],
        Policy::Cfs => vec![("cfs", Call::Cfs)],
        Policy::Lottery => vec![("lottery", Call::Lottery)],
        Policy::Mlfq => vec![("mlfq", Call::Mlfq)],
    };
    course.policies.iter().flat_map(of_policy).collect()
}
