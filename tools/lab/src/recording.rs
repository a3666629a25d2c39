//! Reading a recording: from its events to a workload, and the schedule that it got.
//! Events may have been lost, so none is taken to depend on another.

use std::collections::HashMap;

use anyhow::{Context, Result, ensure};
use sjfcfs_policy::{Algorithm, NEVER, Nanos, Settings, Task};
use sjfcfs_recording::{Header, Kind, MAGIC, Name, Record, VERSION};

use crate::input::Input;
use crate::progress::Progress;
use crate::schedule::{Ending, Schedule, Served, Slice};
use crate::setup::{MAX_CPUS, Setup};
use crate::text::visible;
use crate::workload::{Burst, MAX_TIME, Workload};

const CAVEAT: &str = "replay ignores dependencies between tasks: each burst wakes when it did in the recording, \
    even if what woke it now runs later. It also ignores affinity, nice and real-time priority";

pub fn is_one(bytes: &[u8]) -> bool {
    !bytes.is_empty() && MAGIC.starts_with(&bytes[..bytes.len().min(MAGIC.len())])
}

fn text_of(padded: &[u8]) -> String {
    String::from_utf8_lossy(padded.split(|&byte| byte == 0).next().unwrap_or_default()).into()
}

#[derive(Default)]
struct Life {
    id: u32,
    name: Name,
    /// Its number in the workload, once it has run.
    task: Option<usize>,
    /// The burst that it is in: how it has been served, and its length so far.
    burst: Option<(Served, Nanos)>,
    /// When it last became ready, or got a CPU.
    since: Nanos,
    last_cpu: Option<usize>,
}

#[derive(Clone, Copy, Default)]
struct Cpu {
    seen: bool,
    running: Option<usize>,
    slice: Option<usize>,
    /// The life that it last ran, and when that was displaced.
    last: Option<usize>,
    displaced_at: Option<Nanos>,
}

struct Reader {
    lives: Vec<Life>,
    /// By id. An id is used again after an exit.
    living: HashMap<u32, usize>,
    tasks: usize,
    cpus: Vec<Cpu>,
    bursts: Vec<(Burst, Served)>,
    schedule: Schedule,
    most_slices: usize,
}

/// The records that happen at a time, in order, each with that time. A name takes
/// that of the next event, which is the one that it was written for.
fn in_order(records: impl DoubleEndedIterator<Item = Record>) -> Vec<(Nanos, Record)> {
    let mut time = NEVER;
    let timed = records.rev().filter_map(|record| {
        match record.kind()? {
            Kind::Lost => return None,
            Kind::NameHead | Kind::NameTail => {}
            _ => time = record.value,
        }
        (time != NEVER).then_some((time, record))
    });
    let mut events: Vec<_> = timed.collect();
    events.reverse();
    events.sort_by_key(|event| event.0);
    events
}

pub fn read(bytes: &[u8], most_slices: usize) -> Result<Input> {
    let (header, body) = bytes
        .split_at_checked(size_of::<Header>())
        .context("the recording is cut short in its header")?;
    let header: Header = bytemuck::pod_read_unaligned(header);
    ensure!(
        header.version == VERSION,
        "it is in version {} of the format, and this release reads {VERSION}: update sjfcfs",
        header.version
    );
    let records =
        body.chunks_exact(size_of::<Record>()).map(bytemuck::pod_read_unaligned::<Record>);
    let of_kind = |kind| records.clone().filter(move |record| record.kind() == Some(kind));
    let mut notes = Vec::new();
    if of_kind(Kind::End).next().is_none() {
        notes.push(format!(
            "the recording is truncated; it was read up to the cut, after {} events",
            records.len()
        ));
    }
    if let lost @ 1.. =
        of_kind(Kind::Lost).fold(0, |lost, record| record.value.saturating_add(lost))
    {
        notes.push(format!(
            "{lost} events were lost while recording, so some bursts are missing or wrong"
        ));
    }
    notes.push(CAVEAT.into());

    let events = in_order(records);
    let (origin, end) =
        (events.first().map_or(0, |event| event.0), events.last().map_or(0, |event| event.0));
    let lanes =
        events.iter().map(|event| event.1.cpu as usize + 1).fold(header.cpus as usize, usize::max);
    let plausible = header.cpus > 0 && lanes <= MAX_CPUS && end - origin <= MAX_TIME / lanes as u64;
    ensure!(plausible, "the recording is damaged: its CPUs or times are out of range");
    let name = format!("recorded ({})", visible(&text_of(&header.source)));
    let mut reader = Reader {
        lives: Vec::new(),
        living: HashMap::new(),
        tasks: 0,
        cpus: vec![Cpu::default(); lanes],
        bursts: Vec::new(),
        schedule: Schedule::new(name, None, lanes),
        most_slices,
    };
    let mut progress = Progress::new("reading", end - origin);
    for (time, record) in events {
        reader.apply(time - origin, record);
        progress.set(time - origin);
    }
    let (workload, recorded) = reader.finish(end - origin)?;
    let tick = Some(header.tick).filter(|&tick| tick > 0);
    Ok(Input { workload, recorded: Some(recorded), cpus: header.cpus as usize, tick, notes })
}

