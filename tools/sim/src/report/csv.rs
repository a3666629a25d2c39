//! Tables as CSV, safe to open in a spreadsheet.

use std::borrow::Cow;
use std::io::Write;

use anyhow::Result;

use super::summary::Outcome;
use crate::chart::figures::{self, Table};
use crate::sim::StopReason;
use crate::text::{looks_like_formula, printable};

#[derive(Clone, Copy, clap::ValueEnum)]
pub enum Rows {
    /// A row for each task under each policy
    Tasks,
    /// A row for each policy
    Policies,
    /// A row for each run
    Schedule,
}

/// An apostrophe keeps it text. The reader of tables takes that off again.
fn as_text(cell: &str) -> Cow<'_, str> {
    let is_negative = cell
        .strip_prefix('-')
        .is_some_and(|rest| rest.chars().all(|c| c.is_ascii_digit() || ".,".contains(c)));
    match looks_like_formula(cell) && !is_negative {
        true => format!("'{cell}").into(),
        false => cell.into(),
    }
}

pub fn write_rows(out: impl Write, rows: impl IntoIterator<Item = Vec<String>>) -> Result<()> {
    write_delimited(out, b',', rows)
}

/// A spreadsheet may split at another delimiter, so all text is quoted.
pub(crate) fn write_delimited(
    out: impl Write,
    delimiter: u8,
    rows: impl IntoIterator<Item = Vec<String>>,
) -> Result<()> {
    let mut builder = csv::WriterBuilder::new();
    let mut writer = builder
        .delimiter(delimiter)
        .flexible(true)
        .quote_style(csv::QuoteStyle::NonNumeric)
        .from_writer(out);
    for row in rows {
        writer.write_record(row.iter().map(|cell| as_text(cell).into_owned()))?;
    }
    Ok(writer.flush()?)
}

/// Its headings have their units.
pub fn write_table(out: impl Write, table: Table) -> Result<()> {
    write_rows(out, [table.headings()].into_iter().chain(table.rows).chain(table.means))
}

fn after(first: &str, rest: Vec<String>) -> Vec<String> {
    [first.to_string()].into_iter().chain(rest).collect()
}

fn runs(Outcome { workload, schedule }: Outcome) -> impl Iterator<Item = Vec<String>> {
    schedule.slices.iter().filter(|slice| slice.end > slice.start).map(|slice| {
        let (task, then) =
            (printable(&workload.names[slice.task]), StopReason::WORDS[slice.stop_reason as usize]);
        let [start, end] = [slice.start, slice.end].map(|time| workload.show(time));
        vec![schedule.name.clone(), task, slice.cpu.to_string(), start, end, then.into()]
    })
}

/// They are all of one workload.
pub fn write(out: impl Write, rows: Rows, outcomes: &[Outcome]) -> Result<()> {
    let Some(&first @ Outcome { workload, .. }) = outcomes.first() else { return Ok(()) };
    match rows {
        Rows::Policies => {
            let summaries: Vec<_> = outcomes.iter().map(|outcome| outcome.summary()).collect();
            write_table(out, figures::comparison(workload, summaries.iter()))
        }
        Rows::Tasks => {
            let headings = after("policy", figures::tasks(first, None, 0).headings());
            let rows = outcomes.iter().flat_map(|&outcome| {
                figures::task_rows(outcome).map(move |row| after(&outcome.schedule.name, row))
            });
            write_rows(out, [headings].into_iter().chain(rows))
        }
        Rows::Schedule => {
            let [start, end] =
                ["start", "end"].map(|what| format!("{what} ({})", workload.unit_name()));
            let headings =
                vec!["policy".into(), "task".into(), "CPU".into(), start, end, "then".into()];
            write_rows(out, [headings].into_iter().chain(outcomes.iter().copied().flat_map(runs)))
        }
    }
}
