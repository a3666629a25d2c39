//! From a table's rows to bursts.

use std::collections::HashMap;
use std::io::Take;

use anyhow::{Context, Result, anyhow, bail, ensure};
use csv::StringRecord;
use sjfcfs_common::duration::{MAX_TIME, parse_positive, parse_time};
use sjfcfs_policy::{MS, Nanos};
use unicode_normalization::UnicodeNormalization;

use super::attributes::{Attribute, delay_by_first_io, make_deadlines_relative};
use super::cells::{Cells, cell};
use super::heading::Role;
use super::layout::{self, Layout, MAX_ROW_BYTES, is_blank, is_decoration};
use super::{Format, json, stated_unit};
use crate::progress::Progress;
use crate::workload::model::{Attributes, Burst, MAX_BURSTS, Workload, check_count, check_tasks};
use crate::workload::needs::Unread;
use crate::workload::periodic;

const SUMMARIES: [&str; 6] = ["total", "totals", "sum", "average", "avg", "mean"];
/// No more bad cells than this are named.
const MOST_FAULTS: usize = 20;

pub struct Table {
    pub workload: Workload,
    pub unread: Unread,
}

struct Reader<'a> {
    cells: Cells<'a>,
    tasks: HashMap<String, usize>,
    /// By task, its latest arrival.
    arrivals: Vec<Nanos>,
    /// By task, if the table has such columns.
    attributes: Vec<Attributes>,
    bursts: Vec<Burst>,
    total: Nanos,
    unread: Unread,
}

/// Adds to `notes` what the user should know about the table. An error has a line for each bad cell.
pub fn read(text: String, format: &Format, notes: &mut Vec<String>) -> Result<Table> {
    let unit = format.unit.or_else(|| stated_unit(&text)).unwrap_or(MS);
    let until = format.until.as_ref().map(|until| parse_positive(until, unit)).transpose();
    let until = until.context("--until")?;
    let mut table = read_rows(text, format, unit, notes)?;
    for (attribute, why) in &table.unread.attributes {
        ensure!(!attribute.shapes_the_workload(), "{why}");
        notes.push(format!("{why}, so its column is not used"));
    }
    delay_by_first_io(&mut table.workload);
    periodic::repeat(&mut table.workload, until, notes)?;
    Ok(table)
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
) -> Result<Table> {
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
    let (mut row, mut last) = (StringRecord::new(), StringRecord::new());
    if layout.has_header {
        next_row(&mut csv, &mut row)?;
    }
    let mut reader = Reader::new(Cells::new(&text, layout, unit, is_json), rows);
    let (mut progress, mut faults) = (Progress::new("reading", rows as u64), Vec::new());
    while faults.len() < MOST_FAULTS && next_row(&mut csv, &mut row)? {
        if !is_json && is_decoration(&row) {
            continue;
        }
        let first = if faults.is_empty() { reader.add(&row).err() } else { None };
        if first.is_some() || !faults.is_empty() {
            let all = first.into_iter().chain(reader.cells.faults(&row));
            faults.extend(all.map(|fault| format!("{fault:#}")));
            faults.dedup();
        }
        std::mem::swap(&mut row, &mut last);
        progress.set(reader.bursts.len() as u64);
    }
    if !faults.is_empty() {
        return Err(anyhow!(faults.join("\n")));
    }
    reader.cells.check_marks()?;
    reader.check_last(&last)?;
    reader.finish(notes)
}

impl<'a> Reader<'a> {
    fn new(cells: Cells<'a>, rows: usize) -> Self {
        Self {
            cells,
            tasks: HashMap::new(),
            arrivals: Vec::new(),
            attributes: Vec::new(),
            bursts: Vec::with_capacity(rows),
            total: 0,
            unread: Unread::default(),
        }
    }

    fn add(&mut self, row: &StringRecord) -> Result<()> {
        let layout = &self.cells.layout;
        if let Some(column) =
            (layout.width..row.len()).find(|&column| !cell(row, column).is_empty())
        {
            let location = self.cells.location(row, column);
            bail!("{location} has no heading. Between commas, write 2.5 or \"2,5\"");
        }
        for unknown in self.cells.layout.unknown.iter_mut().filter(|unknown| !unknown.has_numbers) {
            let cell = cell(row, unknown.index);
            unknown.has_text |= !cell.is_empty();
            unknown.has_numbers = parse_time(cell, MS).is_ok_and(|time| time.nanos > 0);
        }
        let task = self.task(row)?;
        self.add_bursts(row, task)?;
        self.add_attributes(row, task);
        Ok(())
    }

    /// The row's task, which is new if its name is.
    fn task(&mut self, row: &StringRecord) -> Result<usize> {
        let next = self.tasks.len();
        let name = match self.cells.index(Role::Name).map(|column| cell(row, column)) {
            Some("") => return Err(self.cells.error_at(row, Role::Name, "is missing")),
            // An accent can be spelt in two ways.
            Some(name) => name.nfc().collect(),
            None => format!("P{}", next + 1),
        };
        let task = *self.tasks.entry(name).or_insert(next);
        check_tasks(self.tasks.len())?;
        Ok(task)
    }

