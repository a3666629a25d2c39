//! Finding a table in a text: its header, and what sets its cells apart.

use std::io::{Read, Take};

use anyhow::{Context, Result, bail, ensure};
use csv::StringRecord;
use sjfcfs_common::duration::{parse_time, unit};
use sjfcfs_policy::{MS, Nanos};

use super::attributes::Attribute;
use super::decode::line_at;
use super::heading::{Heading, Role, heading, unnumbered};
use crate::text::{abbreviate, looks_like_formula};

/// The header must be among this many lines that are not blank.
const PREAMBLE: usize = 100;
/// Each cell takes memory, however short it is.
pub const MAX_ROW_BYTES: u64 = 1 << 20;
pub const DELIMITERS: &[u8] = b",;\t|";
const SUGGESTION: &str = "Add one, or set --columns, such as to name,burst,arrival";

pub struct Layout {
    /// Where the header starts in the text or, without one, the first row.
    pub start: usize,
    pub has_header: bool,
    pub delimiter: u8,
    /// Up to the last column that has a heading.
    pub width: usize,
    /// By role.
    columns: [Option<Column>; Role::ALL.len()],
    /// If a row goes on after its first burst and sleep: bursts and sleeps in turn.
    pub further: Vec<Column>,
    pub attributes: Vec<(Column, Attribute)>,
    pub unknown: Vec<Unknown>,
}

/// A column whose heading is missing, or means nothing to us.
pub struct Unknown {
    pub index: usize,
    /// Of its heading.
    pub location: String,
    pub has_heading: bool,
    /// What has been seen in it so far. Zeros are no numbers to speak of.
    pub has_text: bool,
    pub has_numbers: bool,
}

impl Unknown {
    fn new(index: usize, location: String, has_heading: bool) -> Self {
        Self { index, location, has_heading, has_text: false, has_numbers: false }
    }
}

#[derive(Clone, Copy)]
pub struct Column {
    pub index: usize,
    /// If its heading has one.
    pub unit: Option<Nanos>,
}

/// The columns of a header such as `CPU, I/O, CPU` or `I/O, CPU, I/O`.
#[derive(Default)]
struct Alternation {
    first_io: Option<Column>,
    /// Bursts and sleeps in turn.
    turns: Vec<Column>,
}

/// There must be three such columns or more. Beside a column that is called a burst, a bare `CPU` is
/// not one: it may be a CPU's number.
fn alternation(cells: &StringRecord) -> Option<Alternation> {
    let is_burst = |cell| matches!(heading(&unnumbered(cell)), Heading::Known(Role::Burst, _));
    let (names_burst, mut found) = (cells.iter().any(is_burst), Alternation::default());
    for (index, cell) in cells.iter().enumerate() {
        let (is_burst, unit) = match heading(&unnumbered(cell)) {
            Heading::Known(Role::Burst, unit) => (true, unit),
            Heading::Cpu(unit) if !names_burst => (true, unit),
            Heading::Known(Role::Sleep, unit) => (false, unit),
            _ => continue,
        };
        let column = Column { index, unit };
        if !is_burst && found.turns.is_empty() && found.first_io.is_none() {
            found.first_io = Some(column);
        } else {
            (is_burst == (found.turns.len() % 2 == 0)).then(|| found.turns.push(column))?;
        }
    }
    (found.turns.len() + found.first_io.iter().len() >= 3).then_some(found)
}

/// It gives up after twice the longest row. Renew that limit before each row.
pub fn reader(text: &str, delimiter: u8) -> csv::Reader<Take<&[u8]>> {
    let mut builder = csv::ReaderBuilder::new();
    let bytes = text.as_bytes().take(2 * MAX_ROW_BYTES);
    builder.delimiter(delimiter).has_headers(false).flexible(true).from_reader(bytes)
}

/// A cell without the spaces around it, the quotes that a space kept from being seen, or the
/// apostrophe that kept a spreadsheet from taking it for a formula.
pub fn clean(cell: &str) -> &str {
    let cell =
        cell.trim_matches(|c: char| c.is_whitespace() || matches!(c, '\u{200b}' | '\u{feff}'));
    let cell = cell.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')).unwrap_or(cell);
    cell.strip_prefix('\'').filter(|rest| looks_like_formula(rest)).unwrap_or(cell)
}

/// Tables in books fill an empty cell with a dash.
pub fn is_blank(cell: &str) -> bool {
    matches!(cell, "" | "-" | "–" | "—")
}

