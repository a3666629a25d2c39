//! A table's text as a grid of cells, and back, for an editor. It finds the header and splits the
//! cells as the reader does, so the grid shows what is simulated.

use std::collections::HashMap;
use std::io::Write;

use csv::StringRecord;
use serde::{Deserialize, Serialize};
use sjfcfs_common::duration::parse_time;
use sjfcfs_policy::MS;
use ts_rs::TS;
use unicode_normalization::UnicodeNormalization;

use super::heading::{Heading, Role, heading, unnumbered};
use super::layout::{self, DELIMITERS, Layout, clean, find_header, is_blank, is_decoration};
use super::{Format, json, read};
use crate::input::is_trace_or_log;
use crate::report::csv::write_delimited;

#[derive(Deserialize, Serialize, TS)]
pub struct Grid {
    /// The titles and comments above the header.
    pub preamble: String,
    pub delimiter: char,
    /// The header is the first.
    pub rows: Vec<Vec<String>>,
}

/// A grid, with its text and what an editor needs to know of it.
#[derive(Serialize, TS)]
pub struct Sheet {
    grid: Grid,
    text: String,
    /// By row, the line of the text on which it starts, from 1.
    lines: Vec<usize>,
    time_columns: Vec<usize>,
    name_column: Option<usize>,
    /// A name that no row has.
    new_name: String,
    /// Each row that has the name of an earlier one, with the first of those.
    repeats: Vec<(usize, usize)>,
    /// The rows that have text, and are passed over all the same.
    comments: Vec<usize>,
}

/// What a paste into a cell means.
#[derive(Serialize, TS)]
#[serde(rename_all = "snake_case")]
pub enum Paste {
    /// It is part of that cell.
    Text,
    /// It has a header, and takes the place of the table.
    Table(String),
    /// It fills cells from there on.
    Block(Vec<Vec<String>>),
}

impl Grid {
    /// As a CSV file that reads back as the same table. Semicolons stay, since with them `1,234` has a decimal comma.
    pub fn save(&self, out: impl Write) -> anyhow::Result<()> {
        let titles = self
            .preamble
            .lines()
            .map(clean)
            .filter(|line| !line.is_empty())
            .map(|line| vec![line.into()]);
        let rows = self.rows.iter().map(|row| row.iter().map(|cell| clean(cell).into()).collect());
        write_delimited(out, if self.delimiter == ';' { b';' } else { b',' }, titles.chain(rows))
    }
}

fn records(text: &str, delimiter: u8) -> Vec<StringRecord> {
    layout::reader(text, delimiter).into_records().map_while(Result::ok).collect()
}

fn cells_of(record: &StringRecord) -> Vec<String> {
    record.iter().map(String::from).collect()
}

fn count_lines(text: &str) -> usize {
    text.matches('\n').count()
}

/// For a text with no header that we know: its first line that is no comment, and what splits that most.
fn first_line(text: &str) -> (usize, u8) {
    let is_aside = |line: &&str| line.trim().is_empty() || line.starts_with("# ");
    let start = text.split_inclusive('\n').take_while(is_aside).map(str::len).sum();
    let line = text[start..].lines().next().unwrap_or_default();
    let count = |&&delimiter: &&u8| line.matches(char::from(delimiter)).count();
    (start, DELIMITERS.iter().rev().max_by_key(count).map_or(b',', |best| *best))
}

/// The next after the last in its series, such as P5 or E, that is not taken.
fn new_name(last: &str, is_taken: impl Fn(&str) -> bool) -> String {
    let letter = last.parse::<char>().ok().filter(char::is_ascii_alphabetic);
    let letters =
        letter.into_iter().flat_map(|from| (from..).take_while(char::is_ascii_alphabetic));
    let stem = last.trim_end_matches(|c: char| c.is_ascii_digit());
    let (stem, from) =
        last[stem.len()..].parse::<u32>().map_or(("P", 1), |number| (stem, number.into()));
    let numbered = (from..u64::MAX).map(|number| format!("{stem}{number}"));
    letters.map(String::from).chain(numbered).find(|name| !is_taken(name)).unwrap_or_default()
}

