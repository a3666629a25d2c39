//! From a table's rows to bursts.

use std::collections::HashMap;
use std::io::Take;

use anyhow::{Context, Result, anyhow, bail, ensure};
use csv::StringRecord;
use sjfcfs_common::duration::{MAX_TIME, parse_positive, parse_time};
use sjfcfs_policy::{MS, Nanos};
use unicode_normalization::UnicodeNormalization;

use super::attributes::Attribute;
use super::decode::{decode, line_at};
use super::heading::Role;
use super::layout::{self, Column, Layout, MAX_ROW_BYTES, clean, is_decoration};
use super::{Format, json, stated_unit};
use crate::progress::Progress;
use crate::text::abbreviate;
use crate::workload::model::{Attributes, Burst, MAX_BURSTS, Workload, check_count, check_tasks};
use crate::workload::periodic;

const SUMMARIES: [&str; 6] = ["total", "totals", "sum", "average", "avg", "mean"];

/// What has been seen of one decimal mark.
#[derive(Default)]
struct DecimalMark {
    /// Some number can be read in no other way.
    certain: bool,
    /// The first row and column in which it might set off thousands.
    ambiguous: Option<(StringRecord, usize)>,
}

struct Reader<'a> {
    text: &'a str,
    layout: Layout,
    /// Of a time that neither its cell nor its heading gives one.
    unit: Nanos,
    /// The text was made from JSON, so the user knows items and not lines.
    is_json: bool,
    tasks: HashMap<String, usize>,
    /// By task, its latest arrival.
    arrivals: Vec<Nanos>,
    /// By task, if the table has such columns.
    attributes: Vec<Attributes>,
    bursts: Vec<Burst>,
    total: Nanos,
    point: DecimalMark,
    comma: DecimalMark,
}

/// Adds to `notes` what the user should know about the table.
pub fn read(bytes: impl AsRef<[u8]>, format: &Format, notes: &mut Vec<String>) -> Result<Workload> {
    let text = decode(bytes.as_ref(), format.encoding, notes)?;
    drop(bytes);
    let unit = format.unit.or_else(|| stated_unit(&text)).unwrap_or(MS);
    let until = format.until.as_ref().map(|until| parse_positive(until, unit)).transpose();
    let until = until.context("--until")?;
    let mut workload = read_rows(text, format, unit, notes)?;
    periodic::repeat(&mut workload, until, notes)?;
    Ok(workload)
}

/// Whether there was a row.
fn next_row(csv: &mut csv::Reader<Take<&[u8]>>, row: &mut StringRecord) -> Result<bool> {
    csv.get_mut().set_limit(2 * MAX_ROW_BYTES);
    let has_row = csv.read_record(row)?;
    ensure!(
        csv.get_ref().limit() > 0,
        "a row, or a gap between two, is longer than the limit of 1 MiB"
    );
    Ok(has_row)
}

fn read_rows(
    mut text: String,
    format: &Format,
    unit: Nanos,
    notes: &mut Vec<String>,
) -> Result<Workload> {
    ensure!(!text.trim().is_empty(), "it is empty");
    let json = json::find(&text);
    let is_json = json.is_some();
    if let Some(json) = json {
        ensure!(format.columns.is_empty(), "--columns is for tables, and this is JSON");
        text = json::to_table(&json)?;
    }
    if let Some(index) = text.lines().position(|line| line.len() as u64 > MAX_ROW_BYTES) {
        let place = if is_json { format!("item {index}") } else { format!("line {}", index + 1) };
        bail!("{place}: it is longer than the limit of 1 MiB");
    }
    // Counting takes a moment, and reading does not. Some lines may be titles.
    let rows = text.lines().filter(|line| line.bytes().any(|byte| byte.is_ascii_digit()));
    let rows = rows.take(2 * MAX_BURSTS).count();
    check_count(rows.saturating_sub(1000))?;

    let layout = match &format.columns[..] {
        [] if is_json => json::layout(&text, notes)?,
        [] => Layout::find(&mut text, notes)?,
        headings => Layout::given(headings, &mut text)?,
    };
    let mut csv = layout::reader(&text[layout.start..], layout.delimiter);
    let mut reader = Reader {
        text: &text,
        layout,
        unit,
        is_json,
        tasks: HashMap::new(),
        arrivals: Vec::new(),
        attributes: Vec::new(),
        bursts: Vec::with_capacity(rows),
        total: 0,
        point: DecimalMark::default(),
        comma: DecimalMark::default(),
    };
    let (mut row, mut last) = (StringRecord::new(), StringRecord::new());
    let mut progress = Progress::new("reading", rows as u64);
    if reader.layout.has_header {
        next_row(&mut csv, &mut row)?;
    }
    while next_row(&mut csv, &mut row)? {
        if is_json || !is_decoration(&row) {
            let task = reader.add(&row)?;
            reader.add_attributes(&row, task, notes);
            std::mem::swap(&mut row, &mut last);
        }
        progress.set(reader.bursts.len() as u64);
    }
    reader.check_marks()?;
    reader.check_last(&last)?;

    let mut names = vec![String::new(); reader.tasks.len()];
    reader.tasks.into_iter().for_each(|(name, task)| names[task] = name);
    Ok(Workload { attributes: reader.attributes, unit, ..Workload::new(names, reader.bursts)? })
}

