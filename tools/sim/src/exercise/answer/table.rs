//! A table in an answer: of runs, with a start and an end, or of each task's figures.

use anyhow::{Context, Result};
use sjfcfs_common::duration::{parse_time, unit};
use sjfcfs_policy::Nanos;

use super::Answer;
use super::claims::{Claim, Figure, is_mean};
use super::runs::{Cursor, run};
use crate::text::abbreviate;
use crate::workload::Workload;
use crate::workload::table::{clean, is_blank};

#[derive(Clone, Copy, PartialEq)]
enum Column {
    Name,
    Start,
    End,
    Figure(Figure),
    /// In a table that also has this, the response time is ours and not the textbook's.
    FirstRun,
    Other,
}

pub struct Header {
    /// `None` for spaces.
    delimiter: Option<u8>,
    /// Each with its unit, if it has one.
    columns: Vec<(Column, Option<Nanos>)>,
    /// It is the table of policies that `sim` prints.
    is_passed_over: bool,
    rows: usize,
}

/// Between spaces a cell may have several words. `count` is how many cells there should be, if that is known.
fn cells(line: &str, delimiter: Option<u8>, count: Option<usize>) -> Vec<String> {
    let Some(delimiter) = delimiter else {
        let wide: Vec<_> =
            line.split("  ").map(clean).filter(|cell| !cell.is_empty()).map(String::from).collect();
        let words = line.split_whitespace().filter(|word| !word.eq_ignore_ascii_case("time"));
        return if count.map_or(wide.len() > 1, |count| wide.len() == count) {
            wide
        } else {
            words.map(String::from).collect()
        };
    };
    let mut builder = csv::ReaderBuilder::new();
    let reader = builder.delimiter(delimiter).has_headers(false).from_reader(line.as_bytes());
    let record = reader.into_records().next().and_then(Result::ok).unwrap_or_default();
    record.iter().map(|cell| clean(cell).to_string()).collect()
}

fn column(heading: &str) -> (Column, Option<Nanos>) {
    let heading = heading.to_lowercase().replace('.', "");
    let words: Vec<_> = heading.split(|c: char| !c.is_alphanumeric()).collect();
    let has = |wanted: &[&str]| words.iter().any(|word| wanted.contains(word));
    let column = match words.iter().find_map(|word| Figure::named(word)) {
        _ if has(&["longest", "mean"]) => Column::Other,
        Some(figure) => Column::Figure(figure),
        None if heading.starts_with("first run") => Column::FirstRun,
        None if has(&["start", "from", "begin"]) => Column::Start,
        None if has(&["end", "to", "stop", "until"]) => Column::End,
        None if has(&["name", "process", "task", "job", "pid", "id"]) => Column::Name,
        None => Column::Other,
    };
    (column, words.iter().find_map(|word| unit(word)))
}

impl Header {
    /// `None` if the line is none.
    pub fn of(line: &str) -> Option<Self> {
        let delimiter =
            b"\t;|,".iter().copied().find(|&delimiter| line.contains(char::from(delimiter)));
        let headings = cells(line, delimiter, None);
        let mut columns: Vec<_> = headings.iter().map(|heading| column(heading)).collect();
        let has = |wanted: Column| columns.iter().any(|column| column.0 == wanted);
        let is_ours = has(Column::FirstRun);
        let has_figures = [Figure::Wait, Figure::Turnaround]
            .into_iter()
            .any(|figure| has(Column::Figure(figure)));
        let (is_of_runs, has_names) = (has(Column::Start) && !has_figures, has(Column::Name));
        for (column, _) in &mut columns {
            *column = match *column {
                Column::Figure(Figure::FirstRun) if is_ours => Column::Other,
                Column::FirstRun => Column::Figure(Figure::FirstRun),
                Column::Figure(Figure::Finish) if is_of_runs => Column::End,
                Column::End if !is_of_runs => Column::Figure(Figure::Finish),
                Column::Start if !is_of_runs => Column::Other,
                same => same,
            };
        }
        if !has_names {
            columns.iter_mut().find(|column| column.0 == Column::Other)?.0 = Column::Name;
        }
        let has_times =
            columns.iter().any(|column| matches!(column.0, Column::End | Column::Figure(_)));
        let is_passed_over = line.starts_with("times in ");
        (has_times && !line.contains(|c: char| c.is_ascii_digit())).then_some(Self {
            delimiter,
            columns,
            is_passed_over,
            rows: 0,
        })
    }

    /// Whether the table goes on after an empty line: one of figures does until it has every task.
    pub fn wants_rows(&self, workload: &Workload) -> bool {
        let is_of_runs = self.columns.iter().any(|column| column.0 == Column::Start);
        is_of_runs || (!self.is_passed_over && self.rows < workload.names.len())
    }

    /// Returns whether the line was one of the table's rows.
    pub fn read(&mut self, line: &str, workload: &Workload, answer: &mut Answer) -> Result<bool> {
        let cells = cells(line, self.delimiter, Some(self.columns.len()));
        let find = |wanted| {
            let mut columns = self.columns.iter().zip(&cells);
            columns
                .find(|((column, _), _)| *column == wanted)
                .map(|((_, unit), cell)| (cell, unit.unwrap_or(workload.unit)))
        };
        let (Some((name, _)), false) = (find(Column::Name), self.is_passed_over) else {
            return Ok(self.is_passed_over);
        };
        let task = match Cursor::new(name, workload).names().as_deref() {
            Some(&[task]) => task,
            _ if is_mean(&name.to_lowercase()) => None,
            _ => return Ok(false),
        };
        if cells.len() < self.columns.len() && self.delimiter.is_none() {
            return Ok(false);
        }
        let not_a_time = |cell: &str| format!("'{}' is not a time", abbreviate(cell, 40));
        if let Some((start, end)) = find(Column::Start).zip(find(Column::End)) {
            let [start, end] = [start, end]
                .map(|(cell, unit)| parse_time(cell, unit).ok().with_context(|| not_a_time(cell)));
            answer.runs.extend(run(workload, task, start?.nanos, end?.nanos)?);
        }
        for (&(column, unit), cell) in
            self.columns.iter().zip(&cells).filter(|(_, cell)| !is_blank(cell))
        {
            if let Column::Figure(figure) = column {
                let result = cell.rsplit('=').next().unwrap_or(cell);
                let claim = Claim::new(task, figure, result, unit.unwrap_or(workload.unit));
                answer.claims.push(claim.with_context(|| not_a_time(cell))?);
            }
        }
        self.rows += 1;
        Ok(true)
    }
}
