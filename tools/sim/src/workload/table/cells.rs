//! Reading single cells: the times in them, and where they are when something is wrong.

use anyhow::{Context, Result, anyhow, bail};
use csv::StringRecord;
use sjfcfs_common::duration::parse_time;
use sjfcfs_policy::Nanos;

use super::decode::line_at;
use super::heading::Role;
use super::layout::{Column, Layout, clean, is_blank};
use crate::text::abbreviate;

/// What has been seen of one decimal mark.
#[derive(Default)]
struct DecimalMark {
    /// Some number can be read in no other way.
    certain: bool,
    /// The first row and column in which it might set off thousands.
    ambiguous: Option<(StringRecord, usize)>,
}

pub struct Cells<'a> {
    text: &'a str,
    pub layout: Layout,
    /// Of a time that neither its cell nor its heading gives one.
    pub unit: Nanos,
    /// The text was made from JSON, so the user knows items and not lines.
    is_json: bool,
    point: DecimalMark,
    comma: DecimalMark,
}

pub fn cell(row: &StringRecord, column: usize) -> &str {
    clean(row.get(column).unwrap_or(""))
}

impl<'a> Cells<'a> {
    pub fn new(text: &'a str, layout: Layout, unit: Nanos, is_json: bool) -> Self {
        let (point, comma) = Default::default();
        Self { text, layout, unit, is_json, point, comma }
    }

    /// The line, the column and what is there. It reads the text from its start.
    pub fn location(&self, row: &StringRecord, column: usize) -> String {
        let start =
            self.layout.start + row.position().map_or(0, |position| position.byte() as usize);
        let start = self.text.len() - self.text[start..].trim_start_matches('\n').len();
        let (line, cell) = (line_at(self.text, start), cell(row, column));
        let role = Role::ALL.into_iter().find(|&role| self.index(role) == Some(column));
        let (role, quoted) =
            (role.map_or("cell", Role::name), format!(" '{}'", abbreviate(cell, 40)));
        let place = match self.is_json {
            true => format!("item {}", row.position().map_or(0, csv::Position::record)),
            false => format!("line {line}, column {}", column + 1),
        };
        format!("{place}: the {role}{}", if cell.is_empty() { "" } else { &quoted })
    }

    pub fn index(&self, role: Role) -> Option<usize> {
        Some(self.layout.column(role)?.index)
    }

    pub fn error_at(&self, row: &StringRecord, role: Role, why: &str) -> anyhow::Error {
        anyhow!("{} {why}", self.location(row, self.index(role).unwrap_or(0)))
    }

    /// `None` if the cell is blank, or there is no such column.
    pub fn time(&mut self, row: &StringRecord, column: Option<Column>) -> Result<Option<Nanos>> {
        let Some(Column { index, unit }) =
            column.filter(|column| !is_blank(cell(row, column.index)))
        else {
            return Ok(None);
        };
        let time = parse_time(cell(row, index), unit.unwrap_or(self.unit));
        let time = time.with_context(|| self.location(row, index))?;
        if let Some(mark) = time.mark {
            let mark = if mark == '.' { &mut self.point } else { &mut self.comma };
            mark.certain |= !time.ambiguous;
            if time.ambiguous && mark.ambiguous.is_none() {
                mark.ambiguous = Some((row.clone(), index));
            }
        }
        Ok(Some(time.nanos))
    }

    /// That of the row's first burst.
    pub fn length(&mut self, row: &StringRecord) -> Result<Nanos> {
        match self.time(row, self.layout.column(Role::Burst))? {
            None => Err(self.error_at(row, Role::Burst, "is missing")),
            Some(0) => Err(self.error_at(row, Role::Burst, "must be at least 1ns")),
            Some(length) => Ok(length),
        }
    }

    /// What is wrong with each of a row's times, taken by itself.
    pub fn faults(&mut self, row: &StringRecord) -> Vec<anyhow::Error> {
        let columns: Vec<_> = self.layout.time_columns().collect();
        let fault = |column: Column| match Some(column.index) == self.index(Role::Burst) {
            true => self.length(row).err(),
            false => self.time(row, Some(column)).err(),
        };
        columns.into_iter().filter_map(fault).collect()
    }

    /// `1,234` or `1.234` has a decimal mark only if the other numbers, or the delimiter, say so.
    pub fn check_marks(&self) -> Result<()> {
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
}
