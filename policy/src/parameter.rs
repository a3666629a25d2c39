//! The options that an algorithm declares for itself, such as mlfq's `--levels`.

use core::fmt::{self, Display, Formatter};

use crate::{Duration, NEVER, Nanos, SECOND, US, ValueError};

/// No time is longer, so that it can be doubled for each of many levels.
const LONGEST: Nanos = 86_400 * SECOND;

/// One option: a whole number, or a time that may be `off`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Parameter {
    slot: usize,
    name: &'static str,
    help: &'static str,
    is_time: bool,
    is_always_shown: bool,
    least: u64,
    default: u64,
    most: u64,
}

impl Parameter {
    /// The most that one algorithm can have.
    pub const SLOTS: usize = 4;
    /// The value of a time that is off.
    pub const OFF: u64 = NEVER;

    /// `slot` is its place among the algorithm's.
    pub(crate) const fn count(
        slot: usize,
        name: &'static str,
        least: u64,
        default: u64,
        most: u64,
        help: &'static str,
    ) -> Self {
        Self { slot, name, help, is_time: false, is_always_shown: true, least, default, most }
    }

    /// A default of `None` is off.
    pub(crate) const fn time(
        slot: usize,
        name: &'static str,
        default: Option<Nanos>,
        help: &'static str,
    ) -> Self {
        let default = match default {
            Some(time) => time,
            None => Self::OFF,
        };
        let is_always_shown = default != Self::OFF;
        Self { slot, name, help, is_time: true, is_always_shown, least: US, default, most: LONGEST }
    }

    /// Settings leave it out of their command line while it has its default.
    pub(crate) const fn shown_only_if_changed(self) -> Self {
        Self { is_always_shown: false, ..self }
    }

    pub(crate) const fn is_shown(&self, value: u64) -> bool {
        self.is_always_shown || value != self.default
    }

    /// Its place among its algorithm's, from 0.
    pub const fn slot(&self) -> usize {
        self.slot
    }

    /// The flag, without its dashes.
    pub const fn name(&self) -> &'static str {
        self.name
    }

    /// What it means, in a line.
    pub const fn help(&self) -> &'static str {
        self.help
    }

    /// `N` for a number, and `D` for a time.
    pub const fn placeholder(&self) -> &'static str {
        if self.is_time { "D" } else { "N" }
    }

    /// The value when the flag is left out.
    pub const fn default(&self) -> u64 {
        self.default
    }

    /// Whether it can have this value.
    pub const fn allows(&self, value: u64) -> bool {
        (self.least <= value && value <= self.most) || (self.is_time && value == Self::OFF)
    }

    /// Reads a value.
    pub fn parse(&self, text: &str) -> Result<u64, ValueError> {
        let (value, error) = match self.is_time {
            true if text.trim().eq_ignore_ascii_case("off") => return Ok(Self::OFF),
            true => {
                (Some(text.parse::<Duration>()?.0), ValueError::TimeRange(self.least, self.most))
            }
            false => (text.trim().parse().ok(), ValueError::Count(self.least, self.most)),
        };
        value.filter(|&value| self.allows(value)).ok_or(error)
    }

    /// A value, as [`Self::parse`] reads it.
    pub fn show(&self, value: u64) -> impl Display {
        fmt::from_fn(move |f: &mut Formatter<'_>| match (self.is_time, value) {
            (true, Self::OFF) => f.write_str("off"),
            (true, _) => Duration(value).fmt(f),
            (false, _) => value.fmt(f),
        })
    }

    /// A stored 0 means the default.
    pub(crate) const fn decode(&self, stored: u64) -> u64 {
        stored ^ self.default
    }

    pub(crate) const fn encode(&self, value: u64) -> u64 {
        value ^ self.default
    }
}
