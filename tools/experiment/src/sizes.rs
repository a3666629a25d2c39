//! The distributions of job sizes. Times are in nanoseconds.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use sjfcfs_common::duration::{parse_positive, parse_time};
use sjfcfs_policy::{MS, Nanos};
use sjfcfs_sim::input::Input;
use sjfcfs_sim::sim::ideal::{Atom, distribution_of};
use sjfcfs_sim::workload::table::Format;
use statrs::distribution::{ContinuousCDF, Exp, LogNormal, Pareto};

const FORMS: &str = "exponential:MEAN, deterministic:SIZE, bimodal:SHORT:LONG:PART, lognormal:MEAN:SIGMA, \
    pareto:LEAST:MOST:ALPHA or file:PATH";

enum Shape {
    Exponential(Exp),
    LogNormal(LogNormal),
    /// With the part of it that is below the bound.
    Pareto(Pareto, f64),
    /// The sizes in order, each with the probability of it or a lesser one.
    Listed(Vec<(f64, f64)>),
}

pub struct Sizes {
    /// As the user wrote it.
    pub name: String,
    pub file: Option<PathBuf>,
    shape: Shape,
    /// The same as a list, for the theory and for gittins.
    pub atoms: Vec<Atom>,
}

/// As in `0.05` or `5%`.
pub fn number(text: &str) -> Result<f64> {
    let (digits, scale) =
        text.trim().strip_suffix('%').map_or((text, 1.0), |digits| (digits, 100.0));
    let number = digits.trim().parse::<f64>().ok().filter(|number| number.is_finite());
    Ok(number.with_context(|| format!("'{text}' is not a number"))? / scale)
}

/// The bursts of anything that `sim` reads, or a time on each line.
fn sizes_in(path: &Path) -> Result<Vec<Atom>> {
    let (bytes, mut format) = (std::fs::read(path)?, Format::default());
    let text = sjfcfs_sim::settings_file::text(&bytes).unwrap_or_default();
    if text
        .lines()
        .map(str::trim)
        .find(|line| !line.is_empty() && !line.starts_with('#'))
        .is_some_and(|line| parse_time(line, MS).is_ok())
    {
        format.columns = vec!["burst".into()];
    }
    let workload = Input::parse(bytes, &format, 0)?.workload;
    let mut sizes: Vec<Nanos> = workload.bursts.iter().map(|burst| burst.length).collect();
    sizes.sort_unstable();
    Ok(distribution_of(&sizes))
}

impl Shape {
    fn size_at(&self, quantile: f64) -> f64 {
        let size = match self {
            Self::Exponential(shape) => shape.inverse_cdf(quantile),
            Self::LogNormal(shape) => shape.inverse_cdf(quantile),
            Self::Pareto(shape, kept) => shape.inverse_cdf(quantile * kept),
            Self::Listed(all) => {
                all[all.partition_point(|size| size.1 <= quantile).min(all.len() - 1)].0
            }
        };
        size.max(1.0)
    }

    /// The quantiles are densest near 0 and 1, since a heavy tail has much of the work.
    fn atoms(&self) -> Vec<Atom> {
        const STEP: f64 = 0.005;
        let beyond = |place: f64| 1.0 / (1.0 + place.exp());
        let atom = |step: i32| {
            let place = f64::from(step) * STEP;
            (self.size_at(beyond(-place)), beyond(place - STEP / 2.0) - beyond(place + STEP / 2.0))
        };
        (-4000..6000).map(atom).collect()
    }
}

impl Sizes {
    /// A file's path is from `folder`.
    pub fn parse(text: &str, folder: &Path) -> Result<Self> {
        let name = text.trim().to_string();
        let (kind, rest) = name.split_once(':').unwrap_or((&name, ""));
        let time = |text: &str| anyhow::Ok(parse_positive(text, MS)? as f64);
        let within = |what: &str, text: &str, least: f64, most: f64| {
            let value = number(text)?;
            ensure!(least < value && value < most, "{what} must be above {least} and below {most}");
            Ok(value)
        };
        let continuous =
            |shape: Shape| Ok(Self { name: name.clone(), file: None, atoms: shape.atoms(), shape });
        let listed = |atoms: Vec<Atom>, file| {
            let sums = atoms.iter().scan(0.0, |sum, atom| {
                *sum += atom.1;
                Some((atom.0, *sum))
            });
            Ok(Self { name: name.clone(), file, shape: Shape::Listed(sums.collect()), atoms })
        };
        match (
            &*kind.trim().to_lowercase().replace('-', ""),
            &rest.split(':').collect::<Vec<_>>()[..],
        ) {
            (_, [""]) => bail!("expected {FORMS}"),
            ("exponential", [mean]) => continuous(Shape::Exponential(Exp::new(1.0 / time(mean)?)?)),
            ("deterministic", [size]) => listed(vec![(time(size)?, 1.0)], None),
            ("bimodal", [short, long, part]) => {
                let (short, long, part) =
                    (time(short)?, time(long)?, within("the part that is long", part, 0.0, 1.0)?);
                ensure!(short < long, "the short size comes first");
                listed(vec![(short, 1.0 - part), (long, part)], None)
            }
            ("lognormal", [mean, sigma]) => {
                let sigma = within("sigma", sigma, 0.0, 3.1)?;
                continuous(Shape::LogNormal(LogNormal::new(
                    time(mean)?.ln() - sigma * sigma / 2.0,
                    sigma,
                )?))
            }
            ("pareto", [least, most, alpha]) => {
                let (least, most) = (time(least)?, time(most)?);
                ensure!(least < most, "the least size comes first");
                let shape = Pareto::new(least, within("alpha", alpha, 0.0, 100.0)?)?;
                continuous(Shape::Pareto(shape, shape.cdf(most)))
            }
            ("file", _) => {
                let path = folder.join(rest.trim());
                listed(sizes_in(&path).with_context(|| path.display().to_string())?, Some(path))
            }
            _ => bail!("expected {FORMS}"),
        }
    }

    pub fn size_at(&self, quantile: f64) -> Nanos {
        self.shape.size_at(quantile).round() as Nanos
    }

    pub fn mean(&self) -> f64 {
        self.atoms.iter().map(|(size, probability)| size * probability).sum()
    }

    /// The distributions of so many equally likely bands of sizes, from the shortest.
    pub fn bands(&self, count: usize) -> Vec<Vec<Atom>> {
        let (mut bands, mut below) = (vec![Vec::new(); count], 0.0);
        for &(size, probability) in &self.atoms {
            let (mut from, mut left) = (below, probability * count as f64);
            below += left;
            while left > 0.0 {
                let band = (from as usize).min(count - 1);
                let part =
                    if band == count - 1 { left } else { left.min(from.floor() + 1.0 - from) };
                bands[band].push((size, part));
                (from, left) = (from.floor() + 1.0, left - part);
            }
        }
        bands
    }
}