    /// A column that cannot be read is left out whole. That is an error only for a policy that needs it.
    fn add_attributes(&mut self, row: &StringRecord, task: usize) {
        let mut columns = std::mem::take(&mut self.cells.layout.attributes);
        columns.retain(|&(column, attribute)| {
            if attribute.is_time() {
                // Its decimal mark counts as any other time's does.
                _ = self.cells.time(row, Some(column));
            }
            self.attributes.resize(self.tasks.len(), Attributes::default());
            let (text, unit) = (cell(row, column.index), column.unit.unwrap_or(self.cells.unit));
            let read = if is_blank(text) {
                Ok(())
            } else {
                attribute.read(text, unit, &mut self.attributes[task])
            };
            if let Err(why) = &read {
                let why = format!("{}: {why}", self.cells.location(row, column.index));
                self.unread.attributes.push((attribute.field(), why));
                self.attributes.iter_mut().for_each(|task| attribute.clear(task));
            }
            read.is_ok()
        });
        self.cells.layout.attributes = columns;
    }

    fn arrival(&mut self, row: &StringRecord, task: usize) -> Result<Nanos> {
        let cells = &mut self.cells;
        let arrival = cells.time(row, cells.layout.column(Role::Arrival))?;
        // Beside a sleep column, an arrival of 0 only fills the cell.
        let is_filler = arrival == Some(0) && cells.index(Role::Sleep).is_some();
        match (self.arrivals.get_mut(task), arrival) {
            (None, None) if cells.index(Role::Arrival).is_some() => {
                let why = "is missing from the first row with this name";
                return Err(cells.error_at(row, Role::Arrival, why));
            }
            (None, arrival) => self.arrivals.push(arrival.unwrap_or(0)),
            (Some(latest), Some(arrival)) if arrival >= *latest => *latest = arrival,
            (Some(_), Some(_)) if !is_filler => {
                let why =
                    "is before that of an earlier row with the same name: sort or rename them";
                return Err(cells.error_at(row, Role::Arrival, why));
            }
            _ => {}
        }
        Ok(arrival.unwrap_or(0))
    }

    fn add_bursts(&mut self, row: &StringRecord, task: usize) -> Result<()> {
        let (arrival, length) = (self.arrival(row, task)?, self.cells.length(row)?);
        let sleep = self.cells.time(row, self.cells.layout.column(Role::Sleep))?.unwrap_or(0);
        self.push(row, Burst { task, arrival, length, sleep })?;
        for turn in (0..self.cells.layout.further.len()).step_by(2) {
            let columns = [turn, turn + 1].map(|turn| self.cells.layout.further.get(turn).copied());
            let [length, sleep] = columns.map(|column| self.cells.time(row, column));
            match (length?.unwrap_or(0), sleep?.unwrap_or(0)) {
                (0, 0) => {}
                (0, _) => {
                    let column = columns[1].map_or(0, |column| column.index);
                    bail!("{} follows no burst", self.cells.location(row, column))
                }
                (length, sleep) => self.push(row, Burst { task, arrival: 0, length, sleep })?,
            }
        }
        Ok(())
    }

    fn push(&mut self, row: &StringRecord, burst: Burst) -> Result<()> {
        self.total += burst.length + burst.sleep;
        if self.total > MAX_TIME {
            let why = "takes the total past the limit of 9 years";
            return Err(self.cells.error_at(row, Role::Burst, why));
        }
        self.bursts.push(burst);
        check_count(self.bursts.len())
    }

    fn check_last(&self, row: &StringRecord) -> Result<()> {
        let name = self.cells.index(Role::Name).map_or("", |column| cell(row, column));
        if self.bursts.len() > 1 && SUMMARIES.contains(&name.to_lowercase().trim_end_matches(':')) {
            let why = "looks like a summary: remove the row, or rename the task";
            return Err(self.cells.error_at(row, Role::Name, why));
        }
        Ok(())
    }

    fn finish(self, notes: &mut Vec<String>) -> Result<Table> {
        let Self { cells: Cells { layout, unit, .. }, attributes, mut unread, .. } = self;
        let unheaded =
            layout.unknown.iter().filter(|column| column.has_text && !column.has_heading);
        notes
            .extend(unheaded.map(|column| format!("{} leaves its column unused", column.location)));
        let numbers = layout.unknown.iter().find(|column| column.has_numbers);
        unread.numbers = numbers.map(|column| column.location.clone());
        if let Some(location) =
            unread.numbers.as_ref().filter(|_| layout.column(Role::Arrival).is_none())
        {
            bail!(
                "{location} is not understood, and no column gives the arrivals. Call it 'arrival' if it does, or else remove it"
            );
        }

        let mut names = vec![String::new(); self.tasks.len()];
        self.tasks.into_iter().for_each(|(name, task)| names[task] = name);
        let mut workload = Workload { attributes, unit, ..Workload::new(names, self.bursts)? };
        if layout.attributes.iter().any(|column| column.1 == Attribute::AbsoluteDeadline) {
            make_deadlines_relative(&mut workload)?;
        }
        Ok(Table { workload, unread })
    }
}
