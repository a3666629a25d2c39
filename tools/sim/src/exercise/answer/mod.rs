//! Reading an answer as a student writes it: a schedule, figures, or both.

mod claims;
mod runs;
mod table;

use anyhow::{Context, Result, bail, ensure};
pub use claims::{Claim, Figure};
use sjfcfs_policy::Nanos;
use unicode_normalization::UnicodeNormalization;

use self::runs::{Cursor, FORM};
use self::table::Header;
use crate::sim::Run;
use crate::text::abbreviate;
use crate::workload::Workload;

/// A line that starts with one of these, and a colon, says who or what the answer is for.
const CAPTIONS: [&str; 10] =
    ["name", "student", "id", "index", "date", "group", "course", "class", "question", "exercise"];

#[derive(Default)]
pub struct Answer {
    /// In order of time. Runs that touch, of the same task, are joined.
    pub runs: Vec<Run>,
    pub claims: Vec<Claim>,
}

/// One of the two lines of a chart, which waits for the other.
enum Half {
    /// `None` is idle time or a switch.
    Names(Vec<Option<usize>>),
    Times(Vec<Nanos>),
}

struct Reader<'a> {
    workload: &'a Workload,
    answer: Answer,
    header: Option<Header>,
    half: Option<Half>,
    /// The names that had no times, each of which stands for one unit.
    ticks: Vec<Option<usize>>,
}

fn is_aside(line: &str) -> bool {
    let caption = line.split_once(':').map(|(caption, _)| caption.trim().to_lowercase());
    line.starts_with("# ")
        || line.starts_with("```")
        || (line.contains("--") && line.chars().all(|c| "-+=|: ".contains(c)))
        || caption.is_some_and(|caption| caption.split(' ').all(|word| CAPTIONS.contains(&word)))
}

impl Reader<'_> {
    fn add_chart(&mut self, names: &[Option<usize>], mut times: Vec<Nanos>) -> Result<()> {
        // The times may also be those at which ticks start.
        times.extend(
            times
                .last()
                .filter(|_| times.len() == names.len())
                .map(|last| last + self.workload.unit),
        );
        ensure!(
            times.len() == names.len() + 1,
            "the chart has {} boxes, so it needs {} times",
            names.len(),
            names.len() + 1
        );
        for (&task, &[start, end]) in names.iter().zip(times.array_windows()) {
            self.answer.runs.extend(runs::run(self.workload, task, start, end)?);
        }
        Ok(())
    }

    /// The half that waits has no other.
    fn end_chart(&mut self) -> Result<()> {
        match self.half.take() {
            Some(Half::Names(names)) => self.ticks.extend(names),
            Some(Half::Times(times)) if times.len() > 1 => {
                bail!("a name or a time is missing: {FORM}")
            }
            _ => {}
        }
        Ok(())
    }

    /// Returns whether the line completed a chart.
    fn complete_chart(&mut self, cursor: Cursor) -> Result<bool> {
        match (self.half.take(), cursor.times(), cursor.names()) {
            (Some(Half::Names(names)), Some(times), _)
            | (Some(Half::Times(times)), _, Some(names)) => {
                self.add_chart(&names, times).map(|()| true)
            }
            (half, ..) => {
                self.half = half;
                self.end_chart().map(|()| false)
            }
        }
    }

    fn add(&mut self, line: &str) -> Result<()> {
        let cursor = Cursor::new(line, self.workload);
        if line.chars().all(|c| c.is_whitespace() || ",;".contains(c)) {
            self.header.take_if(|header| !header.wants_rows(self.workload));
            return Ok(());
        }
        if let Some(header) = &mut self.header
            && header.read(line, self.workload, &mut self.answer)?
        {
            return Ok(());
        }
        if self.complete_chart(cursor)? {
            return Ok(());
        }
        let error = match cursor.runs() {
            Ok(runs) if !runs.is_empty() => {
                self.answer.runs.extend(runs);
                return Ok(());
            }
            failure => failure.err(),
        };
        if let Some(half) =
            cursor.names().map(Half::Names).or_else(|| cursor.times().map(Half::Times))
        {
            self.half = Some(half);
        } else if let Some(header) = Header::of(line) {
            self.header = Some(header);
        } else if let claims @ [_, ..] = &claims::in_sentence(line, self.workload)[..] {
            self.answer.claims.extend(claims);
        } else if let Some(error) = error.filter(|_| cursor.looks_like_runs()) {
            return Err(error);
        }
        Ok(())
    }

    fn finish(mut self) -> Result<Answer> {
        self.end_chart()?;
        let (workload, ticks) = (self.workload, std::mem::take(&mut self.ticks));
        let is_order = ticks.array_windows().all(|[a, b]| a != b)
            && (ticks.len() as u64).saturating_mul(workload.unit) < workload.cpu_time();
        // Beside times, names alone only repeat the order.
        if self.answer.runs.is_empty() && !ticks.is_empty() && !is_order {
            self.add_chart(
                &ticks,
                (0..=ticks.len() as u64).map(|tick| tick * workload.unit).collect(),
            )?;
        }
        let Answer { mut runs, claims } = self.answer;
        ensure!(!runs.is_empty() || !claims.is_empty(), "it has no runs and no figures: {FORM}");
        runs.sort_by_key(|run| run.start);
        runs.dedup();
        if let Some([a, b]) = runs.array_windows().find(|[a, b]| a.end > b.start) {
            let [first, second] = [a, b].map(|run| abbreviate(&workload.names[run.task], 40));
            bail!("{first} and {second} both run at {}", workload.show(b.start));
        }
        Ok(Answer { runs: joined(runs), claims })
    }
}

pub fn read(text: &str, workload: &Workload) -> Result<Answer> {
    let text: String = text.nfc().collect();
    let mut reader =
        Reader { workload, answer: Answer::default(), header: None, half: None, ticks: Vec::new() };
    for (number, line) in (1..).zip(text.lines()).filter(|(_, line)| !is_aside(line)) {
        reader.add(line).with_context(|| format!("line {number}"))?;
    }
    reader.finish()
}

pub fn joined(mut runs: Vec<Run>) -> Vec<Run> {
    runs.dedup_by(|next, run| {
        let goes_on = (run.task, run.end) == (next.task, next.start);
        run.end = if goes_on { next.end } else { run.end };
        goes_on
    });
    runs
}
