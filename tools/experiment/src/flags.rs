//! What is asked for, on the command line or in a file with the same words.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use anyhow::{Result, anyhow, bail, ensure};
use clap::{Args, Command, FromArgMatches};
use serde_json::Value;
use sjfcfs_sim::settings_file;

#[derive(Args, Default)]
#[group(skip)]
pub struct Flags {
    /// exponential:MEAN, deterministic:SIZE, bimodal:SHORT:LONG:PART, lognormal:MEAN:SIGMA, pareto:LEAST:MOST:ALPHA
    /// or file:PATH. Times are in ms, unless they have a unit [default: exponential:20]
    #[arg(long, value_name = "LIST")]
    pub(crate) sizes: Vec<String>,
    /// The part of the CPUs' time that the jobs need, or a range such as 0.1..0.9:0.2 [default: 0.5..0.9:0.1]
    #[arg(long, value_name = "LIST", value_delimiter = ',')]
    pub(crate) loads: Vec<String>,
    /// Policies as `sim` has them, with any options: "auto,ps,sjf --no-preempt" [default: fcfs,ps,eevdf,auto,srpt]
    #[arg(long, value_name = "LIST", visible_alias = "policies")]
    pub(crate) alg: Vec<String>,
    /// How many CPUs [default: 1]
    #[arg(long, value_name = "LIST", value_delimiter = ',')]
    pub(crate) cpus: Vec<String>,
    /// What policies know of a job's size: exact, noisy:SIGMA, learnt from its program, or none [default: learnt]
    #[arg(long, value_name = "LIST", value_delimiter = ',')]
    pub(crate) estimates: Vec<String>,
    /// Jobs are runs of so many programs, each with its own band of the sizes; or all are fresh [default: 20]
    #[arg(long, value_name = "N|fresh")]
    pub(crate) programs: Option<String>,
    /// poisson, or bursty:N for batches of N jobs on average [default: poisson]
    #[arg(long, value_name = "WORD")]
    pub(crate) arrivals: Option<String>,
    /// How many jobs each run measures, such as 50000 or 1e6 [default: 100000]
    #[arg(long, value_name = "N")]
    pub(crate) jobs: Option<String>,
    /// How many come before those, and are not measured [default: a tenth as many]
    #[arg(long, value_name = "N")]
    pub(crate) warm_up: Option<String>,
    /// How many runs each point has [default: 5]
    #[arg(long, value_name = "N")]
    pub(crate) seeds: Option<String>,
    /// The first run's seed. The others count on from it [default: 1]
    #[arg(long, value_name = "N")]
    pub(crate) seed: Option<String>,
    /// mean, p99, p99.9, slowdown, slowdown-p99, slowdown-p99.9 or by-size [default: all]
    #[arg(long, value_name = "LIST", value_delimiter = ',')]
    pub(crate) plots: Vec<String>,
    /// Where the paths in `sizes` are from.
    #[arg(skip)]
    pub(crate) folder: PathBuf,
}

/// The first line of clap's message, without its advice on the command line.
pub(crate) fn parse<T: Args + FromArgMatches>(
    words: impl IntoIterator<Item = String>,
) -> Result<T> {
    let command = T::augment_args(Command::new("").no_binary_name(true));
    let flags =
        command.try_get_matches_from(words).and_then(|matches| T::from_arg_matches(&matches));
    flags.map_err(|error| {
        anyhow!(
            "{}",
            error.to_string().lines().next().unwrap_or_default().trim_start_matches("error: ")
        )
    })
}

impl Flags {
    /// Each key is a flag's name, and a list may be an array.
    pub fn read(path: &Path) -> Result<Self> {
        let mut words = Vec::new();
        for (key, value) in settings_file::parse::<BTreeMap<String, Value>>(&std::fs::read(path)?)?
        {
            for item in value.as_array().map_or(std::slice::from_ref(&value), |items| items) {
                let text = match item {
                    Value::String(text) => text.clone(),
                    Value::Number(number) => number.to_string(),
                    _ => bail!("{key} must be a text, a number or a list of those"),
                };
                words.push(format!("--{}={text}", key.replace('_', "-")));
            }
        }
        ensure!(!words.is_empty(), "it is empty");
        Ok(Self { folder: path.with_file_name(""), ..parse(words)? })
    }

    /// With what the file has, wherever these say nothing.
    pub fn or(self, file: Self) -> Self {
        let either = |own: Vec<String>, other| if own.is_empty() { other } else { own };
        Self {
            folder: if self.sizes.is_empty() { file.folder } else { self.folder },
            sizes: either(self.sizes, file.sizes),
            loads: either(self.loads, file.loads),
            alg: either(self.alg, file.alg),
            cpus: either(self.cpus, file.cpus),
            estimates: either(self.estimates, file.estimates),
            plots: either(self.plots, file.plots),
            programs: self.programs.or(file.programs),
            arrivals: self.arrivals.or(file.arrivals),
            jobs: self.jobs.or(file.jobs),
            warm_up: self.warm_up.or(file.warm_up),
            seeds: self.seeds.or(file.seeds),
            seed: self.seed.or(file.seed),
        }
    }
}
