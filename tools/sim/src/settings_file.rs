//! The small files in which users describe a course or an experiment. They are TOML.

use anyhow::{Result, anyhow};
use serde::de::DeserializeOwned;

use crate::workload::table::decode::{decode, line_at};

/// In whichever encoding it was saved.
pub fn text(bytes: &[u8]) -> Result<String> {
    decode(bytes, None, &mut Vec::new())
}

pub fn parse<T: DeserializeOwned>(bytes: &[u8]) -> Result<T> {
    let text = text(bytes)?;
    toml::from_str(&text).map_err(|error| match error.span() {
        Some(span) => anyhow!("line {}: {}", line_at(&text, span.start), error.message().trim()),
        None => anyhow!("{}", error.message().trim()),
    })
}
