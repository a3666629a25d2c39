//! `sjfcfs gen`.

use std::io::{BufWriter, Write, stdout};
use std::ops::RangeInclusive;
use std::path::PathBuf;

use anyhow::{Context, Result, bail, ensure};
use clap::Args;
use sjfcfs_policy::Task;

use sjfcfs_sim::exercise::{first_with_tie, sheets};
use sjfcfs_sim::flags::{Choice, SimFlags};
use sjfcfs_sim::input::Input;
use sjfcfs_sim::sim::Setup;
use sjfcfs_sim::workload::{Workload, check_count, table};

use crate::text::write_file;

/// So that the largest workload keeps within the limit on its total time.
const LONGEST_MS: u32 = 10_000;

/// Of a workload that is to be worked by hand.
const MOST_BURSTS: usize = 100;
/// A task that makes a tie is drawn again so many times. Then all are, until so many draws in all.
const DRAWS_FOR_A_TASK: usize = 50;
const MOST_DRAWS: usize = 20_000;

type Range = RangeInclusive<u32>;

#[derive(Args)]
#[command(
    after_help = "A range R is one whole number, or two as in 1-10. Times are in milliseconds. \
        --alg and the flags after it are for --no-ties and the sheets. The default is fcfs, spn, srt, rr, and priority if there are priorities."
)]
pub struct Flags {
    /// The same seed and flags always give the same workload
    #[arg(long, default_value_t = 1)]
    seed: u64,
    /// How many tasks
    #[arg(long, value_name = "N", default_value_t = 5, value_parser = clap::value_parser!(u32).range(1..))]
    tasks: u32,
    /// How many bursts each has
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = clap::value_parser!(u32).range(1..))]
    bursts: u32,
    /// The length of a burst
    #[arg(long, value_name = "R", default_value = "1-10", value_parser = range(1, LONGEST_MS))]
    length: Range,
    /// The time from one task's arrival to the next's
    #[arg(long, value_name = "R", default_value = "0-3", value_parser = range(0, LONGEST_MS))]
    gap: Range,
    /// The sleep between a task's bursts
    #[arg(long, value_name = "R", default_value = "1-10", value_parser = range(0, LONGEST_MS))]
    sleep: Range,
    /// Give each task a priority
    #[arg(long, value_name = "R", value_parser = range(0, i16::MAX as u32))]
    priority: Option<Range>,
    /// Give each task tickets
    #[arg(long, value_name = "R", value_parser = range(1, Task::MAX_WEIGHT))]
    tickets: Option<Range>,
    /// Draw again until no policy meets a tie, so that each has one right schedule
    #[arg(long)]
    no_ties: bool,
    /// Write a question sheet, in Markdown
    #[arg(long, value_name = "FILE")]
    questions: Option<PathBuf>,
    /// Write the worked answers, in Markdown
    #[arg(long, value_name = "FILE")]
    answers: Option<PathBuf>,
    #[command(flatten)]
    setup: SimFlags,
}

fn range(least: u32, most: u32) -> impl Fn(&str) -> Result<Range> + Clone {
    move |text| {
        let (from, to) = text.split_once('-').unwrap_or((text, text));
        let ends = from.trim().parse().ok().zip(to.trim().parse().ok());
        let (from, to) = ends.context("expected a whole number, or two as in 1-10")?;
        ensure!(
            least <= from && from <= to && to <= most,
            "expected a range within {least}-{most}"
        );
        Ok(from..=to)
    }
}

/// Knuth's linear congruential generator. A library's sequence could change with its version.
struct Random(u64);

impl Random {
    fn within(&mut self, range: &Range) -> u64 {
        self.0 =
            self.0.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        let (start, end) = (u64::from(*range.start()), u64::from(*range.end()));
        start + (((self.0 >> 32) * (end - start + 1)) >> 32)
    }
}