/// A comment, a blank row, a fence, or a rule such as `|---|---|`.
pub fn is_decoration(row: &StringRecord) -> bool {
    let is_rule = |cell: &str| {
        cell.is_empty() || cell.len() > 1 && cell.bytes().all(|b| b"-=+: ".contains(&b))
    };
    row.get(0).is_some_and(|cell| cell.starts_with("# ") || cell.starts_with("```"))
        || row.iter().map(clean).all(is_rule)
}

/// The line that is most like a header.
pub struct Candidate {
    roles: usize,
    pub start: usize,
    pub delimiter: u8,
    pub cells: StringRecord,
}

/// Where the table could start: each line's offset and text.
fn first_lines(text: &str) -> Vec<(usize, &str)> {
    let starts = text
        .split_inclusive('\n')
        .scan(0, |next, line| Some((std::mem::replace(next, *next + line.len()), line)));
    starts.filter(|(_, line)| line.contains(char::is_alphanumeric)).take(PREAMBLE).collect()
}

/// The first line that reaches all these columns and has a time in one, and its delimiter.
fn first_row(text: &str, delimiters: &[u8], columns: &[usize]) -> Option<(usize, u8)> {
    let is_time = |cell: &str| parse_time(clean(cell).trim_start_matches('-'), MS).is_ok();
    let is_row = |line, delimiter| {
        let cells = reader(line, delimiter).records().next().and_then(Result::ok);
        cells.is_some_and(|cells| {
            !is_decoration(&cells)
                && columns.iter().any(|&column| cells.get(column).is_some_and(is_time))
                && columns.iter().all(|&column| cells.get(column).is_some())
        })
    };
    first_lines(text).into_iter().find_map(|(start, line)| {
        // A decimal comma is likelier than a semicolon or a tab within a cell.
        let delimiter = delimiters.iter().rev().find(|&&delimiter| is_row(line, delimiter))?;
        Some((start, *delimiter))
    })
}

fn best_header(text: &str, delimiters: &[u8]) -> Option<Candidate> {
    let lines = first_lines(text);
    let candidates = lines.iter().enumerate().flat_map(|(index, &(start, line))| {
        // A title may use the same words, but numbers follow only the header.
        let above_numbers = lines
            .get(index + 1)
            .is_some_and(|(_, next)| next.contains(|c: char| c.is_ascii_digit()));
        delimiters.iter().filter_map(move |&delimiter| {
            let cells = reader(line, delimiter).records().next()?.ok()?;
            let names = |role: &&Role| {
                cells.iter().any(
                    |cell| matches!(heading(cell), Heading::Known(named, _) if named == **role),
                )
            };
            let roles = Role::ALL.iter().filter(names).count();
            let roles = roles.max(if alternation(&cells).is_some() { 2 } else { 0 });
            (roles > 0).then_some((above_numbers, Candidate { roles, start, delimiter, cells }))
        })
    });
    candidates
        .rev()
        .max_by_key(|(above_numbers, found)| (found.roles, *above_numbers))
        .map(|best| best.1)
}

/// Puts a tab where spaces set two cells apart, which they do not in `Burst Time (ms)` or `5 ms`.
fn spaces_to_tabs(text: &str) -> String {
    let mut tabbed = String::with_capacity(text.len());
    for line in text.lines() {
        let mut before = "";
        for word in line.split_whitespace() {
            let lower = word.to_lowercase();
            let continues = ["time", "id"].contains(&&*lower)
                || word.starts_with(['(', '['])
                || unit(&lower).is_some();
            let joined = continues || before == "#" || before.eq_ignore_ascii_case("cpu");
            tabbed.extend([
                if before.is_empty() {
                    ""
                } else if joined {
                    " "
                } else {
                    "\t"
                },
                word,
            ]);
            before = word;
        }
        tabbed.push('\n');
    }
    tabbed
}

/// If only spaces set the cells apart, the text is rewritten with tabs.
pub fn find_header(text: &mut String) -> Option<Candidate> {
    let header = best_header(text, DELIMITERS);
    if header.as_ref().is_none_or(|header| header.cells.len() < 2) {
        let tabbed = spaces_to_tabs(text);
        if let Some(spaced) = best_header(&tabbed, b"\t").filter(|header| header.roles > 1) {
            *text = tabbed;
            return Some(spaced);
        }
    }
    header
}

impl Layout {
    /// See [`find_header`].
    pub fn find(text: &mut String, notes: &mut Vec<String>) -> Result<Self> {
        let Candidate { start, delimiter, cells, .. } = find_header(text).with_context(|| {
            format!("there is no header, such as name,arrival,burst. {SUGGESTION}")
        })?;
        let line = line_at(text, start);
        let place = |column| format!("line {line}, column {}", column + 1);
        let layout = Self::with_headings(&cells, place, notes)?;
        ensure!(layout.has_burst(), "line {line}: the header has no 'burst' column. {SUGGESTION}");
        Ok(Self { start, delimiter, ..layout })
    }

