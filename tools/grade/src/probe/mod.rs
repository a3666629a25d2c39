//! The probe program, and the plans that it plays.
//!
//! A plan has a script for each job. The first is the *conductor's*, which chooses the algorithm and
//! starts the others. Jobs block on pipes, the *gates*, since MIT's `sleep(n)` wakes at every tick.

mod log;

pub use log::{Decoder, Observed, Record, merge};

use crate::course::Course;

/// The conductor waits here until a job is trained.
pub const TRAINED: i32 = 0;
/// It opens this one when the measurement begins.
pub const START: i32 = 1;
/// With these a running job wakes another.
pub const SECOND: i32 = 2;
pub const THIRD: i32 = 3;

/// A call of the student's own.
#[derive(Clone, Copy, PartialEq)]
pub enum Call {
    /// Alpha is in percent.
    Sjf {
        alpha: i32,
        preempts: bool,
    },
    Cfs,
    Lottery,
    Tickets(i32),
    Mlfq,
}

impl std::fmt::Display for Call {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        match *self {
            Self::Sjf { alpha, preempts } => write!(f, "use_sjf({alpha}, {})", u8::from(preempts)),
            Self::Cfs => f.write_str("use_cfs()"),
            Self::Lottery => f.write_str("use_lottery()"),
            Self::Tickets(tickets) => write!(f, "use_tickets({tickets})"),
            Self::Mlfq => f.write_str("use_mlfq()"),
        }
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum Step {
    /// Computes for so many ticks of CPU time, and does not report it.
    Train(u16),
    Run(u16),
    /// `sleep(1)`.
    Nap,
    Wait(i32),
    /// Lets so many jobs through a gate, all at once.
    Wake(i32, usize),
    /// Starts this job, counted from 0 after the conductor.
    Fork(usize),
    /// The last so many steps are done so many times in all.
    Repeat {
        steps: i32,
        times: i32,
    },
    Call(Call),
    /// A call that must fail.
    BadCall(Call),
    End,
}

/// The conductor's script, and then each job's. Each ends in [`Step::End`].
pub struct Plan(Vec<Step>);

impl Plan {
    pub fn new(conductor: Vec<Step>, jobs: Vec<Vec<Step>>) -> Self {
        let scripts = [conductor].into_iter().chain(jobs);
        Self(scripts.flat_map(|script| script.into_iter().chain([Step::End])).collect())
    }

    /// Where each job's script begins.
    fn starts(&self) -> impl Iterator<Item = usize> {
        (1..self.0.len()).filter(|&at| self.0[at - 1] == Step::End)
    }

    /// As the probe reads it: the number of steps, and three words for each.
    pub fn bytes(&self) -> Vec<u8> {
        let words = |step: &Step| match *step {
            Step::End => [0; 3],
            Step::Train(ticks) => [1, ticks.into(), 0],
            Step::Run(ticks) => [2, ticks.into(), 0],
            Step::Nap => [3, 0, 0],
            Step::Wait(gate) => [4, gate, 0],
            Step::Wake(gate, count) => [5, gate, count as i32],
            Step::Fork(job) => [6, job as i32 + 1, self.starts().nth(job).unwrap_or(0) as i32],
            Step::Repeat { steps, times } => [7, steps, times],
            Step::Call(call) | Step::BadCall(call) => match call {
                Call::Sjf { alpha, preempts } => [8, alpha, preempts.into()],
                Call::Cfs => [9, 0, 0],
                Call::Lottery => [10, 0, 0],
                Call::Tickets(tickets) => [11, tickets, 0],
                Call::Mlfq => [12, 0, 0],
            },
        };
        let words = [self.0.len() as i32].into_iter().chain(self.0.iter().flat_map(words));
        words.flat_map(i32::to_le_bytes).collect()
    }
}

/// It calls only those of the student's functions that the course has asked for.
pub fn source(course: &Course) -> String {
    let defines = course
        .policies
        .iter()
        .map(|policy| format!("#define PROBE_{}\n", policy.name().to_uppercase()));
    defines.chain([include_str!("probe.c").into()]).collect()
}
