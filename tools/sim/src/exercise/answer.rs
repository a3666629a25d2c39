//! Reading a schedule as a student writes it: `A 0-2, B 2-5, idle 5-6`, or rows of name, start and end.

use anyhow::{Context, Result, bail, ensure};
use sjfcfs_common::duration::{parse_time, unit};
use sjfcfs_policy::Nanos;
use unicode_normalization::UnicodeNormalization;

use crate::sim::Run;
use crate::text::abbreviate;
use crate::workload::Workload;

const IDLE: [&str; 2] = ["idle", "-"];
const FORM: &str = "write each run as a name, a start and an end, as in A 0-2";

fn is_separator(c: char) -> bool {
    c.is_whitespace() || ",;|:\"()[]\u{200b}\u{feff}".contains(c)
}

/// What is left of one line.
struct Cursor<'a> {
    rest: &'a str,
    workload: &'a Workload,
    has_decimal_commas: bool,
}

impl Cursor<'_> {
    fn is_at_end(&mut self) -> bool {
        self.rest = self.rest.trim_start_matches(is_separator);
        self.rest.is_empty()
    }

    fn word(&self) -> String {
        abbreviate(self.rest.split(is_separator).next().unwrap_or(""), 40)
    }

    /// The longest name that comes next, in its own case if possible. `None` is idle.
    fn name(&mut self) -> Result<Option<usize>> {
        let tasks =
            self.workload.names.iter().enumerate().map(|(task, name)| (Some(task), &**name));
        let names = IDLE.into_iter().map(|name| (None, name)).chain(tasks).filter(|(_, name)| {
            self.rest.split_at_checked(name.len()).is_some_and(|(start, after)| {
                start.eq_ignore_ascii_case(name) && after.chars().next().is_none_or(is_separator)
            })
        });
        let best = names.max_by_key(|(_, name)| (name.len(), self.rest.starts_with(name)));
        let (task, name) =
            best.with_context(|| format!("no task is called '{}': {FORM}", self.word()))?;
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
        let time = time.with_context(|| format!("'{}'", self.word()))?;
        self.rest = rest;
        Ok(time.nanos)
    }

    /// `None` for a stretch of idle time, which needs no times.
    fn run(&mut self) -> Result<Option<Run>> {
        let task = self.name()?;
        let has_times = !self.is_at_end() && self.rest.starts_with(|c: char| c.is_ascii_digit());
        if task.is_none() && !has_times {
            return Ok(None);
        }
        let start = self.time()?;
        self.is_at_end();
        let dashes = ["->", "→", "-", "–", "—", "..", "to"];
        self.rest =
            dashes.iter().find_map(|dash| self.rest.strip_prefix(dash)).unwrap_or(self.rest);
        let end = self.time()?;
        let [from, to] = [start, end].map(|time| self.workload.show(time));
        ensure!(start < end, "the run from {from} to {to} does not end after it starts");
        Ok(task.map(|task| Run { task, start, end }))
    }
}

/// In order of time. Runs that touch, of the same task, are joined.
pub fn read(text: &str, workload: &Workload) -> Result<Vec<Run>> {
    let text: String = text.nfc().collect();
    let mut runs = Vec::new();
    for (number, line) in (1..).zip(text.lines()) {
        let is_aside = line.starts_with("# ") || !line.contains(|c: char| c.is_ascii_digit());
        let has_decimal_commas = line.contains([';', '\t']);
        let mut cursor =
            Cursor { rest: if is_aside { "" } else { line }, workload, has_decimal_commas };
        while !cursor.is_at_end() {
            runs.extend(cursor.run().with_context(|| format!("line {number}"))?);
        }
    }
    ensure!(!runs.is_empty(), "it has no runs: {FORM}");
    runs.sort_by_key(|run| run.start);
    if let Some([a, b]) = runs.array_windows().find(|[a, b]| a.end > b.start) {
        let [first, second] = [a, b].map(|run| abbreviate(&workload.names[run.task], 40));
        bail!("{first} and {second} both run at {}", workload.show(b.start));
    }
    Ok(joined(runs))
}

pub fn joined(mut runs: Vec<Run>) -> Vec<Run> {
    runs.dedup_by(|next, run| {
        let goes_on = (run.task, run.end) == (next.task, next.start);
        run.end = if goes_on { next.end } else { run.end };
        goes_on
    });
    runs
}
