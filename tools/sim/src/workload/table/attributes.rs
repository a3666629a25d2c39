//! The columns that describe a task and not a burst: priority, nice and tickets.

use anyhow::{Context, Result, ensure};
use sjfcfs_policy::{Nice, Task};

use crate::workload::Attributes;

#[derive(Clone, Copy, PartialEq)]
pub enum Attribute {
    Priority,
    Nice,
    Tickets,
}

impl Attribute {
    /// From a heading's words.
    pub fn named(words: &[String]) -> Option<Self> {
        let fillers = ["process", "task", "job", "value", "level", "lottery", "num"];
        let mut words = words.iter().map(String::as_str).filter(|word| !fillers.contains(word));
        match (words.next()?, words.next()) {
            ("priority" | "prio" | "pri" | "pr", None) => Some(Self::Priority),
            ("nice" | "niceness", None) => Some(Self::Nice),
            ("tickets" | "ticket", None) => Some(Self::Tickets),
            _ => None,
        }
    }

    /// Sets it from a cell. Each of a task's rows may give it, if they agree.
    pub fn read(self, cell: &str, task: &mut Attributes) -> Result<()> {
        let whole = cell.split_once(['.', ',']).filter(|(_, rest)| matches!(*rest, "0" | "00"));
        let whole = whole.map_or(cell, |(whole, _)| whole).replace('\u{2212}', "-");
        let number: i64 = whole.parse().ok().context("it is not a whole number")?;
        match self {
            Self::Priority => set(&mut task.priority, number.try_into().ok(), "-32768 to 32767"),
            Self::Nice => set(&mut task.nice, Nice::new(number), "-20 to 19"),
            Self::Tickets => {
                let allowed = (1..=Task::MAX_WEIGHT.into()).contains(&number);
                set(&mut task.tickets, allowed.then_some(number as u16), "1 to 10000")
            }
        }
    }

    pub fn clear(self, task: &mut Attributes) {
        match self {
            Self::Priority => task.priority = None,
            Self::Nice => task.nice = None,
            Self::Tickets => task.tickets = None,
        }
    }
}

fn set<T: Copy + PartialEq>(field: &mut Option<T>, value: Option<T>, range: &str) -> Result<()> {
    let value = value.with_context(|| format!("it is not from {range}"))?;
    ensure!(*field.get_or_insert(value) == value, "an earlier row with this name has another");
    Ok(())
}
