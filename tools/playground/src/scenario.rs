//! Simulating what the page asks for. Each run is the words of a `sjfcfs sim` command line.

use anyhow::{Context, Result, ensure};
use serde::{Deserialize, Serialize};
use sjfcfs_sim::chart::figures::{self, Order, Table};
use sjfcfs_sim::flags::Choice;
use sjfcfs_sim::input::Input;
use sjfcfs_sim::report::{Outcome, Summary};
use sjfcfs_sim::sim::{Keep, Schedule, Setup, Sweep, simulate};
use sjfcfs_sim::workload::Workload;
use ts_rs::TS;

use crate::words::{Given, in_page_words, parse};

/// Shared among the schedules.
const MOST_SLICES: usize = 2_000_000;
const MOST_SCHEDULES: usize = 200;
const MOST_DECISIONS: usize = 20_000;
/// A workload with fewer is quick to simulate again, so its decisions are kept only on demand.
const MANY_BURSTS: usize = 50_000;
const MOST_TASK_ROWS: usize = 30;

#[derive(Deserialize, PartialEq, TS)]
pub struct RunWords {
    policy: String,
    options: Vec<Given>,
}

#[derive(Deserialize, PartialEq, TS)]
pub struct Scenario {
    /// The options that every run has.
    shared: Vec<Given>,
    runs: Vec<RunWords>,
}

/// What a problem is with.
#[derive(Clone, Copy, Serialize, TS)]
#[serde(rename_all = "snake_case")]
pub enum Source {
    Input,
    Shared,
    Run(usize),
}

#[derive(Serialize, TS)]
pub struct Problem {
    source: Source,
    /// The option whose value is wrong, if that is all.
    flag: Option<String>,
    message: String,
}

/// One schedule, with what has been worked out from it.
pub struct Entry {
    /// The run that asked for it, and how it was simulated. A recording has neither.
    pub origin: Option<(usize, Setup)>,
    pub schedule: Schedule,
    pub summary: Summary,
    has_decisions: bool,
    /// The figures of its first few tasks, in the order that was last asked for.
    tasks: Option<(Option<Order>, Table)>,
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

impl Problem {
    /// The reader of tables gives a line for each bad cell.
    fn all(source: Source, error: &anyhow::Error) -> Vec<Self> {
        let text = format!("{error:#}");
        text.lines().map(|line| Self { source, flag: None, message: in_page_words(line) }).collect()
    }

    /// Each option is tried by itself, so that every bad one is marked.
    fn in_options(
        source: Source,
        options: &[Given],
        check: impl Fn(&Given) -> Result<()>,
    ) -> Result<(), Vec<Self>> {
        let problem = |given: &Given| {
            let message = in_page_words(&format!("{:#}", check(given).err()?));
            Some(Self { source, flag: Some(given.flag.clone()), message })
        };
        let problems: Vec<_> = options.iter().filter_map(problem).collect();
        if problems.is_empty() { Ok(()) } else { Err(problems) }
    }
}

impl Simulation {
    pub fn new(input: &[u8], scenario: Scenario) -> Self {
        let mut problems = Vec::new();
        let results = Results::new(input, &scenario, &mut problems);
        let results = results.map_err(|more| problems.extend(more)).ok();
        let results = results.filter(|results| !results.entries.is_empty());
        Self { scenario, problems, results, plots: None }
    }

    pub fn results(&mut self) -> Result<&mut Results> {
        self.results.as_mut().context("there is no schedule")
    }
}

/// A label with only the quantum, an alpha that is used, and the flags that are among `said`.
fn shorten(label: &str, setup: &Setup, said: &[&str]) -> String {
    let is_said = |option: &&str| match option.split(' ').next().unwrap_or_default() {
        "quantum" | "tick" => true,
        "alpha" if !setup.oracle => true,
        flag => said.contains(&flag),
    };
    let mut parts = label.split(" --");
    parts.next().into_iter().chain(parts.filter(is_said)).collect::<Vec<_>>().join(" --")
}

fn with_short_names(mut setup: Setup, own: &[Given], shared: &[Given]) -> Setup {
    // A shared option that is swept is all that tells some schedules apart.
    let is_sweep = |given: &&Given| {
        given.value.as_ref().is_some_and(|value| value.contains(',') || value.contains(".."))
    };
    let said: Vec<_> =
        own.iter().chain(shared.iter().filter(is_sweep)).map(|given| &*given.flag).collect();
    setup.label = shorten(&setup.label, &setup, &said);
    let series = |sweep: Sweep| Sweep { series: shorten(&sweep.series, &setup, &said), ..sweep };
    setup.sweep = setup.sweep.clone().map(series);
    setup
}

impl Scenario {
    fn read_input(&self, bytes: &[u8]) -> Result<Input, Vec<Problem>> {
        let readable = self.shared.iter().filter(|&given| parse([given]).is_ok());
        let format = parse(readable).map_err(|error| Problem::all(Source::Shared, &error))?.format;
        let input = Input::parse(bytes, &format, MOST_SLICES / 2);
        let unit = input
            .as_ref()
            .map_or(format.unit.unwrap_or(sjfcfs_policy::MS), |input| input.workload.unit);
        let options = Problem::in_options(Source::Shared, &self.shared, |given| {
            parse([given])?.flags.check_values(unit)
        });
        match (input.map_err(|error| Problem::all(Source::Input, &error)), options) {
            (Ok(input), Ok(())) => Ok(input),
            (input, options) => {
                Err(input.err().into_iter().chain(options.err()).flatten().collect())
            }
        }
    }

