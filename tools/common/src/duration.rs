//! Durations as people write them, on a command line or in a table, read exactly.

use anyhow::{Context, Result, bail, ensure};
use sjfcfs_policy::{MS, Nanos, SECOND, US};

/// About nine years. Sums of a few such times cannot overflow.
pub const MAX_TIME: Nanos = 1 << 58;

pub struct Time {
    pub nanos: Nanos,
    /// The point or comma that was taken for the decimal mark.
    pub mark: Option<char>,
    /// As in `1,234`, the mark might have been meant to set off thousands.
    pub ambiguous: bool,
}

/// The length of the unit that `word`, in lower case, names.
pub fn unit(word: &str) -> Option<Nanos> {
    Some(match word {
        "ns" | "nsec" | "nanosecond" | "nanoseconds" => 1,
        "us" | "µs" | "μs" | "usec" | "microsecond" | "microseconds" => US,
        "ms" | "msec" | "millis" | "millisecond" | "milliseconds" => MS,
        "s" | "sec" | "secs" | "second" | "seconds" => SECOND,
        "min" | "mins" | "minute" | "minutes" => 60 * SECOND,
        _ => return None,
    })
}

/// [`parse_time`], refusing zero.
pub fn parse_positive(text: &str, default_unit: Nanos) -> Result<Nanos> {
    let time = parse_time(text, default_unit)?.nanos;
    ensure!(time > 0, "it must be above zero");
    Ok(time)
}

/// Rounds to the nearest nanosecond. A unit in the text replaces `default_unit`.
pub fn parse_time(text: &str, default_unit: Nanos) -> Result<Time> {
    const NOT_A_TIME: &str = "it is not a time, such as 8, 2.5 or 300us";
    const TOO_LONG: &str = "it is too large: the limit is 9 years";
    let text = text.trim();
    let number = text.trim_end_matches(char::is_alphabetic);
    let (number, suffix) = (number.trim_end(), &text[number.len()..]);
    let (negative, number) = match number.strip_prefix(['-', '−', '–']) {
        Some(rest) => (true, rest),
        None => (false, number.strip_prefix('+').unwrap_or(number)),
    };
    let (digits, exponent) =
        number.split_once(['e', 'E']).map_or((number, None), |(d, e)| (d, Some(e)));
    let mark = digits.chars().find(|c| matches!(c, '.' | ','));
    let (whole, fraction) = digits.split_once(['.', ',']).unwrap_or((digits, ""));
    if !whole.bytes().chain(fraction.bytes()).all(|byte| byte.is_ascii_digit()) {
        let grouped =
            digits.chars().all(|c| c.is_ascii_digit() || c.is_whitespace() || ".,'".contains(c));
        bail!(if grouped { "write it without thousands separators" } else { NOT_A_TIME });
    }
    ensure!(!whole.is_empty() || !fraction.is_empty(), NOT_A_TIME);
    let unit = match suffix {
        "" => default_unit,
        _ => {
            unit(&suffix.to_lowercase()).context("its unit is not one of ns, us, ms, s and min")?
        }
    };
    let scale: i16 = exponent.map_or(Ok(0), str::parse).ok().context(NOT_A_TIME)?;

    // Digits beyond these cannot change the nanosecond, and would overflow.
    let kept = fraction.len().min(fraction.len() - fraction.trim_start_matches('0').len() + 15);
    let add_digit = |n: u128, digit: u8| n.checked_mul(10)?.checked_add((digit - b'0').into());
    let parts = whole.bytes().chain(fraction[..kept].bytes()).try_fold(0, add_digit);
    let parts = parts.and_then(|parts| parts.checked_mul(unit.into())).context(TOO_LONG)?;
    ensure!(!negative || parts == 0, "it is negative");
    let scale = i64::from(scale) - kept as i64;
    let power =
        u32::try_from(scale.unsigned_abs()).ok().and_then(|digits| 10u128.checked_pow(digits));
    let nanos = match power {
        Some(power) if scale < 0 => Some(parts / power + u128::from(parts % power >= power / 2)),
        None if scale < 0 || parts == 0 => Some(0),
        power => power.and_then(|power| parts.checked_mul(power)),
    };
    let nanos = nanos.filter(|&nanos| nanos <= MAX_TIME.into()).context(TOO_LONG)? as Nanos;
    let ambiguous = exponent.is_none()
        && fraction.len() == 3
        && (1..=3).contains(&whole.len())
        && !whole.starts_with('0');
    Ok(Time { nanos, mark, ambiguous })
}
