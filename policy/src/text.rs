//! Reading and printing single values, so that every platform spells them alike.

use core::fmt::{self, Display, Formatter};
use core::str::FromStr;

use crate::{Algorithm, Alpha, MS, MaxWait, NEVER, Nanos, SECOND, US};

/// Largest first, as printing takes the first that fits.
const UNITS: [(&str, Nanos); 4] = [("s", SECOND), ("ms", MS), ("us", US), ("ns", 1)];

/// Why a value was refused. It prints as what was expected instead.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ValueError {
    /// Not the name of an algorithm.
    Algorithm,
    /// Not a number from 0 to 1.
    Alpha,
    /// Not a positive time with a unit.
    Duration,
    /// Not a whole number from the first to the second.
    Count(u64, u64),
    /// Not a time from the first to the second.
    TimeRange(Nanos, Nanos),
    /// Not a quantum for each level.
    Levels,
    /// Not one of these words.
    Words(&'static [&'static str]),
}

impl Display for ValueError {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::Algorithm => {
                f.write_str("expected one of:")?;
                Algorithm::ALL.iter().try_for_each(|algorithm| write!(f, " {algorithm}"))
            }
            Self::Alpha => f.write_str("expected a number from 0 to 1, such as 0.5"),
            Self::Duration => {
                f.write_str("expected a time above zero with its unit, such as 250ms or 1.5s")
            }
            Self::Count(least, most) => write!(f, "expected a whole number from {least} to {most}"),
            Self::Levels => f.write_str(
                "expected a number of levels, or up to five quanta as in 8ms,16ms,off. \
                 A quantum is whole microseconds, and its digits before any zeros are at most 511",
            ),
            Self::Words(words) => {
                f.write_str("expected one of:")?;
                words.iter().try_for_each(|word| write!(f, " {word}"))
            }
            Self::TimeRange(least, most) => {
                write!(
                    f,
                    "expected a time from {} to {}, or off",
                    Duration(*least),
                    Duration(*most)
                )
            }
        }
    }
}

impl core::error::Error for ValueError {}

/// Reads `1.5` or `1,5` as a count of parts, where `unit` parts (a power of ten)
/// make one. Digits finer than a part round up, so nothing positive becomes zero
/// and nothing above a limit falls within it.
fn parse_decimal(text: &str, unit: u64) -> Option<u64> {
    let (whole, fraction) = text.split_once(['.', ',']).unwrap_or((text, ""));
    if whole.is_empty() && fraction.is_empty() {
        return None;
    }
    let digit = |c: char| c.to_digit(10).map(u64::from);
    let whole = whole.chars().try_fold(0u64, |n, c| n.checked_mul(10)?.checked_add(digit(c)?))?;
    let (mut parts, mut place, mut inexact) = (whole.checked_mul(unit)?, unit, false);
    for c in fraction.chars() {
        place /= 10;
        parts = parts.checked_add(digit(c)?.checked_mul(place)?)?;
        inexact |= place == 0 && c != '0';
    }
    parts.checked_add(inexact.into())
}

/// The inverse of [`parse_decimal`], with no trailing zeros.
pub(crate) fn write_decimal(f: &mut Formatter<'_>, parts: u64, unit: u64) -> fmt::Result {
    write!(f, "{}", parts.checked_div(unit).unwrap_or(0))?;
    let (mut rest, mut place, mut point) = (parts.checked_rem(unit).unwrap_or(0), unit, ".");
    for _ in 0..unit.checked_ilog10().unwrap_or(0) {
        place /= 10;
        if rest != 0 {
            write!(f, "{point}{}", rest.checked_div(place).unwrap_or(0))?;
            (rest, point) = (rest.checked_rem(place).unwrap_or(0), "");
        }
    }
    Ok(())
}

impl FromStr for Algorithm {
    type Err = ValueError;

    fn from_str(text: &str) -> Result<Self, ValueError> {
        let named = |algorithm: &Self| algorithm.name().eq_ignore_ascii_case(text.trim());
        Self::ALL.iter().copied().find(named).ok_or(ValueError::Algorithm)
    }
}

impl Display for Algorithm {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl FromStr for Alpha {
    type Err = ValueError;

    fn from_str(text: &str) -> Result<Self, ValueError> {
        parse_decimal(text.trim(), Self::ONE.into())
            .and_then(|millionths| Self::from_millionths(millionths.try_into().ok()?))
            .ok_or(ValueError::Alpha)
    }
}

impl Display for Alpha {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        write_decimal(f, self.millionths().into(), Self::ONE.into())
    }
}

/// A length of time as users write it: `250ms`, `1.5s`. Only positive ones parse.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Duration(pub Nanos);

impl FromStr for Duration {
    type Err = ValueError;

    fn from_str(text: &str) -> Result<Self, ValueError> {
        let text = text.trim();
        let number = text.trim_end_matches(|c: char| c.is_ascii_alphabetic());
        let suffix = text.strip_prefix(number).unwrap_or("");
        UNITS
            .iter()
            .find(|(name, _)| name.eq_ignore_ascii_case(suffix))
            .and_then(|&(_, unit)| parse_decimal(number.trim_end(), unit))
            .filter(|nanos| (1..NEVER).contains(nanos))
            .map(Self)
            .ok_or(ValueError::Duration)
    }
}

impl Display for Duration {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let (name, unit) = UNITS.into_iter().find(|&(_, unit)| self.0 >= unit).unwrap_or(("s", 1));
        write_decimal(f, self.0, unit)?;
        f.write_str(name)
    }
}

impl FromStr for MaxWait {
    type Err = ValueError;

    fn from_str(text: &str) -> Result<Self, ValueError> {
        if text.trim().eq_ignore_ascii_case("off") {
            return Ok(Self::OFF);
        }
        Self::from_nanos(text.parse::<Duration>()?.0).ok_or(ValueError::Duration)
    }
}

impl Display for MaxWait {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self.nanos() {
            Some(nanos) => Duration(nanos).fmt(f),
            None => f.write_str("off"),
        }
    }
}