impl Reader {
    fn apply(&mut self, now: Nanos, record: Record) {
        let Some(kind) = record.kind().filter(|kind| !matches!(kind, Kind::Start | Kind::End))
        else {
            return;
        };
        let life = *self.living.entry(record.task).or_insert_with(|| {
            self.lives.push(Life { id: record.task, ..Life::default() });
            self.lives.len() - 1
        });
        let cpu = record.cpu.into();
        match kind {
            Kind::NameHead => {
                self.lives[life].name[..8].copy_from_slice(&record.value.to_le_bytes())
            }
            Kind::NameTail => {
                self.lives[life].name[8..].copy_from_slice(&record.value.to_le_bytes())
            }
            Kind::Wake => self.wake(life, now),
            Kind::Run => self.run(life, cpu, now),
            _ => {
                // It must have been there when the recording began.
                if !self.cpus[cpu].seen && self.lives[life].last_cpu.is_none() {
                    self.lives[life].burst = None;
                    self.run(life, cpu, 0);
                }
                self.leave(
                    life,
                    now,
                    if kind == Kind::Preempt { Ending::Displaced } else { Ending::Finished },
                );
                if kind != Kind::Preempt {
                    self.end_burst(life, now);
                }
                if kind == Kind::Exit {
                    self.living.remove(&record.task);
                }
            }
        }
    }

    /// Linux also wakes tasks that had not yet gone to sleep.
    fn wake(&mut self, life: usize, now: Nanos) {
        let life = &mut self.lives[life];
        if life.burst.is_none() {
            (life.burst, life.since) = (Some((Served { woke: now, ..Served::NOT_YET }, 0)), now);
        }
    }

    fn run(&mut self, index: usize, cpu: usize, now: Nanos) {
        for life in self.cpus[cpu].running.into_iter().chain([index]) {
            self.leave(life, now, Ending::Unknown);
        }
        self.wake(index, now);
        let (life, before, schedule) = (&mut self.lives[index], self.cpus[cpu], &mut self.schedule);
        if let Some((served, _)) = &mut life.burst {
            served.first_ran = served.first_ran.min(now);
        }
        let task = *life.task.get_or_insert_with(|| {
            self.tasks += 1;
            self.tasks - 1
        });
        let waited = now - std::mem::replace(&mut life.since, now);
        let migrated = life.last_cpu.replace(cpu).is_some_and(|last| last != cpu);
        let switched = before.last != Some(index) || migrated;
        schedule.migrations += u64::from(migrated);
        schedule.switches += u64::from(switched);
        schedule.preemptions += u64::from(switched && before.displaced_at.is_some());
        let goes_on = !switched && before.displaced_at == Some(now);
        let slice = before.slice.filter(|_| goes_on).or_else(|| {
            let (key, rescued, ending) = (0, false, Ending::Unknown);
            schedule.keep(
                Slice { cpu, task, start: now, end: now, waited, key, rescued, ending },
                self.most_slices,
            )
        });
        self.cpus[cpu] =
            Cpu { seen: true, running: Some(index), slice, last: Some(index), displaced_at: None };
    }

    /// Does nothing unless it is running.
    fn leave(&mut self, index: usize, now: Nanos, ending: Ending) {
        let life = &mut self.lives[index];
        let Some(number) = life.last_cpu.filter(|&cpu| self.cpus[cpu].running == Some(index))
        else {
            return;
        };
        let (cpu, ran) = (&mut self.cpus[number], now - std::mem::replace(&mut life.since, now));
        (cpu.running, cpu.displaced_at) = (None, (ending == Ending::Displaced).then_some(now));
        self.schedule.busy[number] += ran;
        if let Some((_, length)) = &mut life.burst {
            *length += ran;
        }
        if let Some(slice) = cpu.slice {
            (self.schedule.slices[slice].end, self.schedule.slices[slice].ending) = (now, ending);
        }
    }

    /// A burst that was never seen to run is dropped.
    fn end_burst(&mut self, life: usize, now: Nanos) {
        let life = &mut self.lives[life];
        if let (Some((served, length)), Some(task)) = (life.burst.take(), life.task)
            && served.first_ran != NEVER
        {
            let burst = Burst { task, arrival: served.woke, length: length.max(1), sleep: 0 };
            self.bursts.push((burst, Served { ended: now.max(served.woke + 1), ..served }));
        }
    }

    fn finish(mut self, end: Nanos) -> Result<(Workload, Schedule)> {
        let mut names = vec![String::new(); self.tasks];
        for index in 0..self.lives.len() {
            self.leave(index, end, Ending::Unknown);
            self.end_burst(index, end);
            if let Life { task: Some(task), name, id, .. } = &self.lives[index] {
                names[*task] = format!("{}:{id}", text_of(name));
            }
        }
        self.bursts.sort_by_key(|(burst, _)| burst.task);
        let (bursts, served) = self.bursts.into_iter().unzip();
        let (workload, mut schedule) =
            (Workload::new(names, bursts)?, Schedule { served, ..self.schedule });
        predict(&workload, &mut schedule.served);
        Ok((workload, schedule))
    }
}

/// A recording holds no estimates. These are the ones that sjf would have had.
fn predict(workload: &Workload, served: &mut [Served]) {
    let mut policy = Setup::new(Settings::new(Algorithm::Sjf), 1).policy;
    for bursts in workload.tasks() {
        let mut task = Task::new();
        for index in bursts {
            served[index].estimate = task.estimate();
            task.resume(0);
            task.charge(workload.bursts[index].length);
            policy.end_burst(&mut task);
        }
    }
}
