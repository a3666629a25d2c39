//! What a column's heading says that it holds.

use sjfcfs_common::duration::unit;
use sjfcfs_policy::Nanos;

use super::attributes::Attribute;

/// Of two in one heading, as in "Process burst" or "I/O burst", the later counts.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Role {
    Name,
    Burst,
    Arrival,
    Sleep,
}

impl Role {
    pub const ALL: [Self; 4] = [Self::Name, Self::Burst, Self::Arrival, Self::Sleep];

    /// The first is the proper name.
    fn words(self) -> &'static [&'static str] {
        match self {
            Self::Name => {
                &["name", "process", "processes", "proc", "task", "job", "thread", "pid", "id"]
            }
            Self::Burst => {
                &["burst", "bursts", "bt", "duration", "service", "execution", "exec", "run"]
            }
            Self::Arrival => {
                &["arrival", "arrivals", "arrive", "arrives", "at", "release", "submit", "start"]
            }
            Self::Sleep => &["sleep", "io", "think"],
        }
    }

    pub fn name(self) -> &'static str {
        self.words()[0]
    }
}

const FILLERS: [&str; 10] =
    ["", "time", "times", "cpu", "in", "of", "length", "no", "number", "after"];

pub enum Heading {
    Known(Role, Option<Nanos>),
    /// Too like a known heading to be ignored, and too unlike to be used.
    Unclear(Role),
    /// It is the burst, unless another column is.
    Cpu(Option<Nanos>),
    Attribute(Attribute, Option<Nanos>),
    Other,
}

/// Splits `ArrivalTime_ms` and `I/O (s)` alike.
fn words(heading: &str) -> Vec<String> {
    let mut spaced = String::new();
    for (c, before) in heading.chars().zip(" ".chars().chain(heading.chars())) {
        spaced.extend((c.is_uppercase() && before.is_lowercase()).then_some(' '));
        spaced.extend(c.to_lowercase());
    }
    let spaced =
        spaced.replace("i/o", "io").replace("cpu time", "burst").replace("cpu_time", "burst");
    let words = spaced.split(|c: char| !c.is_alphanumeric());
    let stem = |word: &'_ str| {
        ["time", "name"]
            .iter()
            .find_map(|end| word.strip_suffix(end))
            .filter(|stem| !stem.is_empty())
            .unwrap_or(word)
            .to_string()
    };
    words.map(stem).filter(|word| !FILLERS.contains(&&**word)).collect()
}

/// For `CPU 2` or `io1`, in a table with several bursts to a row: the heading without its number.
pub fn unnumbered(text: &str) -> String {
    text.replace(|c: char| c.is_ascii_digit(), " ")
}

pub fn heading(text: &str) -> Heading {
    let words = words(text);
    let role_of =
        |word: &String| Role::ALL.into_iter().find(|role| role.words().contains(&&**word));
    let units: Vec<_> = words.iter().filter_map(|word| unit(word)).collect();
    let understood = words.iter().filter_map(role_of).count() + units.len().min(1) == words.len();
    let misspelt = |role: &Role| {
        words.iter().any(|word| strsim::osa_distance(word, role.name()) <= role.name().len() / 3)
    };
    let without_units = words.iter().map(String::as_str).filter(|word| unit(word).is_none());
    match words.iter().filter_map(role_of).max() {
        Some(role) if understood => Heading::Known(role, units.first().copied()),
        Some(role) if role != Role::Name => Heading::Unclear(role),
        None if words.len() == units.len().min(1) && text.to_lowercase().contains("cpu") => {
            Heading::Cpu(units.first().copied())
        }
        _ if let Some(attribute) = Attribute::named(without_units) => {
            Heading::Attribute(attribute, units.first().copied())
        }
        _ => Role::ALL.into_iter().find(misspelt).map_or(Heading::Other, Heading::Unclear),
    }
}
