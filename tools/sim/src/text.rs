//! Writing for people: numbers, names and tables.

use std::io::Write;

pub use sjfcfs_common::text::{log, printable};
use sjfcfs_policy::{MS, Nanos};
use unicode_width::UnicodeWidthStr;

pub fn millis(time: Nanos) -> f64 {
    time as f64 / MS as f64
}

/// To three places at most, with no trailing zeros.
pub fn number(value: f64) -> String {
    format!("{value:.3}").trim_end_matches('0').trim_end_matches('.').into()
}

/// A small number keeps three digits that count.
pub fn precise_number(value: f64) -> String {
    let places = if value > 0.0 { (2.0 - value.log10().floor()).max(3.0) as usize } else { 3 };
    format!("{value:.places$}").trim_end_matches('0').trim_end_matches('.').into()
}

/// Whether a spreadsheet might run this cell, or would if it lost the apostrophes before it.
pub fn looks_like_formula(cell: &str) -> bool {
    cell.trim_start_matches('\'').trim_start().starts_with(['=', '+', '-', '@'])
}

/// [`printable`], and cut to so many characters.
pub fn abbreviate(text: &str, most: usize) -> String {
    match text.char_indices().nth(most - 1) {
        Some((cut, _)) if text.chars().nth(most).is_some() => printable(&text[..cut]) + "…",
        _ => printable(text),
    }
}

/// The first column is aligned to the left, and the others to the right.
pub fn write_table(out: &mut impl Write, rows: &[Vec<String>]) -> std::io::Result<()> {
    let width = |column| {
        rows.iter().filter_map(|row| row.get(column)).map(|cell: &String| cell.width()).max()
    };
    let widths: Vec<_> = (0..).map_while(width).collect();
    for row in rows {
        let mut line = String::new();
        for (column, (cell, width)) in row.iter().zip(&widths).enumerate() {
            let gap = " ".repeat(width - cell.width());
            line.extend(if column == 0 { [cell, &*gap, ""] } else { ["  ", &gap, cell] });
        }
        writeln!(out, "{}", line.trim_end())?;
    }
    Ok(())
}
