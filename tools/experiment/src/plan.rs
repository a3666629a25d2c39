//! From the flags to the points that are to be measured.

use std::ops::RangeInclusive;
use std::path::Path;

use anyhow::{Context, Result, bail, ensure};
use sjfcfs_common::duration::MAX_TIME;
use sjfcfs_policy::MS;
use sjfcfs_sim::flags::{Choice, SimFlags};
use sjfcfs_sim::input::Input;
use sjfcfs_sim::sim::ideal::Ideal;
use sjfcfs_sim::sim::{MAX_CPUS, Platform, Setup};
use sjfcfs_sim::workload::{Burst, Workload};

use crate::figure::Plot;
use crate::flags::{self, Flags};
use crate::jobs::Estimates;
use crate::sizes::{Sizes, number};

const MOST_POINTS: usize = 100_000;

/// One curve: a policy, and what it knows.
pub struct Series {
    pub name: String,
    pub setup: Setup,
    /// `None` if it has no use for them.
    pub estimates: Option<Estimates>,
}

pub struct Plan {
    pub(crate) sizes: Vec<Sizes>,
    pub(crate) cpus: Vec<usize>,
    pub(crate) series: Vec<Series>,
    pub(crate) loads: Vec<f64>,
    pub(crate) plots: Vec<Plot>,
    /// 0 if the jobs are fresh.
    pub(crate) programs: usize,
    /// How many jobs arrive together, on average.
    pub(crate) batch: f64,
    pub(crate) jobs: u64,
    pub(crate) warm_up: u64,
    pub(crate) seeds: u64,
    pub(crate) first_seed: u64,
    pub notes: Vec<String>,
}

#[derive(Clone, Copy)]
pub struct Place<'a> {
    pub sizes: &'a Sizes,
    pub cpus: usize,
    pub series: &'a Series,
    pub load: f64,
}

fn whole(text: &str, allowed: RangeInclusive<u64>) -> Result<u64> {
    let count =
        number(&text.replace('_', "")).ok().filter(|count| count.fract() == 0.0 && *count >= 0.0);
    let count = count.map(|count| count as u64).filter(|count| allowed.contains(count));
    count.with_context(|| {
        format!("expected a whole number from {} to {}", allowed.start(), allowed.end())
    })
}

fn loads(text: &str) -> Result<Vec<f64>> {
    let (range, step) = text.split_once(':').unwrap_or((text, "0.1"));
    let (from, to) = range.split_once("..").unwrap_or((range, range));
    let (from, to, step) = (number(from)?, number(to)?, number(step)?);
    ensure!(
        from >= 0.001 && to < 1.0,
        "a load is from 0.001 to below 1, as in 0.8 or 80%. From 1 on the queue grows for ever"
    );
    ensure!(from <= to && step >= 0.001, "a range goes upwards, as in 0.1..0.9:0.2");
    let steps = 0..=((to - from) / step + 1e-6) as u32;
    Ok(steps.map(|index| ((from + f64::from(index) * step) * 1e9).round() / 1e9).collect())
}

/// With its name in a series.
fn estimates(text: &str) -> Result<(Estimates, String)> {
    let text = text.trim().to_lowercase();
    Ok(match (&*text, text.strip_prefix("noisy:")) {
        ("exact", _) => (Estimates::Exact, "exact estimates".into()),
        ("learnt" | "learned", _) => (Estimates::Learnt, "learnt estimates".into()),
        ("none", _) => (Estimates::None, "no estimates".into()),
        (_, Some(sigma)) => {
            let sigma = number(sigma)?;
            ensure!((0.0..=10.0).contains(&sigma), "sigma is from 0 to 10");
            (Estimates::Noisy(sigma), format!("noisy estimates ({sigma})"))
        }
        _ => bail!("expected exact, noisy:SIGMA, learnt or none"),
    })
}

fn batch(text: &str) -> Result<f64> {
    let text = text.trim().to_lowercase();
    let mean = if text == "poisson" {
        Some(1.0)
    } else {
        text.strip_prefix("bursty:").map(number).transpose()?
    };
    mean.filter(|mean| (1.0..=10_000.0).contains(mean))
        .context("expected poisson, or bursty:N with N from 1 to 10000")
}

