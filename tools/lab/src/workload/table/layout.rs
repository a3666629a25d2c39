//! Finding a table in a text: its header, and what sets its cells apart.

use anyhow::{Context, Result, bail};
use csv::StringRecord;
use sjfcfs_common::duration::unit;
use sjfcfs_policy::{MS, Nanos};

use super::decode::line_at;
use super::heading::{Heading, Role, heading};
use crate::text::abbreviate;

/// The header must be among this many lines that are not blank.
const PREAMBLE: usize = 100;

pub struct Layout {
    /// Where the header starts in the text.
    pub start: usize,
    pub delimiter: u8,
    /// Up to the last column that has a heading.
    pub width: usize,
    /// By role: the column, and its unit.
    columns: [Option<(usize, Nanos)>; Role::ALL.len()],
}

pub fn reader(text: &str, delimiter: u8) -> csv::Reader<&[u8]> {
    let mut builder = csv::ReaderBuilder::new();
    builder.delimiter(delimiter).has_headers(false).flexible(true).from_reader(text.as_bytes())
}

/// A cell without the spaces around it, or the quotes that a space kept from being seen.
pub fn clean(cell: &str) -> &str {
    let cell =
        cell.trim_matches(|c: char| c.is_whitespace() || matches!(c, '\u{200b}' | '\u{feff}'));
    cell.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')).unwrap_or(cell)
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
struct Candidate {
    roles: usize,
    start: usize,
    delimiter: u8,
    cells: StringRecord,
}

fn best_header(text: &str, delimiters: &[u8]) -> Option<Candidate> {
    let starts = text
        .split_inclusive('\n')
        .scan(0, |next, line| Some((std::mem::replace(next, *next + line.len()), line)));
    let lines: Vec<_> =
        starts.filter(|(_, line)| line.contains(char::is_alphanumeric)).take(PREAMBLE).collect();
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

impl Layout {
    /// If only spaces set the cells apart, the text is rewritten with tabs.
    pub fn find(text: &mut String, notes: &mut Vec<String>) -> Result<Self> {
        let mut header = best_header(text, b",;\t|");
        if header.as_ref().is_none_or(|header| header.cells.len() < 2) {
            let tabbed = spaces_to_tabs(text);
            if let Some(spaced) = best_header(&tabbed, b"\t").filter(|header| header.roles > 1) {
                (*text, header) = (tabbed, Some(spaced));
            }
        }
        let Candidate { start, delimiter, cells, .. } =
            header.context("line 1: there is no header, such as name,arrival,burst")?;
        let line = line_at(text, start);
        let mut layout = Self { start, delimiter, width: 0, columns: [None; _] };
        for (column, cell) in
            cells.iter().map(clean).enumerate().filter(|(_, cell)| !cell.is_empty())
        {
            let location =
                format!("line {line}, column {}: '{}'", column + 1, abbreviate(cell, 40));
            layout.width = column + 1;
            match heading(cell) {
                Heading::Known(role, unit) => {
                    if let Some((first, _)) =
                        layout.columns[role as usize].replace((column, unit.unwrap_or(MS)))
                    {
                        bail!(
                            "{location}: column {} gives the {} too. Rename or remove one",
                            first + 1,
                            role.name()
                        );
                    }
                }
                Heading::Unclear(role) => bail!(
                    "{location} is unclear: write '{}', with any unit as in '(ms)', or remove the column",
                    role.name()
                ),
                Heading::Other => notes.push(format!("{location} is not used")),
            }
        }
        layout
            .column(Role::Burst)
            .with_context(|| format!("line {line}: the header has no 'burst' column"))?;
        Ok(layout)
    }

    /// Its index and unit.
    pub fn column(&self, role: Role) -> Option<(usize, Nanos)> {
        self.columns[role as usize]
    }
}