impl Sheet {
    /// `None` for JSON.
    pub fn of_text(text: &str) -> Option<Self> {
        if json::find(text).is_some() || is_trace_or_log(text) {
            return None;
        }
        let mut table = text.to_string();
        let header = find_header(&mut table).map(|header| (header.start, header.delimiter));
        let (start, delimiter) = header.unwrap_or_else(|| first_line(&table));
        let (preamble, body) = table.split_at(start);
        let (mut rows, mut lines, mut line, mut read) =
            (vec![], vec![], 1 + count_lines(preamble), 0);
        for record in records(body, delimiter) {
            let at = record.position().map_or(0, |position| position.byte() as usize);
            let at = body.len() - body[at..].trim_start_matches('\n').len();
            line += count_lines(&body[std::mem::replace(&mut read, at)..at]);
            rows.push(cells_of(&record));
            lines.push(line);
        }
        rows.extend(rows.is_empty().then(|| vec![String::new()]));
        // The reader has put tabs for the spaces in the titles too.
        let preamble = text.split_inclusive('\n').take(count_lines(preamble)).collect();
        Some(Self::new(Grid { preamble, delimiter: delimiter.into(), rows }, text.into(), lines))
    }

    pub fn of_grid(grid: Grid) -> anyhow::Result<Self> {
        let mut builder = csv::WriterBuilder::new();
        builder.delimiter(grid.delimiter.try_into()?).flexible(true);
        let mut writer = builder.from_writer(grid.preamble.clone().into_bytes());
        let (mut lines, mut line) = (Vec::new(), 1 + count_lines(&grid.preamble));
        for row in &grid.rows {
            writer.write_record(row)?;
            lines.push(line);
            line += 1 + row.iter().map(|cell| count_lines(cell)).sum::<usize>();
        }
        Ok(Self::new(grid, String::from_utf8(writer.into_inner()?)?, lines))
    }

    fn new(grid: Grid, text: String, lines: Vec<usize>) -> Self {
        let headings =
            grid.rows.iter().take(1).flatten().map(|cell| heading(&unnumbered(clean(cell))));
        let (mut time_columns, mut name_column) = (Vec::new(), None);
        for (column, heading) in headings.enumerate() {
            match heading {
                Heading::Known(Role::Name, _) => name_column = name_column.or(Some(column)),
                Heading::Known(..) | Heading::Cpu(_) => time_columns.push(column),
                Heading::Attribute(attribute, _) if attribute.is_time() => {
                    time_columns.push(column)
                }
                _ => {}
            }
        }
        let (mut firsts, mut repeats, mut comments) = (HashMap::new(), Vec::new(), Vec::new());
        let mut last = "";
        for (index, row) in grid.rows.iter().enumerate().skip(1) {
            let name =
                name_column.and_then(|column| row.get(column)).map_or("", |cell| clean(cell));
            if is_decoration(&row.iter().collect()) {
                comments.extend(row.concat().contains(char::is_alphanumeric).then_some(index));
            } else if !name.is_empty() {
                let first = *firsts.entry(name.nfc().collect::<String>()).or_insert(index);
                repeats.extend((first != index).then_some((index, first)));
                last = name;
            }
        }
        let new_name = new_name(last, |name| firsts.contains_key(name));
        Self { grid, text, lines, time_columns, name_column, new_name, repeats, comments }
    }
}

fn is_time(cell: &str) -> bool {
    parse_time(clean(cell), MS).is_ok()
}

/// Words with spaces between make a header only if the rest can be read by it.
fn has_header(text: &str) -> bool {
    let mut table = text.to_string();
    let has_columns =
        Layout::find(&mut table, &mut Vec::new()).is_ok_and(|layout| layout.width > 1);
    let is_readable = || read(text.into(), &Format::default(), &mut Vec::new()).is_ok();
    json::find(text).is_some()
        || (has_columns && count_lines(text) > 1 && (table == text || is_readable()))
}

/// `row_width` is the grid's, if the paste is into its first column.
pub fn paste(pasted: &str, row_width: Option<usize>) -> Paste {
    let text = pasted.replace("\r\n", "\n").replace('\r', "\n");
    let text = text.trim_end_matches('\n');
    if !text.contains(['\t', '\n']) {
        return Paste::Text;
    }
    let text = format!("{text}\n");
    if is_trace_or_log(&text) || has_header(&text) {
        return Paste::Table(text);
    }
    // A spreadsheet puts tabs between cells. A comma may be a decimal mark or part of a name, so it
    // sets cells apart only in whole rows.
    let fills_rows = |&delimiter: &u8| {
        let is_row = |row: &StringRecord| {
            Some(row.len()) == row_width
                && row.iter().skip(1).all(|cell| is_time(cell) || is_blank(clean(cell)))
        };
        !text.contains('\t')
            && !text.lines().any(is_time)
            && records(&text, delimiter).iter().all(is_row)
    };
    let delimiter = DELIMITERS.iter().copied().find(fills_rows).unwrap_or(b'\t');
    // An empty line is an empty cell, which keeps those below it in their rows.
    let lines = text
        .lines()
        .map(|line| if line.is_empty() { "\"\"\n".into() } else { format!("{line}\n") });
    Paste::Block(records(&lines.collect::<String>(), delimiter).iter().map(cells_of).collect())
}