/// Tables in books fill an empty cell with a dash.
fn is_blank(cell: &str) -> bool {
    matches!(cell, "" | "-" | "–" | "—")
}

impl Reader<'_> {
    /// The line, the column and what is there. It reads the text from its start.
    fn location(&self, row: &StringRecord, column: usize) -> String {
        let start =
            self.layout.start + row.position().map_or(0, |position| position.byte() as usize);
        let start = self.text.len() - self.text[start..].trim_start_matches('\n').len();
        let (line, cell) = (line_at(self.text, start), clean(row.get(column).unwrap_or("")));
        let role = Role::ALL.into_iter().find(|&role| self.index(role) == Some(column));
        let (role, quoted) =
            (role.map_or("cell", Role::name), format!(" '{}'", abbreviate(cell, 40)));
        let place = match self.is_json {
            true => format!("item {}", row.position().map_or(0, csv::Position::record)),
            false => format!("line {line}, column {}", column + 1),
        };
        format!("{place}: the {role}{}", if cell.is_empty() { "" } else { &quoted })
    }

    fn index(&self, role: Role) -> Option<usize> {
        Some(self.layout.column(role)?.index)
    }

    fn error_at(&self, row: &StringRecord, role: Role, why: &str) -> anyhow::Error {
        anyhow!("{} {why}", self.location(row, self.index(role).unwrap_or(0)))
    }

    /// `None` if the cell is empty, or there is no such column.
    fn time(&mut self, row: &StringRecord, role: Role) -> Result<Option<Nanos>> {
        self.layout.column(role).map_or(Ok(None), |column| self.time_in(row, column))
    }

    fn time_in(&mut self, row: &StringRecord, column: Column) -> Result<Option<Nanos>> {
        let (column, unit) = (column.index, column.unit.unwrap_or(self.unit));
        let Some(cell) = row.get(column).map(clean).filter(|cell| !cell.is_empty()) else {
            return Ok(None);
        };
        let time = parse_time(cell, unit).with_context(|| self.location(row, column))?;
        if let Some(mark) = time.mark {
            let mark = if mark == '.' { &mut self.point } else { &mut self.comma };
            mark.certain |= !time.ambiguous;
            if time.ambiguous && mark.ambiguous.is_none() {
                mark.ambiguous = Some((row.clone(), column));
            }
        }
        Ok(Some(time.nanos))
    }

    /// The row's task, which is new if its name is.
    fn task(&mut self, row: &StringRecord) -> Result<usize> {
        let next = self.tasks.len();
        let name = match self.index(Role::Name).map(|column| clean(row.get(column).unwrap_or(""))) {
            Some("") => return Err(self.error_at(row, Role::Name, "is missing")),
            // An accent can be spelt in two ways.
            Some(name) => name.nfc().collect(),
            None => format!("P{}", next + 1),
        };
        let task = *self.tasks.entry(name).or_insert(next);
        check_tasks(self.tasks.len())?;
        Ok(task)
    }

    /// A column that cannot be used is left out whole, as one with an unknown heading is.
    fn add_attributes(&mut self, row: &StringRecord, task: usize, notes: &mut Vec<String>) {
        let mut columns: Vec<(Column, Attribute)> = std::mem::take(&mut self.layout.attributes);
        columns.retain(|&(Column { index: column, unit }, attribute)| {
            if attribute.is_time() {
                // Its decimal mark counts as any other time's does.
                _ = self.time_in(row, Column { index: column, unit });
            }
            let unit = unit.unwrap_or(self.unit);
            self.attributes.resize(self.tasks.len(), Attributes::default());
            let cell = row.get(column).map(clean).filter(|cell| !is_blank(cell));
            let read =
                cell.map_or(Ok(()), |cell| attribute.read(cell, unit, &mut self.attributes[task]));
            if let Err(why) = &read {
                notes.push(format!(
                    "{}: {why}, so its column is not used",
                    self.location(row, column)
                ));
                self.attributes.iter_mut().for_each(|task| attribute.clear(task));
            }
            read.is_ok()
        });
        self.layout.attributes = columns;
    }

    /// Returns the row's task.
    fn add(&mut self, row: &StringRecord) -> Result<usize> {
        if let Some(column) =
            (self.layout.width..row.len()).find(|&column| !clean(&row[column]).is_empty())
        {
            bail!(
                "{} has no heading. Between commas, write 2.5 or \"2,5\"",
                self.location(row, column)
            );
        }
        let task = self.task(row)?;
        let arrival = self.time(row, Role::Arrival)?;
        let sleep = self
            .layout
            .column(Role::Sleep)
            .map_or(Ok(0), |column| self.optional_time(row, column))?;
        let length = match self.time(row, Role::Burst)? {
            None => return Err(self.error_at(row, Role::Burst, "is missing")),
            Some(0) => return Err(self.error_at(row, Role::Burst, "must be at least 1ns")),
            Some(length) => length,
        };
        // Beside a sleep column, an arrival of 0 only fills the cell.
        let is_filler = arrival == Some(0) && self.index(Role::Sleep).is_some();
        let is_required = self.index(Role::Arrival).is_some();
        match (self.arrivals.get_mut(task), arrival) {
            (None, None) if is_required => {
                return Err(self.error_at(
                    row,
                    Role::Arrival,
                    "is missing from the first row with this name",
                ));
            }
            (None, arrival) => self.arrivals.push(arrival.unwrap_or(0)),
            (Some(latest), Some(arrival)) if arrival >= *latest => *latest = arrival,
            (Some(_), Some(_)) if !is_filler => {
                let why =
                    "is before that of an earlier row with the same name: sort or rename them";
                return Err(self.error_at(row, Role::Arrival, why));
            }
            _ => {}
        }
        self.push(row, Burst { task, arrival: arrival.unwrap_or(0), length, sleep })?;
        for turn in (0..self.layout.further.len()).step_by(2) {
            let [burst, after] =
                [turn, turn + 1].map(|turn| self.layout.further.get(turn).copied());
            let [length, sleep] = [burst, after]
                .map(|column| column.map_or(Ok(0), |column| self.optional_time(row, column)));
            match (length?, sleep?) {
                (0, 0) => {}
                (0, _) => {
                    bail!("{} follows no burst", self.location(row, after.map_or(0, |c| c.index)))
                }
                (length, sleep) => self.push(row, Burst { task, arrival: 0, length, sleep })?,
            }
        }
        Ok(task)
    }

    /// 0 if the cell is blank.
    fn optional_time(&mut self, row: &StringRecord, column: Column) -> Result<Nanos> {
        match row.get(column.index).is_none_or(|cell| is_blank(clean(cell))) {
            true => Ok(0),
            false => Ok(self.time_in(row, column)?.unwrap_or(0)),
        }
    }

    fn push(&mut self, row: &StringRecord, burst: Burst) -> Result<()> {
        self.total += burst.length + burst.sleep;
        if self.total > MAX_TIME {
            return Err(self.error_at(
                row,
                Role::Burst,
                "takes the total past the limit of 9 years",
            ));
        }
        self.bursts.push(burst);
        check_count(self.bursts.len())
    }

    /// `1,234` or `1.234` has a decimal mark only if the other numbers, or the delimiter, say so.
    fn check_marks(&self) -> Result<()> {
        let commas_are_usual = self.layout.delimiter == b';';
        for (mark, other, usual) in [
            (&self.point, &self.comma, !commas_are_usual),
            (&self.comma, &self.point, commas_are_usual),
        ] {
            if let Some((row, column)) =
                mark.ambiguous.as_ref().filter(|_| other.certain || !(mark.certain || usual))
            {
                bail!(
                    "{} is ambiguous: leave out a thousands separator, or end a decimal with one more 0",
                    self.location(row, *column)
                );
            }
        }
        Ok(())
    }

    fn check_last(&self, row: &StringRecord) -> Result<()> {
        let name = self.index(Role::Name).and_then(|column| row.get(column)).unwrap_or("");
        match self.bursts.len() > 1
            && SUMMARIES.contains(&clean(name).to_lowercase().trim_end_matches(':'))
        {
            true => Err(self.error_at(
                row,
                Role::Name,
                "looks like a summary: remove the row, or rename the task",
            )),
            false => Ok(()),
        }
    }
}