/// An item may have commas of its own, as `mlfq --levels 2,4` does. So only one that `begins_item` follows splits the list.
fn split(lists: &[String], begins_item: impl Fn(&str, &str) -> bool) -> Vec<String> {
    let of_list = |list: &String| {
        let mut items: Vec<String> = Vec::new();
        for piece in list.split(',') {
            match items.last_mut().filter(|last| !begins_item(last, piece.trim())) {
                Some(last) => last.extend([",", piece]),
                None => items.push(piece.trim().into()),
            }
        }
        items
    };
    lists.iter().flat_map(of_list).collect()
}

fn setups(text: &str, notes: &mut Vec<String>) -> Result<Vec<Setup>> {
    let flags: SimFlags =
        flags::parse(["--alg"].into_iter().chain(text.split_whitespace()).map(String::from))?;
    let job = Burst { task: 0, arrival: 0, length: MS, sleep: 0 };
    let mut input = Input::of_workload(Workload::new(vec![String::new()], vec![job])?);
    let setups = flags.for_figures().setups(Choice::All, &mut input)?;
    let is_plain = |setup: &Setup| {
        setup.platform == Platform::SingleQueue
            && setup.cpus == 1
            && setup.conventions.flags().is_empty()
    };
    ensure!(
        setups.iter().all(is_plain) && input.workload.attributes.is_empty(),
        "a policy may have its own options, --quantum, --tick, --affinity and costs, and no other flag of sim"
    );
    notes.append(&mut input.notes);
    Ok(setups)
}

/// The user's own words, with this setup's policy and value wherever they stand for several.
fn name(setup: &Setup, text: &str) -> String {
    let text =
        text.replace('=', " ").split_whitespace().collect::<Vec<_>>().join(" ").to_lowercase();
    let (mut asked, mut own) = (text.split(" --"), setup.label.split(" --"));
    let policy = asked.next().filter(|word| !["all", "fitting"].contains(word)).or(own.next());
    let option = |option| match str::split_once(option, ' ') {
        Some((flag, value)) if value.contains(',') || value.contains("..") => {
            setup.label.split(" --").find(|own| own.split(' ').next() == Some(flag))
        }
        _ => Some(option),
    };
    policy.into_iter().chain(asked.filter_map(option)).collect::<Vec<_>>().join(" --")
}

/// One for each kind of estimate that makes a difference to it.
fn series(setup: Setup, text: &str, kinds: &[(Estimates, String)], programs: usize) -> Vec<Series> {
    let label = name(&setup, text);
    let one = |estimates, name| Series { name, setup: setup.clone(), estimates };
    let learns = programs > 0 && kinds.iter().any(|kind| kind.0 == Estimates::Learnt);
    match setup.ideal {
        Some(Ideal::Gittins) if learns => {
            vec![one(None, label.clone()), one(Some(Estimates::Learnt), label + ", by program")]
        }
        Some(_) => vec![one(None, label)],
        None if setup.oracle => vec![one(Some(Estimates::Exact), label)],
        None if setup.estimates() => {
            kinds.iter().map(|(kind, name)| one(Some(*kind), format!("{label}, {name}"))).collect()
        }
        None => vec![one(None, label)],
    }
}

/// Reads each value that was given, or else the default ones.
fn each<T>(
    flag: &str,
    given: &[String],
    default: &str,
    mut read: impl FnMut(&str) -> Result<T>,
) -> Result<Vec<T>> {
    let mut texts: Vec<_> = given.iter().map(|text| text.trim()).collect();
    texts.extend(default.split(',').filter(|_| given.is_empty()));
    let firsts = texts.iter().enumerate().filter(|(index, text)| !texts[..*index].contains(text));
    firsts
        .map(|(_, text)| read(text).with_context(|| format!("invalid value '{text}' for --{flag}")))
        .collect()
}

fn one<T>(
    flag: &str,
    given: &Option<String>,
    default: &str,
    read: impl FnMut(&str) -> Result<T>,
) -> Result<T> {
    Ok(each(flag, given.as_slice(), default, read)?.remove(0))
}

