//! One line of a schedule: runs such as `A 0-2`, `A: 0-1, 3-7`, `0-2: A` or `0 A 2 B 5`, or a line
//! of a chart.

use anyhow::{Context, Result, ensure};
use sjfcfs_common::duration::{parse_time, unit};
use sjfcfs_policy::Nanos;

use crate::sim::Run;
use crate::text::abbreviate;
use crate::workload::Workload;

pub const FORM: &str = "write each run as a name, a start and an end, as in A 0-2";
/// No task runs in these. A tilde is a switch.
const IDLE: [&str; 7] = ["idle", "switch", "-", "–", "—", "_", "~"];
const DASHES: [&str; 7] = ["->", "→", "-", "–", "—", "..", "to"];
/// A line may say what it holds.
const LABELS: [&str; 8] =
    ["cpu 0", "cpu", "gantt chart", "gantt", "schedule", "time", "process", "task"];

pub fn is_separator(c: char) -> bool {
    c.is_whitespace() || ",;|:=\"()[]\u{200b}\u{feff}".contains(c)
}

/// `None` for a stretch of idle time.
pub fn run(
    workload: &Workload,
    task: Option<usize>,
    start: Nanos,
    end: Nanos,
) -> Result<Option<Run>> {
    let [from, to] = [start, end].map(|time| workload.show(time));
    ensure!(start < end, "the run from {from} to {to} does not end after it starts");
    Ok(task.map(|task| Run { task, start, end }))
}

/// What is left of one line.
#[derive(Clone, Copy)]
pub struct Cursor<'a> {
    rest: &'a str,
    workload: &'a Workload,
    has_decimal_commas: bool,
}

impl<'a> Cursor<'a> {
    pub fn new(line: &'a str, workload: &'a Workload) -> Self {
        let mut cursor =
            Self { rest: line, workload, has_decimal_commas: line.contains([';', '\t']) };
        if !cursor.is_at_end() && { cursor }.name().is_err() {
            let label = LABELS.into_iter().find(|label| cursor.starts_with(label));
            cursor.rest = &cursor.rest[label.map_or(0, str::len)..];
        }
        cursor
    }

    pub fn is_at_end(&mut self) -> bool {
        self.rest = self.rest.trim_start_matches(is_separator);
        self.rest.is_empty()
    }

