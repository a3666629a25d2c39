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
            Self::Burst => &[
                "burst",
                "bursts",
                "bt",
                "duration",
                "length",
                "service",
                "execution",
                "exec",
                "et",
                "wcet",
                "run",
                "running",
                "processing",
                "computation",
            ],
            Self::Arrival => &[
                "arrival",
                "arrivals",
                "arrive",
                "arrives",
                "arriving",
                "at",
                "release",
                "released",
                "submit",
                "submitted",
                "submission",
                "start",
                "offset",
                "phase",
                "entry",
            ],
            Self::Sleep => &["sleep", "io", "think"],
        }
    }

    pub fn name(self) -> &'static str {
        self.words()[0]
    }
}

const FILLERS: [&str; 9] = ["", "time", "times", "cpu", "in", "of", "no", "number", "after"];
/// What a worked table has besides its input: results, and the numbers of its rows.
const ASIDES: [&str; 15] = [
    "completion",
    "finish",
    "end",
    "wait",
    "waiting",
    "turnaround",
    "around",
    "response",
    "ct",
    "tat",
    "wt",
    "rt",
    "nr",
    "sno",
    "index",
];

pub enum Heading {
    Known(Role, Option<Nanos>),
    /// Too like a known heading to be ignored, and too unlike to be used.
    Unclear(Role),
    /// It is the burst, unless another column is.
    Cpu(Option<Nanos>),
    Attribute(Attribute, Option<Nanos>),
    /// It is known to say nothing of the workload.
    Aside,
    Other,
}

/// Without a book's symbol for it, as in `Service Time (Ts)`. A unit stays, even one that we refuse.
fn without_symbol(heading: &str) -> &str {
    let parts = heading.trim_end().strip_suffix(')').and_then(|rest| rest.rsplit_once('('));
    let is_symbol = |text: &str| {
        let text = text.to_lowercase();
        text.chars().count() <= 2 && unit(&text).is_none() && !["h", "hr", "m"].contains(&&*text)
    };
    parts
        .filter(|(name, symbol)| !name.is_empty() && is_symbol(symbol))
        .map_or(heading, |(name, _)| name)
}

/// Splits `ArrivalTime_ms` and `I/O (s)` alike. `A.T.` is one word.
fn words(heading: &str) -> Vec<String> {
    let mut heading = without_symbol(heading).trim().to_string();
    if heading.split('.').next().is_some_and(|first| first.len() == 1) {
        heading = heading.to_lowercase().replacen(". ", "", 1).replace('.', "");
    }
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
    let has = |wanted: &[&str]| words.iter().any(|word| wanted.contains(&&**word));
    match words.iter().filter_map(role_of).max() {
        Some(Role::Sleep) if has(&["first", "initial", "before"]) => {
            Heading::Attribute(Attribute::FirstIo, units.first().copied())
        }
        Some(role) if understood => Heading::Known(role, units.first().copied()),
        Some(role) if role != Role::Name => Heading::Unclear(role),
        None if words.len() == units.len().min(1) && text.to_lowercase().contains("cpu") => {
            Heading::Cpu(units.first().copied())
        }
        _ if let Some(attribute) = Attribute::named(without_units) => {
            Heading::Attribute(attribute, units.first().copied())
        }
        _ if has(&ASIDES) || (words.is_empty() && !text.to_lowercase().contains("time")) => {
            Heading::Aside
        }
        _ => Role::ALL.into_iter().find(misspelt).map_or(Heading::Other, Heading::Unclear),
    }
}
