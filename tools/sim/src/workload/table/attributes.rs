//! The columns that describe a task and not a burst, such as its priority.

use anyhow::{Context, Result, ensure};
use sjfcfs_common::duration::parse_positive;
use sjfcfs_policy::{Nanos, Nice, Task};

use crate::workload::Attributes;

#[derive(Clone, Copy, PartialEq)]
pub enum Attribute {
    Priority,
    Nice,
    Tickets,
    Queue,
    Estimate,
    Deadline,
    Period,
}

fn whole(cell: &str) -> Result<i64> {
    let whole = cell.split_once(['.', ',']).filter(|(_, rest)| matches!(*rest, "0" | "00"));
    let whole = whole.map_or(cell, |(whole, _)| whole).replace('\u{2212}', "-");
    whole.parse().ok().context("it is not a whole number")
}

impl Attribute {
    /// From a heading's words, without any unit.
    pub fn named<'a>(words: impl Iterator<Item = &'a str>) -> Option<Self> {
        let fillers = [
            "process", "task", "job", "value", "level", "lottery", "num", "first", "initial",
            "relative",
        ];
        let mut words = words.filter(|word| !fillers.contains(word));
        match (words.next()?, words.next()) {
            ("priority" | "prio" | "pri" | "pr", None) => Some(Self::Priority),
            ("nice" | "niceness", None) => Some(Self::Nice),
            ("tickets" | "ticket", None) => Some(Self::Tickets),
            ("queue", None) => Some(Self::Queue),
            ("estimate" | "guess" | "prediction" | "tau" | "tau0", None) => Some(Self::Estimate),
            ("deadline", None) => Some(Self::Deadline),
            ("period", None) => Some(Self::Period),
            _ => None,
        }
    }

    pub fn is_time(self) -> bool {
        matches!(self, Self::Estimate | Self::Deadline | Self::Period)
    }

    /// Sets it from a cell. Each of a task's rows may give it, if they agree.
    pub fn read(self, cell: &str, unit: Nanos, task: &mut Attributes) -> Result<()> {
        let time = |field| set(field, Some(parse_positive(cell, unit)?), "");
        let within =
            |least, most: u32| whole(cell).map(|n| (least..=most.into()).contains(&n).then_some(n));
        match self {
            Self::Priority => {
                set(&mut task.priority, whole(cell)?.try_into().ok(), "-32768 to 32767")
            }
            Self::Nice => set(&mut task.nice, Nice::new(whole(cell)?), "-20 to 19"),
            Self::Tickets => {
                set(&mut task.tickets, within(1, Task::MAX_WEIGHT)?.map(|n| n as u16), "1 to 10000")
            }
            Self::Queue => set(&mut task.queue, within(0, 15)?.map(|n| n as u8), "0 to 15"),
            Self::Estimate => time(&mut task.estimate),
            Self::Deadline => time(&mut task.deadline),
            Self::Period => time(&mut task.period),
        }
    }

    pub fn clear(self, task: &mut Attributes) {
        match self {
            Self::Priority => task.priority = None,
            Self::Nice => task.nice = None,
            Self::Tickets => task.tickets = None,
            Self::Queue => task.queue = None,
            Self::Estimate => task.estimate = None,
            Self::Deadline => task.deadline = None,
            Self::Period => task.period = None,
        }
    }
}

fn set<T: Copy + PartialEq>(field: &mut Option<T>, value: Option<T>, range: &str) -> Result<()> {
    let value = value.with_context(|| format!("it is not from {range}"))?;
    ensure!(*field.get_or_insert(value) == value, "an earlier row with this name has another");
    Ok(())
}
