//! The figures in an answer, such as a task's wait or the mean turnaround.

use sjfcfs_common::duration::{parse_time, unit};
use sjfcfs_policy::Nanos;

use super::runs::Cursor;
use crate::workload::Workload;

#[derive(Clone, Copy, PartialEq)]
pub enum Figure {
    Finish,
    Turnaround,
    Wait,
    /// Textbooks call it response time.
    FirstRun,
}

impl Figure {
    /// The word is in lower case.
    pub fn named(word: &str) -> Option<Self> {
        Some(match word {
            "finish" | "finishes" | "finishing" | "completion" | "exit" | "ct" | "ft" => {
                Self::Finish
            }
            "turnaround" | "turn-around" | "around" | "tat" | "tt" | "atat" => Self::Turnaround,
            "wait" | "waits" | "waiting" | "wt" | "awt" => Self::Wait,
            "response" | "rt" | "art" => Self::FirstRun,
            _ => return None,
        })
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Finish => "finish",
            Self::Turnaround => "turnaround",
            Self::Wait => "wait",
            Self::FirstRun => "response time",
        }
    }
}

/// The word is in lower case.
pub fn is_mean(word: &str) -> bool {
    ["mean", "average", "avg", "avg.", "awt", "atat", "art"].contains(&word)
}

#[derive(Clone, Copy)]
pub struct Claim {
    /// `None` for the mean of all.
    pub task: Option<usize>,
    pub figure: Figure,
    pub value: Nanos,
    /// What its last digit stands for, if that is after a decimal mark.
    precision: Option<f64>,
}

impl Claim {
    /// `None` unless the text is a time or a fraction.
    pub fn new(
        task: Option<usize>,
        figure: Figure,
        text: &str,
        default_unit: Nanos,
    ) -> Option<Self> {
        let text = text.trim().trim_end_matches('.');
        let (text, divisor) = text.split_once('/').unwrap_or((text, "1"));
        let divisor = divisor.trim().parse().ok().filter(|&divisor: &u64| divisor > 0)?;
        let number = text.trim_end_matches(char::is_alphabetic);
        let own_unit = unit(&text[number.len()..]).unwrap_or(default_unit);
        let places =
            number.trim_end().split_once(['.', ',']).map(|(_, digits)| digits.len() as i32);
        let precision = places.map(|places| own_unit as f64 / 10f64.powi(places));
        Some(Self {
            task,
            figure,
            value: parse_time(text, default_unit).ok()?.nanos / divisor,
            precision,
        })
    }

    /// A figure with decimals may have been rounded, or cut short. The time is in nanoseconds.
    pub fn agrees_with(&self, time: f64) -> bool {
        let (error, digit) = (time - self.value as f64, self.precision.unwrap_or(0.0));
        error.abs() <= 1.0 + digit / 2.0 || (0.0..digit - 1.0).contains(&error)
    }
}

/// In `Mean wait = (2 + 0) / 2 = 1`, `Waiting: A 2, B 0` or `A: wait 2, turnaround 7`. Of several
/// numbers in a row the last counts, since those before it are the working.
pub fn in_sentence(line: &str, workload: &Workload) -> Vec<Claim> {
    // A comma between two digits is a decimal mark here.
    let mut text = line.replace(" / ", "/");
    let is_digit = |at: usize| text.as_bytes().get(at).is_some_and(u8::is_ascii_digit);
    let commas: Vec<_> = text
        .match_indices(',')
        .map(|(at, _)| at)
        .filter(|&at| at > 0 && is_digit(at - 1) && is_digit(at + 1))
        .collect();
    commas.into_iter().for_each(|at| text.replace_range(at..=at, "."));

    let (mut cursor, mut claims) = (Cursor::new(&text, workload), Vec::new());
    let (mut subject, mut figure, mut last) = (None, None, None);
    while !cursor.is_at_end() {
        let mut after_name = cursor;
        let (name, word) = (after_name.name().ok().flatten(), cursor.take_word().to_lowercase());
        if word.starts_with(|c: char| c.is_ascii_digit()) {
            let with_unit = {
                let mut next = cursor;
                next.is_at_end();
                next.take_word().trim_end_matches('.')
            };
            let unit = unit(with_unit).unwrap_or(workload.unit);
            last = subject
                .zip(figure)
                .and_then(|(task, figure)| Claim::new(task, figure, &word, unit))
                .or(last);
        } else if is_mean(&word) || Figure::named(&word).is_some() {
            claims.extend(last.take());
            // A mean of something that we do not mark has no figure.
            (subject, figure) =
                (if is_mean(&word) { Some(None) } else { subject }, Figure::named(&word));
        } else if name.is_some() {
            claims.extend(last.take());
            (subject, cursor) = (Some(name), after_name);
        }
    }
    claims.extend(last);
    claims
}
