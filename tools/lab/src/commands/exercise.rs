//! `sjfcfs gen`.

use std::io::{BufWriter, Write, stdout};
use std::ops::RangeInclusive;

use anyhow::{Context, Result, ensure};
use clap::Args;
use sjfcfs_policy::Task;

use sjfcfs_sim::workload::check_count;

/// So that the largest workload keeps within the limit on its total time.
const LONGEST_MS: u32 = 10_000;

type Range = RangeInclusive<u32>;

#[derive(Args)]
#[command(
    after_help = "A range R is one whole number, or two as in 1-10. Times are in milliseconds."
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
    pub fn run(self) -> Result<()> {
        check_count((self.tasks as usize).saturating_mul(self.bursts as usize))?;
        let sleep = (self.bursts > 1).then_some(self.sleep);
        let (mut out, mut random) = (BufWriter::new(stdout().lock()), Random(self.seed));
        write!(out, "name,arrival,burst")?;
        for (heading, range) in
            [("sleep", &sleep), ("priority", &self.priority), ("tickets", &self.tickets)]
        {
            range.iter().try_for_each(|_| write!(out, ",{heading}"))?;
        }
        writeln!(out)?;
        let mut arrival = 0;
        for task in 1..=self.tasks {
            let own = [&self.priority, &self.tickets].into_iter().flatten();
            let attributes: String =
                own.map(|range| format!(",{}", random.within(range))).collect();
            for _ in 0..self.bursts {
                write!(out, "P{task},{arrival},{}", random.within(&self.length))?;
                sleep.iter().try_for_each(|range| write!(out, ",{}", random.within(range)))?;
                writeln!(out, "{attributes}")?;
            }
            arrival += random.within(&self.gap);
        }
        Ok(out.flush()?)
    }
}
