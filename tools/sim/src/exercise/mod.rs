//! Exercises: question sheets, worked answers, and checking a student's answer.

mod answer;
mod check;
mod figures;
mod schedule;
pub mod sheets;

pub use check::{Verdict, check, check_setup};

use anyhow::Result;

use crate::sim::{Keep, Setup, simulate};
use crate::workload::Workload;

/// More than anyone works by hand.
const KEEP: Keep = Keep { slices: 100_000, decisions: 100_000 };

/// The first setup under which a textbook would allow more than one schedule.
pub fn first_with_tie<'a>(workload: &Workload, setups: &'a [Setup]) -> Result<Option<&'a Setup>> {
    for setup in setups {
        if simulate(workload, setup, KEEP)?
            .decisions
            .iter()
            .any(|decision| !decision.ties.is_empty())
        {
            return Ok(Some(setup));
        }
    }
    Ok(None)
}
