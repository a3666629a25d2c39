//! From what the probe prints to a schedule. A kernel may print anything, so nothing here trusts it.

use std::collections::{BTreeMap, VecDeque};

use sjfcfs_sim::chart::strips::Span;

use super::{Plan, START, Step};

const DIGIT: u8 = 0x0e;
const NEXT: u8 = 0x18;
const LAST: u8 = 0x19;
/// A shorter turn is only the start or the end of a burst that has crossed a tick.
const SLIVER: f64 = 0.4;

/// At this step and tick, a job did so many polls. For a call, 1 means that it failed.
#[derive(Clone, Copy)]
pub struct Entry {
    step: usize,
    tick: u32,
    polls: u32,
}

pub enum Record {
    /// The polls in a tick.
    Speed(u32),
    /// Process 0 is the conductor.
    Log(usize, Vec<Entry>),
    /// The trial is over.
    Done,
}

/// Parts the probe's records from the console's text.
#[derive(Default)]
pub struct Decoder {
    pub records: VecDeque<Record>,
    pub text: Vec<u8>,
    /// How much of that came before the last record.
    before_record: usize,
    numbers: Vec<u32>,
    number: u32,
}

impl Decoder {
    /// What followed the last record stays: it may be a panic that was read along with it.
    pub fn forget_earlier_text(&mut self) {
        self.text.drain(..std::mem::take(&mut self.before_record).min(self.text.len()));
    }

    pub fn feed(&mut self, bytes: &[u8]) {
        for &byte in bytes {
            match byte {
                DIGIT..NEXT => {
                    self.number =
                        self.number.saturating_mul(10).saturating_add((byte - DIGIT).into())
                }
                NEXT | LAST => self.numbers.push(std::mem::take(&mut self.number)),
                _ => self.text.push(byte),
            }
            if byte == LAST {
                self.before_record = self.text.len();
                let entry = |three: &[u32]| Entry {
                    step: three[0] as usize,
                    tick: three[1],
                    polls: three[2],
                };
                self.records.extend(match std::mem::take(&mut self.numbers)[..] {
                    [0, speed] => Some(Record::Speed(speed)),
                    [1, ref entries @ .., process] => Some(Record::Log(
                        process as usize,
                        entries.chunks_exact(3).map(entry).collect(),
                    )),
                    [2] => Some(Record::Done),
                    _ => None,
                });
            }
        }
    }
}

/// What happened in a trial. Times are in ticks, from the start of the measurement.
pub struct Observed {
    /// In order of time.
    pub spans: Vec<Span>,
    /// For each job, the tick at which it began each nap, and each wake-up of another.
    pub naps: Vec<Vec<f64>>,
    pub wakes: Vec<Vec<f64>>,
}

impl Observed {
    /// An error says what the kernel did wrong, before any schedule is judged.
    pub fn new(
        plan: &Plan,
        logs: &BTreeMap<usize, Vec<Entry>>,
        speed: u32,
    ) -> Result<Self, String> {
        let log = |process| {
            logs.get(&process).ok_or(
                "One of the probe's processes never reported: it was killed, or fork failed.",
            )
        };
        let logs = (0..=plan.starts().count()).map(log).collect::<Result<Vec<_>, _>>()?;
        let step = |entry: &Entry| plan.0.get(entry.step).copied().unwrap_or(Step::End);
        for entry in logs.iter().copied().flatten() {
            match (step(entry), entry.polls) {
                (Step::Call(call), 1..) => return Err(format!("{call} failed.")),
                (Step::BadCall(call), 0) => {
                    return Err(format!("{call} must return a negative number."));
                }
                _ => {}
            }
        }
        let start = logs[0].iter().find(|entry| matches!(step(entry), Step::Wake(START, _)));
        let origin = f64::from(start.map_or(0, |entry| entry.tick));
        let times = |is_wanted: fn(Step) -> bool| {
            let of_job = |log: &&Vec<Entry>| {
                let times = log
                    .iter()
                    .filter(|entry| is_wanted(step(entry)))
                    .map(|entry| f64::from(entry.tick) - origin);
                times.filter(|&time| time >= 0.0).collect()
            };
            logs[1..].iter().map(of_job).collect()
        };
        let mut ticks = BTreeMap::<u32, BTreeMap<usize, f64>>::new();
        for (job, log) in logs[1..].iter().enumerate() {
            for entry in log.iter().filter(|entry| matches!(step(entry), Step::Run(_))) {
                *ticks.entry(entry.tick).or_default().entry(job).or_default() +=
                    f64::from(entry.polls) / f64::from(speed.max(1));
            }
        }
        Ok(Self {
            spans: lay_out(&ticks, origin),
            naps: times(|step| step == Step::Nap),
            wakes: times(|step| matches!(step, Step::Wake(..))),
        })
    }

    /// Each stretch in which one job had the CPU, leaving out slivers.
    pub fn turns(&self) -> Vec<Span> {
        let whole = merge(self.spans.iter().copied(), f64::INFINITY);
        merge(whole.into_iter().filter(|span| span.length() >= SLIVER), f64::INFINITY)
    }

    /// When a job last ran.
    pub fn end_of(&self, job: usize) -> f64 {
        self.spans.iter().rfind(|span| span.job == job).map_or(0.0, |span| span.end)
    }
}

/// Joins a job's spans where they follow each other with less than `gap` between.
pub fn merge(spans: impl Iterator<Item = Span>, gap: f64) -> Vec<Span> {
    let mut merged: Vec<Span> = Vec::new();
    for span in spans {
        match merged.last_mut().filter(|last| last.job == span.job && span.start - last.end < gap) {
            Some(last) => last.end = span.end,
            None => merged.push(span),
        }
    }
    merged
}

/// Of the jobs that shared a tick, the one that was running before it goes first, and one that goes
/// on after it goes last.
fn lay_out(ticks: &BTreeMap<u32, BTreeMap<usize, f64>>, origin: f64) -> Vec<Span> {
    let mut spans: Vec<Span> = Vec::new();
    for (&tick, shares) in ticks {
        let (before, next) = (spans.last().map(|span| span.job), ticks.get(&tick.wrapping_add(1)));
        let mut jobs: Vec<_> = shares.keys().copied().collect();
        jobs.sort_by_key(|job| {
            (Some(*job) != before, next.is_some_and(|next| next.contains_key(job)))
        });
        let (total, mut start) = (shares.values().sum::<f64>().max(1.0), f64::from(tick) - origin);
        for job in jobs {
            let end = start + shares[&job] / total;
            spans.push(Span { job, start, end });
            start = end;
        }
    }
    spans
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_panic_that_is_read_along_with_a_record_is_not_forgotten() {
        let mut console = super::Decoder::default();
        console.feed(&[b"old\n", &[super::DIGIT + 2, super::LAST][..], b"panic: new\n"].concat());
        console.forget_earlier_text();
        assert_eq!((console.records.len(), &console.text[..]), (1, &b"panic: new\n"[..]));
    }
}
