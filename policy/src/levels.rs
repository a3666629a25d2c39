//! What the multi-level queues share: a quantum for each level, and keys that go by level.

use core::fmt::{self, Display, Formatter};
use core::str::FromStr;

use crate::{Duration, IS_LINUX, Key, NEVER, Nanos, Parameter, Timing, US, ValueError};

pub(crate) const MOST_LEVELS: u64 = 16;
/// An option's value is one word, which has room for this many quanta.
const MOST_LISTED: u32 = 5;
/// Each is `digits * 10^exponent` microseconds. No digits means off, and no bits that the list has ended.
const BITS: u32 = 12;
const DIGIT_BITS: u32 = 9;
const OFF: u64 = 1 << DIGIT_BITS;
/// Above them, this tells a list from a number of levels.
const MARK: u64 = 1 << (MOST_LISTED * BITS);

/// The key of a task that joined this level's queue at this time.
pub(crate) fn place(level: u64, time: Nanos) -> Key {
    const TIME_BITS: u32 = 58;
    level << TIME_BITS | time.min((1 << TIME_BITS) - 1)
}

/// Which level a task is at when it wakes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Wake {
    Stay,
    Top,
    /// One above that at which it last ran.
    Up,
    /// The highest whose quantum is no less than its estimate. This goes for a new task too.
    ByEstimate,
}

impl Wake {
    pub(crate) const fn parameter(slot: usize) -> Parameter {
        let help = "a woken task's level: the same, the top, up by one, or the first whose quantum holds its estimate; not on Linux";
        Parameter::choice(slot, "wake", &["stay", "top", "up", "estimate"], help)
            .not_on_linux()
            .predicting_at(Self::ByEstimate as u64)
    }

    pub(crate) const fn from_value(value: u64) -> Self {
        match value {
            0 => Self::Stay,
            1 => Self::Top,
            2 => Self::Up,
            _ => Self::ByEstimate,
        }
    }
}

/// A quantum for each level, from the highest, as in `8ms,16ms,off`.
#[derive(Clone, Copy)]
pub(crate) struct Levels(pub(crate) u64);

impl Levels {
    /// The list that an option's value is, if it is one.
    pub(crate) const fn listed(value: u64) -> Option<Self> {
        let is_list = !IS_LINUX && value / MARK == 1 && !value.is_multiple_of(1 << BITS);
        if is_list { Some(Self(value)) } else { None }
    }

    /// `None` is off: that level is first come, first served.
    pub(crate) fn quanta(self) -> impl Iterator<Item = Option<Nanos>> {
        let codes =
            (0..MOST_LISTED).map(move |level| (self.0 >> level.wrapping_mul(BITS)) % (1 << BITS));
        codes.take_while(|&code| code != 0).map(Self::decode)
    }

    fn decode(code: u64) -> Option<Nanos> {
        let scale = 10u64.wrapping_pow((code >> DIGIT_BITS) as u32).wrapping_mul(US);
        Some((code % OFF).wrapping_mul(scale)).filter(|&time| time != 0)
    }

    pub(crate) fn count(self) -> u64 {
        self.quanta().count() as u64
    }

    /// Levels past the end of the list are like its last.
    pub(crate) fn quantum(self, level: u64) -> Option<Nanos> {
        self.quanta().take((level as usize).saturating_add(1)).last().flatten()
    }

    /// The level of a task that has had so much CPU time, at one quantum for each level, and what is
    /// left of its quantum there.
    pub(crate) fn after(self, mut used: Nanos, timing: Timing) -> (u64, Nanos) {
        let mut answer = (0, NEVER);
        for (level, quantum) in (0..MOST_LEVELS).zip(self.quanta()) {
            let Some(quantum) = quantum.map(|quantum| timing.round(quantum)) else {
                return (level, NEVER);
            };
            answer = (level, quantum.wrapping_sub(used.checked_rem(quantum).unwrap_or(0)));
            let Some(rest) = used.checked_sub(quantum) else { break };
            used = rest;
        }
        answer
    }
}

impl FromStr for Levels {
    type Err = ValueError;

    fn from_str(text: &str) -> Result<Self, ValueError> {
        let mut value = MARK;
        for (level, word) in (0..=MOST_LISTED).zip(text.split(',')) {
            let code = match word.parse() {
                Ok(Duration(time)) => (1..1 << BITS).find(|&code| Self::decode(code) == Some(time)),
                _ => ["off", "fcfs"]
                    .iter()
                    .any(|off| off.eq_ignore_ascii_case(word.trim()))
                    .then_some(OFF),
            };
            value |= code.filter(|_| level < MOST_LISTED).ok_or(ValueError::Levels)?
                << level.wrapping_mul(BITS);
        }
        Ok(Self(value))
    }
}

impl Display for Levels {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        self.quanta().enumerate().try_for_each(|(level, quantum)| {
            f.write_str(if level == 0 { "" } else { "," })?;
            match quantum {
                Some(time) => Duration(time).fmt(f),
                None => f.write_str("off"),
            }
        })
    }
}
