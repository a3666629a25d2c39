//! The values of a policy's options, as the simulator reads them: a time needs no unit, and a list or
//! a range is a sweep.

use anyhow::{Context, Result, bail, ensure};
use sjfcfs_common::duration::{parse_positive, parse_time};
use sjfcfs_common::flags::set;
use sjfcfs_policy::{Alpha, Duration, Nanos, Options};

const MOST_VALUES: u64 = 1000;

pub struct Value {
    /// Without its dashes.
    pub flag: &'static str,
    /// As a kernel reads it.
    pub text: String,
    /// If it is one of several numbers. A time is in the workload's unit.
    pub swept: Option<f64>,
    pub is_time: bool,
}

/// A value is a whole number of parts, and so many of those make 1.
#[derive(Clone, Copy)]
enum Scale {
    Time(Nanos),
    Alpha,
    Count,
}

impl Scale {
    fn one(self) -> u64 {
        match self {
            Self::Time(unit) => unit,
            Self::Alpha => Alpha::ONE.into(),
            Self::Count => 1,
        }
    }

    fn read(self, text: &str) -> Result<u64> {
        match self {
            Self::Time(unit) => parse_positive(text, unit),
            Self::Alpha => Ok(text.parse::<Alpha>()?.millionths().into()),
            Self::Count => text.trim().parse().ok().context("expected a whole number"),
        }
    }

    fn write(self, parts: u64) -> String {
        match self {
            Self::Time(_) => Duration(parts).to_string(),
            _ => (parts as f64 / self.one() as f64).to_string(),
        }
    }

    /// `FROM..TO` or `FROM..TO:STEP`, with both ends.
    fn range(self, from: &str, rest: &str) -> Result<Vec<String>> {
        let (to, step) = rest.split_once(':').map_or((rest, None), |(to, step)| (to, Some(step)));
        let usual = if let Self::Alpha = self { self.one() / 10 } else { self.one() };
        let (from, to) = (self.read(from)?, self.read(to)?);
        let step = step.map_or(Ok(usual), |step| self.read(step))?;
        ensure!(from <= to && step > 0, "a range goes upwards, as in 1..8 or 0..1:0.25");
        let last = (to - from) / step;
        ensure!(last < MOST_VALUES, "a range has at most {MOST_VALUES} values");
        Ok((0..=last).map(|index| self.write(from + index * step)).collect())
    }
}

/// In `0,5` and `1,5s` it is a decimal mark.
fn has_decimal_comma(text: &str) -> bool {
    let is_digits = |text: &str| !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit());
    text.trim().split_once(',').is_some_and(|(whole, rest)| {
        let fraction = rest.trim_end_matches(char::is_alphabetic);
        let has_unit = fraction != rest;
        (whole.is_empty() || is_digits(whole))
            && is_digits(fraction.trim_end())
            && (has_unit || whole.trim_matches('0').is_empty())
    })
}

/// A word such as `off` is left for the policy to read.
fn with_unit(text: &str, unit: Nanos) -> Result<String> {
    match text.trim().chars().all(char::is_alphabetic) {
        true => Ok(text.trim().into()),
        false => Ok(Scale::Time(unit).write(parse_positive(text, unit)?)),
    }
}

pub fn parse(flag: &'static str, text: &str, unit: Nanos) -> Result<Vec<Value>> {
    let own = Options::own().map(|(_, own)| own).find(|own| own.name() == flag);
    let scale = match own {
        None if flag == "alpha" => Scale::Alpha,
        Some(own) if !own.is_time() => Scale::Count,
        _ => Scale::Time(unit),
    };
    let items: Vec<_> =
        if has_decimal_comma(text) { vec![text] } else { text.split(',').collect() };
    let mut texts = Vec::new();
    if own.is_some_and(|own| own.takes_list()) && items.len() > 1 {
        let quanta = items.iter().map(|item| with_unit(item, unit));
        texts.push(quanta.collect::<Result<Vec<_>>>()?.join(","));
    } else {
        for item in items {
            match (item.split_once(".."), scale) {
                (Some((from, rest)), _) => texts.extend(scale.range(from, rest)?),
                (None, Scale::Time(unit)) => texts.push(with_unit(item, unit)?),
                (None, _) => texts.push(item.into()),
            }
        }
    }
    let is_sweep = texts.len() > 1;
    let value = |text: String| {
        match flag {
            "quantum" => _ = parse_time(&text, unit)?,
            _ => set(&mut Options::default(), flag, &text)?,
        }
        let swept = scale.read(&text).ok().filter(|_| is_sweep);
        let is_time = matches!(scale, Scale::Time(_));
        Ok(Value {
            flag,
            text,
            is_time,
            swept: swept.map(|parts| parts as f64 / scale.one() as f64),
        })
    };
    texts.into_iter().map(value).collect()
}

/// Every way to take one value of each flag. The last flag changes fastest.
pub fn combinations<'a>(flags: &[&'a Vec<Value>], most: usize) -> Result<Vec<Vec<&'a Value>>> {
    if flags.iter().fold(1, |count: usize, values| count.saturating_mul(values.len())) > most {
        bail!("these values make more than the limit of 1000 simulations");
    }
    Ok(flags.iter().fold(vec![Vec::new()], |combinations, values| {
        let extend =
            |start: Vec<&'a Value>| values.iter().map(move |value| [&start[..], &[value]].concat());
        combinations.into_iter().flat_map(extend).collect()
    }))
}
