//! The columns that describe a task and not a burst, such as its priority.

use anyhow::{Context, Result, ensure};
use sjfcfs_common::duration::{parse_positive, parse_time};
use sjfcfs_policy::{Nanos, Nice, Task};

use crate::text::abbreviate;
use crate::workload::{Attributes, Workload};

#[derive(Clone, Copy, PartialEq)]
pub enum Attribute {
    Priority,
    Nice,
    Tickets,
    Queue,
    Estimate,
    Deadline,
    /// It is read into `deadline`, and made relative once the task's arrival is known.
    AbsoluteDeadline,
    Period,
    FirstIo,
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
            ("absolute" | "abs", Some("deadline"))
            | ("deadline", Some("absolute" | "abs"))
            | ("due", None | Some("date")) => Some(Self::AbsoluteDeadline),
            ("period", None) => Some(Self::Period),
            _ => None,
        }
    }

    pub fn is_time(self) -> bool {
        !matches!(self, Self::Priority | Self::Nice | Self::Tickets | Self::Queue)
    }

    /// Two columns cannot give the same.
    pub fn field(self) -> Self {
        if self == Self::AbsoluteDeadline { Self::Deadline } else { self }
    }

    /// Whether the bursts and their arrivals depend on it, whatever the policy.
    pub fn shapes_the_workload(self) -> bool {
        matches!(self, Self::Period | Self::FirstIo)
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
            Self::Deadline | Self::AbsoluteDeadline => time(&mut task.deadline),
            Self::FirstIo => {
                let before = task.first_io.replace(parse_time(cell, unit)?.nanos);
                ensure!(before.is_none(), "an earlier row with this name has begun with I/O too");
                Ok(())
            }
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
            Self::Deadline | Self::AbsoluteDeadline => task.deadline = None,
            Self::FirstIo => task.first_io = None,
            Self::Period => task.period = None,
        }
    }
}

/// For a workload whose deadlines were read as instants. Call it before [`delay_by_first_io`].
pub fn make_deadlines_relative(workload: &mut Workload) -> Result<()> {
    for (task, bursts) in workload.tasks().enumerate().collect::<Vec<_>>() {
        let Some(due) = workload.attributes[task].deadline else { continue };
        let (name, arrival) =
            (abbreviate(&workload.names[task], 40), workload.bursts[bursts.start].arrival);
        ensure!(
            bursts.len() == 1,
            "{name} has several bursts, and an absolute deadline is for one"
        );
        ensure!(due > arrival, "the absolute deadline of {name} is not after its arrival");
        workload.attributes[task].deadline = Some(due - arrival);
    }
    Ok(())
}

pub fn delay_by_first_io(workload: &mut Workload) {
    for burst in 0..workload.bursts.len() {
        if workload.is_first(burst) {
            workload.bursts[burst].arrival += workload.io_before(burst);
        }
    }
}

fn set<T: Copy + PartialEq>(field: &mut Option<T>, value: Option<T>, range: &str) -> Result<()> {
    let value = value.with_context(|| format!("it is not from {range}"))?;
    ensure!(*field.get_or_insert(value) == value, "an earlier row with this name has another");
    Ok(())
}
