//! From a JSON list of objects to a table, with a row for each and a column for each key.

use anyhow::{Context, Result, ensure};
use serde_json::Value;

use super::layout::{self, Layout};

const MOST_KEYS: usize = 64;

/// The text without fences and comment lines, if it is JSON. A table's title may begin with
/// a bracket, but none begins like this.
pub fn find(text: &str) -> Option<String> {
    let is_aside =
        |line: &str| ["```", "#", "//"].iter().any(|mark| line.trim_start().starts_with(mark));
    // They are left blank, so that an error has the right line.
    let lines = || text.lines().map(|line| if is_aside(line) { "" } else { line });
    let mut marks = lines().flat_map(str::chars).filter(|c| !c.is_whitespace());
    matches!([marks.next()?, marks.next()?], ['[', '{'] | ['{', '"'])
        .then(|| lines().collect::<Vec<_>>().join("\n"))
}

/// The list may also be the only one in an object, as in `{"processes": [...]}`.
fn items(whole: &Value) -> Option<&Vec<Value>> {
    let Value::Object(fields) = whole else { return whole.as_array() };
    let mut lists = fields.values().filter_map(Value::as_array);
    lists.next().filter(|_| lists.next().is_none())
}

/// The first line is the header, and item N is row N after it.
pub fn to_table(text: &str) -> Result<String> {
    let whole: Value = serde_json::from_str(text).context("this is not valid JSON")?;
    let items = items(&whole).context("JSON must hold one list, with an object for each burst")?;
    let mut keys = Vec::new();
    for (number, item) in (1..).zip(items) {
        for key in
            item.as_object().with_context(|| format!("item {number} is not an object"))?.keys()
        {
            if !keys.contains(&key) {
                keys.push(key);
            }
            ensure!(
                keys.len() <= MOST_KEYS,
                "item {number}: there are over {MOST_KEYS} different keys"
            );
        }
    }
    let mut table = csv::Writer::from_writer(Vec::new());
    table.write_record(&keys)?;
    for item in items {
        table.write_record(keys.iter().map(|key| match &item[key] {
            Value::Null => String::new(),
            Value::String(text) => text.clone(),
            other => other.to_string(),
        }))?;
    }
    Ok(String::from_utf8(table.into_inner()?)?)
}

/// Of what [`to_table`] returned.
pub fn layout(table: &str, notes: &mut Vec<String>) -> Result<Layout> {
    let keys = layout::reader(table, b',').records().next().transpose()?.unwrap_or_default();
    let layout = Layout::with_headings(&keys, |_| "a key".into(), notes)?;
    ensure!(layout.has_burst(), "no item has a key such as 'burst'");
    Ok(layout)
}
