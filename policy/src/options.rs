//! Settings as a command line: `sjf --alpha 0.3 --no-preempt --max-wait 250ms`.

use core::fmt::{self, Display, Formatter};
use core::str::FromStr;

use crate::{Algorithm, Alpha, MaxWait, Parameter, Policy, Settings, Timing, ValueError};

/// How many options of their own all the algorithms have.
const OWN_OPTIONS: usize = {
    let (mut count, mut rest) = (0, Algorithm::ALL);
    while let [first, others @ ..] = rest {
        (count, rest) = (count + first.parameters().len(), others);
    }
    count
};

/// What a user asked for. `None` is what they left out.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Options {
    /// The bare name, or `--alg`.
    pub algorithm: Option<Algorithm>,
    /// `--alpha`.
    pub alpha: Option<Alpha>,
    /// `--preempt` or `--no-preempt`.
    pub preempt: Option<bool>,
    /// `--max-wait`.
    pub max_wait: Option<MaxWait>,
    /// In the order of [`Options::own`]. A flag counts for every algorithm that has it.
    values: [Option<u64>; OWN_OPTIONS],
}

/// Why a command line was refused.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum OptionsError<'a> {
    /// A word that is no option, or a second algorithm.
    Unexpected(&'a str),
    /// An option at the end of the line, without its value.
    MissingValue(&'a str),
    /// What was being set, the value, and what was wrong with it.
    BadValue(&'a str, &'a str, ValueError),
    /// An option that the algorithm would ignore.
    DoesNotApply(&'static str, Algorithm),
    /// The same for an option of another algorithm's own, by its name.
    BelongsToAnother(&'static str, Algorithm),
    /// An algorithm that Linux does not have, or this value of one of its options.
    NotOnLinux(Algorithm, Option<(&'static Parameter, u64)>),
}

impl Options {
    /// Every algorithm's own options.
    pub fn own() -> impl Iterator<Item = (Algorithm, &'static Parameter)> {
        Algorithm::ALL
            .iter()
            .flat_map(|&algorithm| algorithm.parameters().iter().map(move |own| (algorithm, own)))
    }

    /// Sets the one of those that has this name.
    pub fn set(&mut self, name: &str, text: &str) -> Result<(), ValueError> {
        for ((_, own), value) in Self::own().zip(&mut self.values) {
            if own.name() == name {
                *value = Some(own.parse(text)?);
            }
        }
        Ok(())
    }

    fn given(&self) -> impl Iterator<Item = (Algorithm, &'static Parameter, u64)> {
        Self::own()
            .zip(self.values)
            .filter_map(|((algorithm, own), value)| Some((algorithm, own, value?)))
    }

    /// Without the options that an algorithm would ignore.
    #[must_use]
    pub fn only_for(mut self, algorithm: Algorithm) -> Self {
        let predicts =
            |(owner, own, value): (_, &Parameter, _)| owner == algorithm && own.predicts(value);
        self.alpha = self.alpha.filter(|_| algorithm.predicts() || self.given().any(predicts));
        self.preempt = self.preempt.filter(|_| algorithm.preempts());
        for ((owner, _), value) in Self::own().zip(&mut self.values) {
            *value = value.filter(|_| owner == algorithm);
        }
        self
    }

    /// Reads the words of a command line. A value follows its option after a space or `=`.
    pub fn parse<'a>(words: impl IntoIterator<Item = &'a str>) -> Result<Self, OptionsError<'a>> {
        let (mut options, mut words) = (Self::default(), words.into_iter());
        while let Some(word) = words.next() {
            let (flag, attached) = word.split_once('=').map_or((word, None), |(f, v)| (f, Some(v)));
            let mut value = || attached.or_else(|| words.next());
            let own = Self::own().find(|(_, own)| flag.strip_prefix("--") == Some(own.name()));
            if let Some((_, own)) = own {
                let value = value().ok_or(OptionsError::MissingValue(flag))?;
                options
                    .set(own.name(), value)
                    .map_err(|error| OptionsError::BadValue(flag, value, error))?;
                continue;
            }
            match flag {
                "--alg" => options.algorithm = Some(parse_value(flag, value())?),
                "--alpha" => options.alpha = Some(parse_value(flag, value())?),
                "--max-wait" => options.max_wait = Some(parse_value(flag, value())?),
                _ if word == "--preempt" => options.preempt = Some(true),
                _ if word == "--no-preempt" => options.preempt = Some(false),
                _ if !word.starts_with('-') && options.algorithm.is_none() => {
                    options.algorithm = Some(parse_value("algorithm", Some(word))?);
                }
                _ => return Err(OptionsError::Unexpected(word)),
            }
        }
        Ok(options)
    }

    /// The settings asked for. Naming an algorithm starts from its defaults, so
    /// that a whole command line always means the same; otherwise `current` is amended.
    pub fn apply(self, current: Settings) -> Result<Settings, OptionsError<'static>> {
        let mut base = self.algorithm.map_or(current, Settings::new);
        let algorithm = base.algorithm;
        if let (Some(preempt), false) = (self.preempt, algorithm.preempts()) {
            let flag = if preempt { "--preempt" } else { "--no-preempt" };
            return Err(OptionsError::DoesNotApply(flag, algorithm));
        }
        for (owner, own, value) in self.given() {
            if owner == algorithm {
                base = base.with_value(own, value).unwrap_or(base);
            } else if !algorithm.parameters().iter().any(|its| its.name() == own.name()) {
                return Err(OptionsError::BelongsToAnother(own.name(), algorithm));
            }
        }
        if self.alpha.is_some() && !base.predicts() {
            return Err(OptionsError::DoesNotApply("--alpha", algorithm));
        }
        base.alpha = self.alpha.unwrap_or(base.alpha);
        base.max_wait = self.max_wait.unwrap_or(base.max_wait);
        base.preempt = self.preempt.unwrap_or(base.preempt);
        Ok(base)
    }
}

impl Settings {
    /// [`Options::parse`], then [`Options::apply`] to these settings.
    pub fn with<'a>(
        self,
        words: impl IntoIterator<Item = &'a str>,
    ) -> Result<Self, OptionsError<'a>> {
        Options::parse(words)?.apply(self)
    }

    /// Refuses what only xv6 and the simulator can run.
    pub fn check_on_linux(self) -> Result<(), OptionsError<'static>> {
        let mut values = self.algorithm.parameters().iter().map(|own| (own, self.value_of(own)));
        let option = values.find(|(own, value)| !own.runs_on_linux(*value));
        let keys_change = Policy::new(self, Timing::continuous(1)).keys_change();
        match self.algorithm.runs_on_linux() {
            true if option.is_none() && !keys_change => Ok(()),
            has_it => Err(OptionsError::NotOnLinux(self.algorithm, option.filter(|_| has_it))),
        }
    }
}

