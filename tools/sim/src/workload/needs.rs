//! The columns that a policy goes by. Without them it would give plausible figures that mean nothing.

use anyhow::{Result, bail};
use sjfcfs_policy::Algorithm::{self, Dm, Edf, Llf, Lottery, Mlq, Priority, Rm, Stride};

use super::table::Attribute;
use super::{Attributes, Workload};
use crate::text::abbreviate;

/// What a table had that its workload lacks.
#[derive(Default)]
pub struct Unread {
    /// The columns that could not be read, and why.
    pub attributes: Vec<(Attribute, String)>,
    /// Where the first column of numbers is whose heading means nothing to us.
    pub numbers: Option<String>,
}

impl Unread {
    pub fn has_estimates(&self) -> bool {
        self.attributes.iter().any(|(attribute, _)| *attribute == Attribute::Estimate)
    }
}

fn heeds(algorithm: Algorithm, attribute: Attribute) -> bool {
    use Algorithm::{Fcfs, Feedback, Hrrn, Ljf, Lrtf, Mlfq};
    let has_weights = !matches!(
        algorithm,
        Fcfs | Priority | Mlfq | Mlq | Feedback | Hrrn | Ljf | Lrtf | Edf | Rm | Dm | Llf
    );
    match attribute {
        Attribute::Priority => matches!(algorithm, Priority | Mlq),
        Attribute::Queue => algorithm == Mlq,
        Attribute::Nice => has_weights || matches!(algorithm, Priority | Mlq),
        Attribute::Tickets => has_weights,
        Attribute::Deadline => matches!(algorithm, Edf | Dm | Llf),
        _ => false,
    }
}

/// For a table. `predicts` is whether the policy goes by estimates.
pub fn check(
    algorithm: Algorithm,
    predicts: bool,
    workload: &Workload,
    unread: &Unread,
) -> Result<()> {
    for (attribute, why) in &unread.attributes {
        if heeds(algorithm, *attribute) || (*attribute == Attribute::Estimate && predicts) {
            bail!("{why}, and {algorithm} goes by that column");
        }
    }
    // A nice value of 0 goes without saying.
    let has_nice = workload.has(|task| task.nice);
    let (heading, has, needs_all): (_, fn(&Attributes) -> bool, _) = match algorithm {
        Priority | Stride | Lottery if has_nice => return Ok(()),
        Priority => ("priority", |task| task.priority.is_some(), true),
        Mlq => ("queue", |task| task.queue.is_some() || task.priority.is_some(), true),
        Rm => ("period", |task| task.period.is_some(), false),
        Edf | Dm | Llf => ("deadline", |task| task.deadline.or(task.period).is_some(), false),
        // Equal tickets are a fair thing to ask for, unless a column seems meant to give others.
        Stride | Lottery if unread.numbers.is_some() => {
            ("tickets", |task| task.tickets.is_some(), false)
        }
        _ => return Ok(()),
    };
    if !workload.attributes.iter().any(has) {
        match &unread.numbers {
            Some(location) => {
                bail!("{location} is not understood, and {algorithm} needs a '{heading}' column")
            }
            None => bail!("{algorithm} needs a '{heading}' column in the table"),
        }
    }
    match workload.attributes.iter().position(|task| needs_all && !has(task)) {
        Some(task) => {
            let name = abbreviate(&workload.names[task], 40);
            bail!("{algorithm} needs a {heading} for every task, and {name} has none")
        }
        None => Ok(()),
    }
}
