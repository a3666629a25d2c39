//! The page's options are the flags of `sjfcfs sim`. This reads them as such, and puts what the
//! simulator says of flags into the page's words.

use std::sync::LazyLock;

use anyhow::{Result, anyhow};
use clap::{CommandFactory, Parser};
use serde::Deserialize;
use sjfcfs_sim::flags::SimFlags;
use sjfcfs_sim::workload::table;
use ts_rs::TS;

#[derive(Parser)]
#[command(no_binary_name = true, disable_help_flag = true)]
pub struct Words {
    #[command(flatten)]
    pub format: table::Format,
    #[command(flatten)]
    pub flags: SimFlags,
}

#[derive(Deserialize, PartialEq, TS)]
pub struct Given {
    /// Without its dashes.
    pub flag: String,
    /// A switch has none.
    pub value: Option<String>,
}

pub fn parse<'a>(options: impl IntoIterator<Item = &'a Given>) -> Result<Words> {
    let word = |Given { flag, value }: &Given| {
        value.iter().fold(format!("--{flag}"), |flag, value| flag + "=" + value)
    };
    Words::try_parse_from(options.into_iter().map(word)).map_err(|error| {
        let text = error.to_string();
        let cause = text.trim_start_matches("error: ").split("\n\n").next().unwrap_or_default();
        // clap quotes a flag with its placeholder, as in '--cpus <N>'.
        let words = cause.split_whitespace().map(|word| match word.strip_prefix('<') {
            Some(rest) if rest.contains(">'") => {
                rest.split(">'").last().unwrap_or_default().to_string()
            }
            _ => {
                format!(" {}", word.strip_prefix('\'').filter(|rest| is_flag(rest)).unwrap_or(word))
            }
        });
        anyhow!("{}", words.collect::<String>().trim())
    })
}

fn is_flag(word: &str) -> bool {
    static FLAGS: LazyLock<Vec<String>> = LazyLock::new(|| {
        Words::command()
            .get_arguments()
            .filter_map(|flag| Some(format!("--{}", flag.get_long()?)))
            .collect()
    });
    FLAGS.iter().any(|flag| flag == word)
}

/// What the page calls the flag of this name.
pub fn label(flag: &str) -> String {
    match flag {
        "cpus" => "CPUs".into(),
        "no-preempt" => "no preemption".into(),
        "textbook" => "textbook rules".into(),
        "alg" => "policy".into(),
        _ => flag.replace('-', " "),
    }
}

/// The user's own text is in quotes, and stays as it is.
pub fn in_page_words(message: &str) -> String {
    let word = |word: &str| {
        let flag = word.trim_end_matches(|c: char| !c.is_alphanumeric() && c != '\'');
        if is_flag(flag) {
            format!("“{}”{}", label(&flag[2..]), &word[flag.len()..])
        } else {
            word.into()
        }
    };
    message.split(' ').map(word).collect::<Vec<_>>().join(" ")
}