impl Flags {
    pub fn run(mut self) -> Result<()> {
        let bursts = (self.tasks as usize).saturating_mul(self.bursts as usize);
        check_count(bursts)?;
        let mut out = BufWriter::new(stdout().lock());
        if !self.no_ties && self.questions.is_none() && self.answers.is_none() {
            self.write_table(&mut out)?;
            return Ok(out.flush()?);
        }
        ensure!(
            bursts <= MOST_BURSTS,
            "--no-ties and the sheets are for at most {MOST_BURSTS} bursts"
        );
        ensure!(
            self.questions.is_none() || self.questions != self.answers,
            "the questions and the answers need a name each"
        );
        self.setup = self.setup.for_exercise();
        let mut table = Vec::new();
        match self.no_ties {
            true => table = self.table_without_ties()?,
            false => self.write_table(&mut table)?,
        }
        let ((workload, setups), text) = (self.load(&table)?, str::from_utf8(&table)?);
        if let Some(path) = &self.questions {
            write_file(path, |out| sheets::write_questions(out, text, &workload, &setups))?;
        }
        if let Some(path) = &self.answers {
            write_file(path, |out| sheets::write_answers(out, text, &workload, &setups))?;
        }
        out.write_all(&table)?;
        Ok(out.flush()?)
    }

    fn sleep(&self) -> Option<&Range> {
        (self.bursts > 1).then_some(&self.sleep)
    }

    fn header(&self) -> String {
        let further = [
            ("sleep", self.sleep()),
            ("priority", self.priority.as_ref()),
            ("tickets", self.tickets.as_ref()),
        ];
        let further = further.into_iter().filter_map(|(heading, range)| range.map(|_| heading));
        further.fold("name,arrival,burst".to_string(), |header, heading| header + "," + heading)
            + "\n"
    }

    fn write_task(
        &self,
        out: &mut impl Write,
        task: u32,
        arrival: u64,
        random: &mut Random,
    ) -> Result<()> {
        let own = [&self.priority, &self.tickets].into_iter().flatten();
        let attributes: String = own.map(|range| format!(",{}", random.within(range))).collect();
        for _ in 0..self.bursts {
            write!(out, "P{task},{arrival},{}", random.within(&self.length))?;
            self.sleep().iter().try_for_each(|range| write!(out, ",{}", random.within(range)))?;
            writeln!(out, "{attributes}")?;
        }
        Ok(())
    }

    fn write_table(&self, out: &mut impl Write) -> Result<()> {
        let (mut random, mut arrival) = (Random(self.seed), 0);
        out.write_all(self.header().as_bytes())?;
        for task in 1..=self.tasks {
            self.write_task(out, task, arrival, &mut random)?;
            arrival += random.within(&self.gap);
        }
        Ok(())
    }

    fn load(&self, table: &[u8]) -> Result<(Workload, Vec<Setup>)> {
        let mut input = Input::parse(table, &table::Format::default(), 0)?;
        let setups = self.setup.setups(Choice::Classic, &mut input)?;
        Ok((input.workload, setups))
    }

    /// It adds a task at a time, since few whole workloads have no tie.
    fn table_without_ties(&self) -> Result<Vec<u8>> {
        let (mut random, mut culprit) = (Random(self.seed), String::new());
        let (mut table, mut tasks, mut arrival, mut failures) =
            (self.header().into_bytes(), 0, 0, 0);
        for _ in 0..MOST_DRAWS {
            let next = if tasks == 0 { 0 } else { arrival + random.within(&self.gap) };
            let mut longer = table.clone();
            self.write_task(&mut longer, tasks + 1, next, &mut random)?;
            let (workload, setups) = self.load(&longer)?;
            match first_with_tie(&workload, &setups)?.cloned() {
                None if tasks + 1 == self.tasks => return Ok(longer),
                None => (table, tasks, arrival, failures) = (longer, tasks + 1, next, 0),
                Some(setup) => (culprit, failures) = (setup.label, failures + 1),
            }
            if failures == DRAWS_FOR_A_TASK {
                (table, tasks, failures) = (self.header().into_bytes(), 0, 0);
            }
        }
        bail!(
            "every workload that was tried has a tie, the last under {culprit}: widen the ranges, or ask for fewer tasks or policies"
        )
    }
}