    /// There is room for so many more.
    fn setups(
        &self,
        run: usize,
        input: &mut Input,
        room: usize,
    ) -> Result<Vec<Setup>, Vec<Problem>> {
        let (RunWords { policy, options }, unit) = (&self.runs[run], input.workload.unit);
        Problem::in_options(Source::Run(run), options, |given| {
            parse([given])?.flags.check_values(unit)
        })?;
        let policy = Given { flag: "alg".into(), value: Some(policy.clone()) };
        let mut attempt = || {
            let flags = parse([&policy].into_iter().chain(options).chain(&self.shared))?.flags;
            let setups = flags.setups(Choice::Fitting, input)?;
            ensure!(
                setups.len() <= room,
                "that makes more than the limit of {MOST_SCHEDULES} schedules"
            );
            Ok(setups
                .into_iter()
                .map(|setup| with_short_names(setup, options, &self.shared))
                .collect())
        };
        attempt().map_err(|error| Problem::all(Source::Run(run), &error))
    }
}

impl Results {
    fn new(
        bytes: &[u8],
        scenario: &Scenario,
        problems: &mut Vec<Problem>,
    ) -> Result<Self, Vec<Problem>> {
        let (mut input, mut setups) = (scenario.read_input(bytes)?, Vec::new());
        for run in 0..scenario.runs.len() {
            match scenario.setups(run, &mut input, MOST_SCHEDULES - setups.len()) {
                Ok(more) => setups.extend(more.into_iter().map(|setup| (run, setup))),
                Err(more) => problems.extend(more),
            }
        }
        let all: Vec<_> = setups.iter().map(|(_, setup)| setup.clone()).collect();
        let cautions = [input.note_on_guesses(&all), input.note_on_replay()];
        let Input { workload, recorded, notes, .. } = input;
        let mut notes: Vec<_> =
            notes.iter().chain(cautions.iter().flatten()).map(|note| in_page_words(note)).collect();

        let most_slices = MOST_SLICES / (setups.len() + 1);
        let has_decisions = workload.bursts.len() >= MANY_BURSTS;
        let decisions = if has_decisions { MOST_DECISIONS / setups.len().max(1) } else { 0 };
        let simulated = setups.into_iter().filter_map(|(run, setup)| {
            let schedule = simulate(&workload, &setup, Keep { slices: most_slices, decisions });
            let report = |error| problems.extend(Problem::all(Source::Run(run), &error));
            Some((Some((run, setup)), schedule.map_err(report).ok()?))
        });
        let entries = recorded.map(|schedule| (None, schedule)).into_iter().chain(simulated);
        let entries = entries.map(|(origin, schedule)| {
            let summary = Outcome { workload: &workload, schedule: &schedule }.summary();
            Entry { origin, schedule, summary, has_decisions, tasks: None }
        });
        let entries: Vec<_> = entries.collect();
        notes.extend(entries.iter().find_map(|entry| entry.schedule.note).map(String::from));
        Ok(Self { entries, workload, notes, most_slices })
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
            (entry.schedule, entry.has_decisions) = (simulate(&self.workload, setup, keep)?, true);
        }
        self.outcome(index)
    }

    /// Brings [`Entry::tasks`] up to date.
    pub fn sort_tasks(&mut self, index: usize, order: Option<Order>) {
        let Entry { schedule, tasks, .. } = &mut self.entries[index];
        tasks.take_if(|(last, _)| *last != order);
        let outcome = Outcome { workload: &self.workload, schedule };
        tasks.get_or_insert_with(|| (order, figures::tasks(outcome, order, MOST_TASK_ROWS)));
    }
}

impl Entry {
    pub fn tasks(&self) -> Option<&Table> {
        self.tasks.as_ref().map(|(_, table)| table)
    }
}