    /// For a table whose headings the user has given. Whatever is above its first row is passed over.
    pub fn given(headings: &[String], text: &mut String) -> Result<Self> {
        let headings: StringRecord = headings.iter().map(|word| word.trim_matches('-')).collect();
        let mut unused = Vec::new();
        let mut layout = Self::with_headings(&headings, |_| "--columns".into(), &mut unused)?;
        if let Some(note) = unused.first() {
            bail!(
                "{note}: write name, arrival, burst, sleep, priority, nice, tickets, queue, estimate, deadline, absolute_deadline, period, first_io, or - to skip one"
            );
        }
        ensure!(layout.has_burst(), "--columns must include burst");
        let times = [Role::Burst, Role::Arrival].into_iter().filter_map(|role| layout.column(role));
        let times: Vec<_> = times.map(|column| column.index).collect();
        let row = first_row(text, DELIMITERS, &times).or_else(|| {
            *text = spaces_to_tabs(text);
            first_row(text, b"\t", &times)
        });
        (layout.start, layout.delimiter) = row.context("no line has times where --columns says")?;
        Ok(Self { has_header: false, width: headings.len(), unknown: Vec::new(), ..layout })
    }

    /// For a table that is separated by commas, and starts with this header.
    pub fn with_headings(
        cells: &StringRecord,
        place: impl Fn(usize) -> String,
        notes: &mut Vec<String>,
    ) -> Result<Self> {
        let Alternation { first_io, turns } = alternation(cells).unwrap_or_default();
        let attributes = first_io.map(|column| (column, Attribute::FirstIo)).into_iter().collect();
        let mut columns = [None; _];
        columns[Role::Burst as usize] = turns.first().copied();
        columns[Role::Sleep as usize] = turns.get(1).copied();
        let further = turns.iter().skip(2).copied().collect();
        let mut layout = Self {
            start: 0,
            has_header: true,
            delimiter: b',',
            width: 0,
            columns,
            further,
            attributes,
            unknown: Vec::new(),
        };
        let names_burst =
            cells.iter().any(|cell| matches!(heading(cell), Heading::Known(Role::Burst, _)));
        for (column, cell) in
            cells.iter().map(clean).enumerate().filter(|(_, cell)| !cell.is_empty())
        {
            let location = format!("{}: '{}'", place(column), abbreviate(cell, 40));
            let blanks = layout.width..column;
            layout.unknown.extend(blanks.map(|blank| {
                Unknown::new(blank, format!("{}: the empty heading", place(blank)), false)
            }));
            layout.width = column + 1;
            let (role, unit) = match heading(cell) {
                _ if turns.iter().chain(&first_io).any(|turn| turn.index == column) => continue,
                Heading::Known(role, unit) => (role, unit),
                Heading::Cpu(unit) if !names_burst => (Role::Burst, unit),
                Heading::Attribute(new, unit) => {
                    if let Some((first, _)) =
                        layout.attributes.iter().find(|old| old.1.field() == new.field())
                    {
                        bail!(
                            "{location}: column {} gives that too. Rename or remove one",
                            first.index + 1
                        );
                    }
                    layout.attributes.push((Column { index: column, unit }, new));
                    continue;
                }
                Heading::Unclear(role) => bail!(
                    "{location} is unclear: write '{}', with any unit as in '(ms)', or remove the column",
                    role.name()
                ),
                unused => {
                    notes.push(format!("{location} is not used"));
                    layout.unknown.extend(
                        matches!(unused, Heading::Other)
                            .then(|| Unknown::new(column, location, true)),
                    );
                    continue;
                }
            };
            if let Some(first) =
                layout.columns[role as usize].replace(Column { index: column, unit })
            {
                let (first, role) = (first.index + 1, role.name());
                bail!("{location}: column {first} gives the {role} too. Rename or remove one");
            }
        }
        Ok(layout)
    }

    pub fn has_burst(&self) -> bool {
        self.column(Role::Burst).is_some()
    }

    /// All that hold times of bursts, sleeps and arrivals.
    pub fn time_columns(&self) -> impl Iterator<Item = Column> {
        let first = [Role::Arrival, Role::Burst, Role::Sleep].map(|role| self.column(role));
        first.into_iter().flatten().chain(self.further.clone())
    }

    pub fn column(&self, role: Role) -> Option<Column> {
        self.columns[role as usize]
    }
}