impl Plan {
    pub fn new(flags: &Flags) -> Result<Self> {
        let programs = one("programs", &flags.programs, "20", |text| {
            match text.eq_ignore_ascii_case("fresh") {
                true => Ok(0),
                false => whole(text, 1..=1000).context("it may also be fresh"),
            }
        })? as usize;
        let kinds = each(
            "estimates",
            &flags.estimates,
            if programs > 0 { "learnt" } else { "none" },
            estimates,
        )?;
        ensure!(
            programs > 0 || kinds.iter().all(|kind| kind.0 != Estimates::Learnt),
            "nothing can be learnt of fresh jobs: choose other --estimates, or a number of --programs"
        );
        let is_policy = |last: &str, piece: &str| {
            !last.contains("--")
                || Choice::named(piece.split(' ').next().unwrap_or_default()).is_ok()
        };
        let (mut all, mut notes) = (Vec::<Series>::new(), Vec::new());
        each("alg", &split(&flags.alg, is_policy), "fcfs,ps,eevdf,auto,srpt", |text| {
            for new in setups(text, &mut notes)?
                .into_iter()
                .flat_map(|setup| series(setup, text, &kinds, programs))
            {
                all.extend(all.iter().all(|old| old.name != new.name).then_some(new));
            }
            Ok(())
        })?;
        let sizes = split(&flags.sizes, |_, piece| {
            piece.contains(':') && !piece.starts_with(|c: char| c.is_ascii_digit())
        });
        let mut loads = each("loads", &flags.loads, "0.5..0.9", loads)?.concat();
        loads.sort_by(f64::total_cmp);
        loads.dedup();
        let mut cpus =
            each("cpus", &flags.cpus, "1", |text| Ok(whole(text, 1..=MAX_CPUS as u64)? as usize))?;
        cpus.sort_unstable();
        cpus.dedup();
        let jobs = one("jobs", &flags.jobs, "100000", |text| whole(text, 1000..=10u64.pow(10)))?;
        let plan = Self {
            sizes: each("sizes", &sizes, "exponential:20", |text| {
                Sizes::parse(text, &flags.folder)
            })?,
            cpus,
            series: all,
            loads,
            plots: each("plots", &flags.plots, "all", Plot::named)?.concat(),
            programs,
            batch: one("arrivals", &flags.arrivals, "poisson", batch)?,
            jobs,
            warm_up: one("warm-up", &flags.warm_up, &(jobs / 10).to_string(), |text| {
                whole(text, 0..=10u64.pow(10))
            })?,
            seeds: one("seeds", &flags.seeds, "5", |text| whole(text, 1..=1000))?,
            first_seed: one("seed", &flags.seed, "1", |text| whole(text, 0..=10u64.pow(15)))?,
            notes,
        };
        ensure!(
            plan.points() <= MOST_POINTS,
            "that makes more than the limit of {MOST_POINTS} points"
        );
        for sizes in &plan.sizes {
            let length = sizes.mean() * (plan.warm_up + 2 * jobs) as f64
                / (plan.loads[0] * plan.cpus[0] as f64).min(1.0);
            ensure!(
                length <= MAX_TIME as f64,
                "a run of {} could last over 9 years: use fewer or shorter jobs",
                sizes.name
            );
        }
        Ok(plan)
    }

    pub fn points(&self) -> usize {
        self.sizes.len() * self.cpus.len() * self.series.len() * self.loads.len()
    }

    /// In all the runs.
    pub fn total_jobs(&self) -> u64 {
        self.points() as u64 * self.seeds * (self.warm_up + self.jobs)
    }

    /// The files that sizes are drawn from.
    pub fn inputs(&self) -> impl Iterator<Item = &Path> {
        self.sizes.iter().filter_map(|sizes| sizes.file.as_deref())
    }

    /// The policies take turns at each load, so that a stopped experiment still compares them.
    pub(crate) fn places(&self) -> Vec<Place<'_>> {
        let machines =
            self.sizes.iter().flat_map(|sizes| self.cpus.iter().map(move |&cpus| (sizes, cpus)));
        let loaded =
            machines.flat_map(|machine| self.loads.iter().map(move |&load| (machine, load)));
        loaded
            .flat_map(|((sizes, cpus), load)| {
                self.series.iter().map(move |series| Place { sizes, cpus, series, load })
            })
            .collect()
    }
}