    fn word(&self) -> &'a str {
        self.rest.split(is_separator).next().unwrap_or("")
    }

    pub fn take_word(&mut self) -> &'a str {
        let word = self.word();
        self.rest = &self.rest[word.len()..];
        word
    }

    /// In any case, and as whole words.
    fn starts_with(&self, words: &str) -> bool {
        self.rest.split_at_checked(words.len()).is_some_and(|(start, after)| {
            start.eq_ignore_ascii_case(words) && after.chars().next().is_none_or(is_separator)
        })
    }

    /// The longest name that comes next, in its own case if possible. `None` is idle.
    pub fn name(&mut self) -> Result<Option<usize>> {
        self.is_at_end();
        let tasks =
            self.workload.names.iter().enumerate().map(|(task, name)| (Some(task), &**name));
        let names = IDLE.into_iter().map(|name| (None, name)).chain(tasks);
        let best = names
            .filter(|(_, name)| self.starts_with(name))
            .max_by_key(|(_, name)| (name.len(), self.rest.starts_with(name)));
        let (task, name) = best.with_context(|| {
            format!("no task is called '{}': {FORM}", abbreviate(self.word(), 40))
        })?;
        self.rest = &self.rest[name.len()..];
        Ok(task)
    }

    fn time(&mut self) -> Result<Nanos> {
        ensure!(!self.is_at_end(), "a time is missing: {FORM}");
        let is_numeric =
            |c: char| c.is_ascii_digit() || c == '.' || (c == ',' && self.has_decimal_commas);
        let number = self.rest.split(|c| !is_numeric(c)).next().unwrap_or("");
        let number = number.split("..").next().unwrap_or("");
        let after = self.rest[number.len()..].trim_start_matches(' ');
        let suffix = after.split(|c: char| !c.is_alphanumeric()).next().unwrap_or("");
        let is_unit =
            unit(suffix).is_some() && !self.workload.names.iter().any(|name| name == suffix);
        let (text, rest) = self.rest.split_at(if is_unit {
            self.rest.len() - after.len() + suffix.len()
        } else {
            number.len()
        });
        let time = parse_time(text.trim_end_matches([',', '.']), self.workload.unit);
        let time = time.with_context(|| format!("'{}'", abbreviate(self.word(), 40)))?;
        self.rest = rest;
        Ok(time.nanos)
    }

    /// A start and an end, and whether a dash was between them.
    fn period(&mut self) -> Result<(Nanos, Nanos, bool)> {
        let start = self.time()?;
        self.is_at_end();
        let after_dash = DASHES.iter().find_map(|dash| self.rest.strip_prefix(dash));
        self.rest = after_dash.unwrap_or(self.rest);
        Ok((start, self.time()?, after_dash.is_some()))
    }

    /// A name, and then its runs. Idle time needs no times.
    fn name_first(&mut self, runs: &mut Vec<Run>) -> Result<()> {
        let task = self.name()?;
        if task.is_none() && { *self }.time().is_err() {
            return Ok(());
        }
        loop {
            let (start, end, _) = self.period()?;
            runs.extend(run(self.workload, task, start, end)?);
            if !matches!({ *self }.period(), Ok((.., true))) {
                return Ok(());
            }
        }
    }

    fn time_first(&mut self, runs: &mut Vec<Run>) -> Result<()> {
        let (start, end, _) = self.period()?;
        runs.extend(run(self.workload, self.name()?, start, end)?);
        Ok(())
    }

    /// A name between each two times.
    fn in_turns(&mut self, runs: &mut Vec<Run>) -> Result<()> {
        let mut start = self.time()?;
        while !self.is_at_end() {
            let (task, end) = (self.name()?, self.time()?);
            runs.extend(run(self.workload, task, std::mem::replace(&mut start, end), end)?);
        }
        Ok(())
    }

    /// The whole line, in one of the forms. An error is of the one that got furthest.
    pub fn runs(self) -> Result<Vec<Run>> {
        let mut errors = Vec::new();
        for form in [Self::name_first, Self::time_first, Self::in_turns] {
            let (mut cursor, mut runs, mut read) = (self, Vec::new(), Ok(()));
            while read.is_ok() && !cursor.is_at_end() {
                read = form(&mut cursor, &mut runs);
            }
            match read {
                Ok(()) => return Ok(runs),
                Err(error) => errors.push((cursor.rest.len(), error)),
            }
        }
        Err(errors.into_iter().min_by_key(|(left, _)| *left).expect("each form has failed").1)
    }

    fn all<T>(mut self, mut next: impl FnMut(&mut Self) -> Option<Vec<T>>) -> Option<Vec<T>> {
        let mut all = Vec::new();
        while !self.is_at_end() {
            all.extend(next(&mut self)?);
        }
        (!all.is_empty()).then_some(all)
    }

    /// If the line has nothing else.
    pub fn times(self) -> Option<Vec<Nanos>> {
        self.all(|cursor| Some(vec![cursor.time().ok()?]))
    }

    /// The same. Names of one letter need nothing between them.
    pub fn names(self) -> Option<Vec<Option<usize>>> {
        self.all(|cursor| {
            if let Ok(name) = cursor.name() {
                return Some(vec![name]);
            }
            let is_idle = |letter: &String| IDLE.contains(&&**letter);
            let task = |letter: String| {
                let task = self.workload.names.iter().position(|name| *name == letter);
                (task.is_some() || is_idle(&letter)).then_some(task)
            };
            cursor.take_word().chars().map(String::from).map(task).collect()
        })
    }

    /// Whether it has a name and then a time, or two times together, and so is no mere remark.
    pub fn looks_like_runs(mut self) -> bool {
        let mut after_name = self;
        let mut has_times =
            after_name.name().is_ok_and(|task| task.is_some()) && after_name.time().is_ok();
        while !has_times && !self.is_at_end() {
            has_times = { self }.period().is_ok();
            self.take_word();
        }
        has_times
    }
}
