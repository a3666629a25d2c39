//! Reading a workload from a table, as people type one or a spreadsheet saves it.

mod attributes;
mod cells;
pub(crate) mod decode;
pub mod grid;
mod heading;
mod json;
mod layout;
mod reader;

use anyhow::{Context, Result};
pub use attributes::Attribute;
use clap::Args;
pub(crate) use decode::decode;
use encoding_rs::Encoding;
pub(crate) use layout::{clean, is_blank};
pub use reader::{Table, read};
use sjfcfs_common::duration;
use sjfcfs_policy::Nanos;

/// What a file cannot say for itself.
#[derive(Args, Default)]
pub struct Format {
    /// The headings of a table that has none, or in place of its own, such as name,burst,arrival. - skips a column
    #[arg(long, value_name = "LIST", value_delimiter = ',', allow_hyphen_values = true)]
    pub columns: Vec<String>,
    /// The file's encoding, such as windows-1250 or windows-1251 [default: detected]
    #[arg(long, value_name = "NAME", value_parser = encoding)]
    pub(crate) encoding: Option<&'static Encoding>,
    /// The unit of every time that is written without one, and of the results: ns, us, ms, s or min [default: ms]
    #[arg(long, value_parser = unit)]
    pub unit: Option<Nanos>,
    /// Periodic tasks arrive until this time [default: for one hyperperiod]
    #[arg(long, value_name = "D", allow_hyphen_values = true)]
    until: Option<String>,
}

fn unit(name: &str) -> Result<Nanos> {
    duration::unit(&name.trim().to_lowercase()).context("expected ns, us, ms, s or min")
}

/// What a comment such as `# unit: s` says, above the table.
fn stated_unit(text: &str) -> Option<Nanos> {
    let comments =
        text.lines().take(100).filter_map(|line| line.trim_start_matches('"').strip_prefix('#'));
    comments.filter_map(|comment| comment.split_once(':')).find_map(|(key, value)| {
        let value = value.trim_matches(|c: char| !c.is_alphabetic());
        ["unit", "units"].contains(&&*key.trim().to_lowercase()).then(|| unit(value).ok())?
    })
}

fn encoding(name: &str) -> Result<&'static Encoding> {
    let named = |name: &str| Encoding::for_label_no_replacement(name.as_bytes());
    let number = name.trim_start_matches(|c: char| !c.is_ascii_digit());
    named(name)
        .or_else(|| named(&format!("windows-{number}")))
        .context("expected a name such as utf-8, windows-1250, cp1251, iso-8859-2 or koi8-r")
}
