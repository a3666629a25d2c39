//! A figure that a pattern picks from the command's output.

use anyhow::{Context, Result, ensure};
use regex::Regex;
use sjfcfs_measure::{Better, Measurement};

use crate::text::abbreviate;

/// What follows a pattern that has no group of its own: the next number on the line.
const NEXT_NUMBER: &str = r"[^\n0-9]*?(-?[0-9]*\.?[0-9]+(?:[eE][-+]?[0-9]+)?)";

#[derive(Clone)]
pub struct Metric {
    pattern: String,
    regex: Regex,
    better: Better,
}

impl Metric {
    pub fn parse(text: &str) -> Result<Self> {
        let (better, pattern) = match text.split_once(':') {
            Some(("higher", pattern)) => (Better::Higher, pattern),
            Some(("lower", pattern)) => (Better::Lower, pattern),
            _ => (Better::Unstated, text),
        };
        let groups = Regex::new(pattern)?.captures_len() - 1;
        ensure!(groups <= 1, "it may have one group, around the number: write others as (?:...)");
        let rest = if groups == 0 { NEXT_NUMBER } else { "" };
        let regex = Regex::new(&format!("(?m)(?:{pattern}){rest}"))?;
        Ok(Self { pattern: pattern.into(), regex, better })
    }

    /// The last match counts, since earlier ones may only show progress.
    pub fn read(&self, output: &str) -> Result<Measurement> {
        let Self { pattern, regex, better } = self;
        let found = regex.captures_iter(output).filter_map(|groups| groups.get(1)).last();
        let text = found
            .with_context(|| {
                format!("--metric '{pattern}' matches nothing in the command's output")
            })?
            .as_str();
        let value = text.trim().parse().ok().filter(|value: &f64| value.is_finite());
        let value = value.with_context(|| {
            format!("--metric '{pattern}' picks '{}', which is not a number", abbreviate(text, 40))
        })?;
        Ok(Measurement { metric: pattern.clone(), better: *better, value })
    }
}

#[cfg(test)]
mod tests {
    use super::Metric;

    fn pick(pattern: &str) -> Result<f64, String> {
        let output =
            "GET: 10.5 requests\rGET: 2217.3 requests per second, p50=7.5 msec\nlag -1e-3\n";
        let found = Metric::parse(pattern).and_then(|metric| metric.read(output));
        found.map(|figure| figure.value).map_err(|error| error.to_string())
    }

    #[test]
    fn it_picks_the_last_group_or_else_the_next_number() {
        let found = ["GET:", "higher:([0-9.]+) requests", "lower:p50", "^lag"].map(pick);
        assert_eq!(found, [2217.3, 2217.3, 7.5, -0.001].map(Ok));
    }

    #[test]
    fn a_pattern_that_gives_no_number_is_an_error() {
        for (pattern, cause) in
            [("msec", "nothing"), ("(per)", "'per'"), ("(a)(b)", "one group"), ("(", "unclosed")]
        {
            assert!(pick(pattern).unwrap_err().contains(cause), "{pattern}");
        }
    }
}
