//! Simulating what the page asks for. Each run is the words of a `sjfcfs sim` command line.

use std::cell::OnceCell;

use anyhow::{Context, Result, anyhow, ensure};
use clap::Parser;
use serde::{Deserialize, Serialize};
use sjfcfs_sim::chart::figures::{self, Table};
use sjfcfs_sim::flags::{Choice, SimFlags};
use sjfcfs_sim::input::Input;
use sjfcfs_sim::report::{Outcome, Summary};
use sjfcfs_sim::sim::{Keep, Schedule, Setup, Sweep, simulate};
use sjfcfs_sim::workload::{Workload, table};

/// Shared among the schedules.
const MOST_SLICES: usize = 2_000_000;
const MOST_SCHEDULES: usize = 200;
const MOST_DECISIONS: usize = 20_000;
/// A workload with fewer is quick to simulate again, so its decisions are kept only on demand.
const MANY_BURSTS: usize = 50_000;
const MOST_TASK_ROWS: usize = 30;

#[derive(Parser)]
#[command(no_binary_name = true, disable_help_flag = true)]
pub struct Words {
    #[command(flatten)]
    format: table::Format,
    #[command(flatten)]
    flags: SimFlags,
}

#[derive(Deserialize, PartialEq)]
pub struct Scenario {
    /// The words that every run has.
    shared: Vec<String>,
    runs: Vec<Vec<String>>,
}

/// What a problem is with.
#[derive(Clone, Copy, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Source {
    Input,
    Shared,
    Run(usize),
}

#[derive(Serialize)]
pub struct Problem {
    source: Source,
    message: String,
}

/// One schedule, with what has been worked out from it.
pub struct Entry {
    /// The run that asked for it, and how it was simulated. A recording has neither.
    pub origin: Option<(usize, Setup)>,
    pub schedule: Schedule,
    pub summary: Summary,
    has_decisions: bool,
    tasks: OnceCell<Table>,
}

pub struct Results {
    pub workload: Workload,
    pub notes: Vec<String>,
    pub entries: Vec<Entry>,
    most_slices: usize,
}

pub struct Simulation {
    pub scenario: Scenario,
    pub problems: Vec<Problem>,
    /// A run that has a problem is left out. There are none if all have.
    pub results: Option<Results>,
    /// The plots, as last drawn.
    pub plots: Option<crate::frame::Plots>,
}

fn parse<'a>(words: impl IntoIterator<Item = &'a String>) -> Result<Words> {
    Words::try_parse_from(words).map_err(|error| {
        let text = error.to_string();
        let cause = text.trim_start_matches("error: ").split("\n\n").next().unwrap_or_default();
        anyhow!("{}", cause.split_whitespace().collect::<Vec<_>>().join(" "))
    })
}

impl Problem {
    fn new(source: Source) -> impl Fn(anyhow::Error) -> Self {
        move |error| Self { source, message: format!("{error:#}") }
    }
}

impl Simulation {
    pub fn new(input: &[u8], scenario: Scenario) -> Self {
        let mut problems = Vec::new();
        let results = Results::new(input, &scenario, &mut problems);
        let results = results.map_err(|problem| problems.push(problem)).ok();
        let results = results.filter(|results| !results.entries.is_empty());
        Self { scenario, problems, results, plots: None }
    }

    pub fn results(&mut self) -> Result<&mut Results> {
        self.results.as_mut().context("there is no schedule")
    }
}

/// A label with only the quantum, an alpha that is used, and the flags that are among `said`.
fn shorten(label: &str, setup: &Setup, said: &[String]) -> String {
    let is_said = |option: &&str| match option.split(' ').next().unwrap_or_default() {
        "quantum" => true,
        "alpha" if !setup.oracle => true,
        flag => said.iter().any(|word| word.strip_prefix("--") == Some(flag)),
    };
    let mut parts = label.split(" --");
    parts.next().into_iter().chain(parts.filter(is_said)).collect::<Vec<_>>().join(" --")
}

