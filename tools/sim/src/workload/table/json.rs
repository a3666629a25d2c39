//! From a JSON list of objects to a table, with a row for each and a column for each key.
//!
//! Items are taken apart one at a time, since a tree of all of them would be many times the file's size.

use std::borrow::Cow;
use std::fmt;

use anyhow::{Context, Result, ensure};
use serde::de::{Deserialize, Deserializer, Error, IgnoredAny, MapAccess, Visitor};
use serde_json::value::{RawValue, Value};

use super::layout::{self, Layout};
use crate::workload::check_count;

const MOST_KEYS: usize = 64;

fn is_aside(line: &str) -> bool {
    ["```", "#", "//"].iter().any(|mark| line.trim_start().starts_with(mark))
}

/// The text without fences and comment lines, if it is JSON. A table's title may begin with
/// a bracket, but none begins like this.
pub fn find(text: &str) -> Option<Cow<'_, str>> {
    // They are left blank, so that an error has the right line.
    let lines = || text.split_inclusive('\n').map(|line| if is_aside(line) { "\n" } else { line });
    let mut marks = lines().flat_map(str::chars).filter(|c| !c.is_whitespace());
    matches!([marks.next()?, marks.next()?], ['[', '{'] | ['{', '"'])
        .then(|| if text.lines().any(is_aside) { lines().collect() } else { text.into() })
}

/// An object's keys, in the order of the file, with the text of their values.
struct Fields<'a>(Vec<(String, &'a RawValue)>);

impl<'a> Deserialize<'a> for Fields<'a> {
    fn deserialize<D: Deserializer<'a>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(Self(Vec::new()))
    }
}

impl<'a> Visitor<'a> for Fields<'a> {
    type Value = Self;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("an object")
    }

    fn visit_map<M: MapAccess<'a>>(mut self, mut map: M) -> Result<Self, M::Error> {
        while let Some(field) = map.next_entry()? {
            if self.0.len() == MOST_KEYS {
                return Err(M::Error::custom(format!("there are over {MOST_KEYS} different keys")));
            }
            self.0.push(field);
        }
        Ok(self)
    }
}

/// The list may also be the only one in an object, as in `{"processes": [...]}`.
fn items(text: &str) -> Result<Vec<&RawValue>> {
    // Building the tree words an error better, where there is room for it.
    let reworded = || (text.len() < 1 << 24).then(|| serde_json::from_str::<Value>(text).err())?;
    let list = serde_json::from_str(text).map_err(|error| reworded().unwrap_or(error));
    let mut list: &RawValue = list.context("this is not valid JSON")?;
    if list.get().starts_with('{') {
        let Fields(fields) = serde_json::from_str(list.get())?;
        let mut lists =
            fields.iter().map(|field| field.1).filter(|value| value.get().starts_with('['));
        let only = lists.next().filter(|_| lists.next().is_none());
        list = only.context("JSON must hold one list, with an object for each burst")?;
    }
    check_count(serde_json::from_str::<Vec<IgnoredAny>>(list.get())?.len())?;
    Ok(serde_json::from_str(list.get())?)
}

fn cell(value: &RawValue) -> Result<Cow<'_, str>> {
    Ok(match value.get() {
        "null" => "".into(),
        text if text.starts_with('"') => serde_json::from_str::<String>(text)?.into(),
        text => text.into(),
    })
}

/// The first line is the header, and item N is row N after it.
pub fn to_table(text: &str) -> Result<String> {
    let mut keys = Vec::new();
    let mut rows = csv::WriterBuilder::new().flexible(true).from_writer(Vec::new());
    for (number, item) in (1..).zip(items(text)?) {
        ensure!(item.get().starts_with('{'), "item {number} is not an object");
        let Fields(fields) =
            serde_json::from_str(item.get()).with_context(|| format!("item {number}"))?;
        let mut row = vec![Cow::default(); keys.len().max(1)];
        for (key, value) in fields {
            let column = keys.iter().position(|known| *known == key).unwrap_or(keys.len());
            ensure!(column < MOST_KEYS, "item {number}: there are over {MOST_KEYS} different keys");
            keys.extend((column == keys.len()).then_some(key));
            row.resize(row.len().max(keys.len()), Cow::default());
            row[column] = cell(value).with_context(|| format!("item {number}"))?;
        }
        rows.write_record(row.iter().map(|cell| cell.as_bytes()))?;
    }
    let mut header = csv::Writer::from_writer(Vec::new());
    header.write_record(&keys)?;
    let mut table = rows.into_inner()?;
    table.splice(..0, header.into_inner()?);
    Ok(String::from_utf8(table)?)
}

/// Of what [`to_table`] returned.
pub fn layout(table: &str, notes: &mut Vec<String>) -> Result<Layout> {
    let keys = layout::reader(table, b',').records().next().transpose()?.unwrap_or_default();
    let layout = Layout::with_headings(&keys, |_| "a key".into(), notes)?;
    ensure!(layout.has_burst(), "no item has a key such as 'burst'");
    Ok(layout)
}