fn parse_value<'a, T>(what: &'a str, value: Option<&'a str>) -> Result<T, OptionsError<'a>>
where
    T: FromStr<Err = ValueError>,
{
    let value = value.ok_or(OptionsError::MissingValue(what))?;
    value.parse().map_err(|error| OptionsError::BadValue(what, value, error))
}

impl Display for OptionsError<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::Unexpected(word) => write!(
                f,
                "unexpected '{word}': give one algorithm, then its options, such as --max-wait D"
            ),
            Self::MissingValue(flag) => write!(f, "{flag} needs a value"),
            Self::BadValue(what, value, error) => write!(f, "bad {what} '{value}': {error}"),
            Self::DoesNotApply(flag, algorithm) => {
                write!(f, "{flag} does not apply to {algorithm}: leave it out")
            }
            Self::BelongsToAnother(name, algorithm) => {
                write!(f, "--{name} does not apply to {algorithm}: leave it out")
            }
            Self::NotOnLinux(algorithm, option) => {
                write!(f, "{algorithm}")?;
                option.map_or(Ok(()), |(own, value)| {
                    write!(f, " --{} {}", own.name(), own.show(value))
                })?;
                f.write_str(" runs in xv6 and on the simulator's single queue, but not on Linux")
            }
        }
    }
}

impl core::error::Error for OptionsError<'_> {}

/// Words that [`Options::parse`] reads back, each followed by a space.
impl Display for Options {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        self.algorithm.map_or(Ok(()), |algorithm| write!(f, "{algorithm} "))?;
        self.alpha.map_or(Ok(()), |alpha| write!(f, "--alpha {alpha} "))?;
        self.given()
            .try_for_each(|(_, own, value)| write!(f, "--{} {} ", own.name(), own.show(value)))?;
        self.max_wait.map_or(Ok(()), |max_wait| write!(f, "--max-wait {max_wait} "))?;
        self.preempt
            .map_or(Ok(()), |on| f.write_str(if on { "--preempt " } else { "--no-preempt " }))
    }
}

/// The command line that would choose these settings.
impl Display for Settings {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.algorithm)?;
        if self.predicts() {
            write!(f, " --alpha {}", self.alpha)?;
        }
        for own in self.algorithm.parameters() {
            let value = self.value_of(own);
            if own.is_shown(value) {
                write!(f, " --{} {}", own.name(), own.show(value))?;
            }
        }
        if self.algorithm.preempts() && !self.preempt {
            f.write_str(" --no-preempt")?;
        }
        write!(f, " --max-wait {}", self.max_wait)
    }
}