fn with_short_names(mut setup: Setup, own: &[String], shared: &[String]) -> Setup {
    // A shared option that is swept is all that tells some schedules apart.
    let is_sweep = |pair: &&[String]| pair[1].contains(',') || pair[1].contains("..");
    let swept = shared.windows(2).filter(is_sweep).map(|pair| &pair[0]);
    let said: Vec<_> = own.iter().chain(swept).cloned().collect();
    setup.label = shorten(&setup.label, &setup, &said);
    let series = |sweep: Sweep| Sweep { series: shorten(&sweep.series, &setup, &said), ..sweep };
    setup.sweep = setup.sweep.clone().map(series);
    setup
}

impl Results {
    fn new(
        bytes: &[u8],
        scenario: &Scenario,
        problems: &mut Vec<Problem>,
    ) -> Result<Self, Problem> {
        let shared = parse(&scenario.shared).map_err(Problem::new(Source::Shared))?;
        let mut input = Input::parse(bytes, &shared.format, MOST_SLICES / 2)
            .map_err(Problem::new(Source::Input))?;
        let mut setups = Vec::new();
        for (run, own) in scenario.runs.iter().enumerate() {
            let mut add = || {
                let flags = parse(own.iter().chain(&scenario.shared))?.flags;
                let more = flags.setups(Choice::Fitting, &mut input)?;
                ensure!(
                    setups.len() + more.len() <= MOST_SCHEDULES,
                    "that makes more than the limit of {MOST_SCHEDULES} schedules"
                );
                let named =
                    more.into_iter().map(|setup| with_short_names(setup, own, &scenario.shared));
                setups.extend(named.map(|setup| (run, setup)));
                Ok(())
            };
            problems.extend(add().map_err(Problem::new(Source::Run(run))).err());
        }
        let all: Vec<_> = setups.iter().map(|(_, setup)| setup.clone()).collect();
        let cautions = [input.note_on_guesses(&all), input.note_on_replay()];
        let Input { workload, recorded, mut notes, .. } = input;
        notes.dedup();
        notes.extend(cautions.into_iter().flatten());

        let most_slices = MOST_SLICES / (setups.len() + 1);
        let has_decisions = workload.bursts.len() >= MANY_BURSTS;
        let decisions = if has_decisions { MOST_DECISIONS / setups.len().max(1) } else { 0 };
        let simulated = setups.into_iter().map(|(run, setup)| {
            let schedule = simulate(&workload, &setup, Keep { slices: most_slices, decisions });
            (Some((run, setup)), schedule)
        });
        let entries = recorded.map(|schedule| (None, schedule)).into_iter().chain(simulated);
        let entries = entries.map(|(origin, schedule)| {
            let summary = Outcome { workload: &workload, schedule: &schedule }.summary();
            Entry { origin, schedule, summary, has_decisions, tasks: OnceCell::new() }
        });
        Ok(Self { entries: entries.collect(), workload, notes, most_slices })
    }

    pub fn schedules(&self) -> impl Iterator<Item = &Schedule> {
        self.entries.iter().map(|entry| &entry.schedule)
    }

    pub fn outcome(&self, index: usize) -> Result<Outcome<'_>> {
        let entry = self.entries.get(index).context("there is no such schedule")?;
        Ok(Outcome { workload: &self.workload, schedule: &entry.schedule })
    }

    /// Putting decisions into words costs more than taking them, so it waits until now.
    pub fn with_decisions(&mut self, index: usize) -> Result<Outcome<'_>> {
        if let Some(entry) = self.entries.get_mut(index).filter(|entry| !entry.has_decisions)
            && let Some((_, setup)) = &entry.origin
        {
            let keep = Keep { slices: self.most_slices, decisions: MOST_DECISIONS };
            (entry.schedule, entry.has_decisions) = (simulate(&self.workload, setup, keep), true);
        }
        self.outcome(index)
    }

    /// The figures of the first few tasks.
    pub fn first_tasks<'a>(&self, entry: &'a Entry) -> &'a Table {
        let outcome = Outcome { workload: &self.workload, schedule: &entry.schedule };
        entry.tasks.get_or_init(|| figures::tasks(outcome, MOST_TASK_ROWS))
    }
}
