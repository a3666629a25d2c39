//! The options that an algorithm declares for itself, such as mlfq's `--levels`.

use core::fmt::{self, Display, Formatter};

use crate::levels::{Levels, MOST_LEVELS};
use crate::{Duration, IS_LINUX, NEVER, Nanos, SECOND, US, ValueError};

/// No time is longer, so that it can be doubled for each of many levels.
const LONGEST: Nanos = 86_400 * SECOND;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Kind {
    Count,
    /// It may be `off`.
    Time,
    /// A count, or a quantum for each.
    Levels,
    /// The value is an index.
    Choice(&'static [&'static str]),
}

/// One option.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Parameter {
    slot: usize,
    /// The part of its slot that it takes.
    bits: u64,
    name: &'static str,
    help: &'static str,
    kind: Kind,
    is_later: bool,
    is_on_linux: bool,
    /// The value with which its algorithm goes by predictions, if there is one.
    predicts_at: Option<u64>,
    least: u64,
    default: u64,
    most: u64,
}

impl Parameter {
    /// One algorithm's options have so many words.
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
        let (kind, is_later, is_on_linux) = (Kind::Count, false, true);
        let (bits, predicts_at) = (!0, None);
        Self {
            slot,
            bits,
            name,
            help,
            kind,
            is_later,
            is_on_linux,
            predicts_at,
            least,
            default,
            most,
        }
    }

    /// The first word is the default.
    pub(crate) const fn choice(
        slot: usize,
        name: &'static str,
        words: &'static [&'static str],
        help: &'static str,
    ) -> Self {
        let last = words.len().saturating_sub(1) as u64;
        Self { kind: Kind::Choice(words), ..Self::count(slot, name, 0, 0, last, help) }
    }

    /// `--levels`.
    pub(crate) const fn levels(slot: usize, default: u64) -> Self {
        let help = "how many queues or, except on Linux, the quantum of each, as in 8ms,16ms,off";
        Self { kind: Kind::Levels, ..Self::count(slot, "levels", 1, default, MOST_LEVELS, help) }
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
        Self { kind: Kind::Time, ..Self::count(slot, name, US, default, LONGEST, help) }
    }

    /// For one that programs may not know of. See [`Self::is_later`].
    pub(crate) const fn added_later(self) -> Self {
        Self { is_later: true, ..self }
    }

    /// The same, and on Linux it always has its default, so that it costs nothing there.
    pub(crate) const fn not_on_linux(self) -> Self {
        Self { is_on_linux: false, ..self.added_later() }
    }

    /// For two small ones that share a slot. This one starts at bit 0 or 32.
    pub(crate) const fn in_half(self, shift: u32) -> Self {
        Self { bits: (u32::MAX as u64) << shift, ..self }
    }

    pub(crate) const fn predicting_at(self, value: u64) -> Self {
        Self { predicts_at: Some(value), ..self }
    }

    /// Whether, with this value, the order depends on alpha.
    pub fn predicts(&self, value: u64) -> bool {
        self.predicts_at == Some(value)
    }

    pub(crate) const fn may_predict(&self) -> bool {
        self.predicts_at.is_some()
    }

    /// The first bit of its slot that it takes.
    pub const fn shift(&self) -> u32 {
        self.bits.trailing_zeros()
    }

    /// Its part of a slot.
    pub const fn read(&self, slot: u64) -> u64 {
        (slot & self.bits) >> self.shift()
    }

    /// The slot, with another value in that part.
    pub const fn write(&self, slot: u64, value: u64) -> u64 {
        slot & !self.bits | (value << self.shift()) & self.bits
    }

    /// Whether it is left out while it has its default: of the command line that settings print as,
    /// and of xv6's `sched_options`, where its slot is then 0.
    pub const fn is_later(&self) -> bool {
        self.is_later
    }

    pub(crate) const fn is_shown(&self, value: u64) -> bool {
        value != self.default || !(self.is_later || value == Self::OFF)
    }

    /// Whether it can have this value on Linux.
    pub const fn runs_on_linux(&self, value: u64) -> bool {
        value == self.default || (self.is_on_linux && self.list(value).is_none())
    }

    pub(crate) const fn list(&self, value: u64) -> Option<Levels> {
        if matches!(self.kind, Kind::Levels) { Levels::listed(value) } else { None }
    }

    /// The values that it can have, if they are words. Otherwise none.
    pub const fn words(&self) -> &'static [&'static str] {
        if let Kind::Choice(words) = self.kind { words } else { &[] }
    }

    /// Whether its value is a time.
    pub const fn is_time(&self) -> bool {
        matches!(self.kind, Kind::Time)
    }

    /// Whether its value may be a list of times.
    pub const fn takes_list(&self) -> bool {
        matches!(self.kind, Kind::Levels)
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

    /// `N` for a number, `D` for a time, and `WORD` for one of [`Self::words`].
    pub const fn placeholder(&self) -> &'static str {
        match self.kind {
            Kind::Time => "D",
            Kind::Choice(_) => "WORD",
            Kind::Count | Kind::Levels => "N",
        }
    }

    /// The value when the flag is left out.
    pub const fn default(&self) -> u64 {
        self.default
    }

    /// Whether it can have this value.
    pub const fn allows(&self, value: u64) -> bool {
        (self.least <= value && value <= self.most)
            || (self.is_time() && value == Self::OFF)
            || self.list(value).is_some()
    }

    /// Reads a value.
    pub fn parse(&self, text: &str) -> Result<u64, ValueError> {
        let text = text.trim();
        let (value, error) = match self.kind {
            Kind::Time if text.eq_ignore_ascii_case("off") => return Ok(Self::OFF),
            Kind::Time => {
                (Some(text.parse::<Duration>()?.0), ValueError::TimeRange(self.least, self.most))
            }
            Kind::Levels if text.contains(|c: char| c == ',' || c.is_alphabetic()) => {
                return text.parse().map(|Levels(value)| value);
            }
            Kind::Count | Kind::Levels => {
                let number = text.parse().ok().filter(|&number| number <= self.most);
                (number, ValueError::Count(self.least, self.most))
            }
            Kind::Choice(words) => {
                let index = words.iter().position(|word| word.eq_ignore_ascii_case(text));
                (index.map(|index| index as u64), ValueError::Words(words))
            }
        };
        value.filter(|&value| self.allows(value)).ok_or(error)
    }

    /// A value, as [`Self::parse`] reads it.
    pub fn show(&self, value: u64) -> impl Display {
        fmt::from_fn(move |f: &mut Formatter<'_>| match (self.kind, self.list(value)) {
            (_, Some(levels)) => levels.fmt(f),
            (Kind::Time, _) if value == Self::OFF => f.write_str("off"),
            (Kind::Time, _) => Duration(value).fmt(f),
            (Kind::Choice(words), _) => f.write_str(words.get(value as usize).unwrap_or(&"")),
            _ => value.fmt(f),
        })
    }

    /// A stored 0 means the default.
    pub(crate) const fn decode(&self, stored: u64) -> u64 {
        if IS_LINUX && !self.is_on_linux { self.default } else { self.read(stored) ^ self.default }
    }

    pub(crate) const fn encode(&self, stored: u64, value: u64) -> u64 {
        self.write(stored, value ^ self.default)
    }
}
