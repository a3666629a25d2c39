//! The points on which courses differ, whatever the policy. Each is `None` until the user states it.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use clap::{Args, ValueEnum};
use sjfcfs_policy::Nanos;

use super::ties::TieRule;
use crate::workload::Workload;

#[derive(Args, Clone, Copy, Default, PartialEq)]
pub struct Conventions {
    /// Which of several tasks with the same key goes first [default: queued]
    #[arg(long, value_name = "RULE", value_enum)]
    pub ties: Option<TieRule>,
    /// Whether a CPU's first task needs a context switch [default: counted]
    #[arg(long, value_name = "WORD", value_enum)]
    pub first_switch: Option<FirstSwitch>,
    /// cfs: the tasks by whose number a wait is divided, to give a quantum [default: runnable]
    #[arg(long, value_name = "WORD", value_enum)]
    pub divisor: Option<Divisor>,
    /// Make each new estimate a whole number
    #[arg(long, value_name = "WORD", value_enum)]
    pub round_estimates: Option<Rounding>,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum FirstSwitch {
    /// It is a switch like any other
    Counted,
    /// It is not counted, and takes no time
    Free,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Divisor {
    /// Those that are ready or running
    Runnable,
    /// All that have arrived and not finished
    All,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Rounding {
    Down,
    /// A half goes up
    Nearest,
    Up,
}

impl Rounding {
    pub fn to_whole(self, time: Nanos, unit: Nanos) -> Nanos {
        let added = match self {
            Self::Down => 0,
            Self::Nearest => unit / 2,
            Self::Up => unit - 1,
        };
        (time + added) / unit * unit
    }
}

/// As a user writes it.
fn flag<T: ValueEnum + PartialEq>(name: &str, value: Option<T>, usual: Option<T>) -> String {
    let word = value
        .filter(|value| Some(value) != usual.as_ref())
        .and_then(|value| value.to_possible_value());
    word.map_or(String::new(), |word| format!(" --{name} {}", word.get_name()))
}

impl Conventions {
    pub fn tie_rule(&self) -> TieRule {
        self.ties.unwrap_or(TieRule::Queued)
    }

    /// The flags for those that are not the usual ones, each after a space.
    pub fn flags(&self) -> String {
        flag("ties", self.ties, Some(TieRule::Queued))
            + &flag("first-switch", self.first_switch, Some(FirstSwitch::Counted))
            + &flag("divisor", self.divisor, Some(Divisor::Runnable))
            + &flag("round-estimates", self.round_estimates, None)
    }
}

/// Counts the tasks that have arrived, have not finished and are not runnable, for [`Divisor::All`].
pub(super) struct Sleepers {
    count: i32,
    /// `None` if they do not count.
    changes: Option<BinaryHeap<Reverse<(Nanos, i32)>>>,
}

impl Sleepers {
    pub fn new(workload: &Workload, conventions: &Conventions) -> Self {
        let first_ios = workload.tasks().flat_map(|bursts| {
            let wakes = workload.bursts[bursts.start].arrival;
            [(wakes - workload.io_before(bursts.start), 1), (wakes, -1)].map(Reverse)
        });
        let changes = (conventions.divisor == Some(Divisor::All)).then(|| first_ios.collect());
        Self { count: 0, changes }
    }

    pub fn change(&mut self, at: Nanos, by: i32) {
        self.changes.iter_mut().for_each(|changes| changes.push(Reverse((at, by))));
    }

    pub fn count(&mut self, now: Nanos) -> u32 {
        while let Some(changes) = &mut self.changes
            && let Some(&Reverse((_, by))) = changes.peek().filter(|Reverse((at, _))| *at <= now)
        {
            self.count += by;
            changes.pop();
        }
        self.count as u32
    }
}
