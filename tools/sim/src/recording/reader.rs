//! Reading a recording: from its events to a workload, and the schedule that it got.
//! Events may have been lost, so none is taken to depend on another.

use std::collections::HashMap;
use std::ops::RangeInclusive;

use anyhow::{Context, Result, ensure};
use sjfcfs_common::duration::MAX_TIME;
use sjfcfs_policy::{Algorithm, Duration, NEVER, Nanos, Nice, SECOND, Settings, Task, US};
use sjfcfs_recording::{Header, Kind, MAGIC, Name, Record, VERSION};

use super::wakers::{BurstId, Waker, dependencies};
use crate::progress::Progress;
use crate::sim::{BurstTimes, MAX_CPUS, Schedule, Setup, Slice, StopReason};
use crate::text::printable;
use crate::workload::{Attributes, Burst, Workload};

/// No kernel has a shorter or a longer one.
const TICKS: RangeInclusive<Nanos> = 10 * US..=10 * SECOND;
const CAVEAT: &str = "replay ignores affinity, real-time priority and caches";
const WITHOUT_WAKERS: &str = "replay ignores dependencies between tasks, since this recording does not say who woke \
    whom: each burst wakes when it did then, even if what woke it now runs later";

pub struct Recording {
    pub workload: Workload,
    /// What really happened.
    pub schedule: Schedule,
    pub cpus: usize,
    pub tick: Option<Nanos>,
}

pub fn is_recording(bytes: &[u8]) -> bool {
    !bytes.is_empty() && MAGIC.starts_with(&bytes[..bytes.len().min(MAGIC.len())])
}

fn text_of(padded: &[u8]) -> String {
    String::from_utf8_lossy(padded.split(|&byte| byte == 0).next().unwrap_or_default()).into()
}

/// The burst that a thread is in.
#[derive(Clone, Copy)]
struct OpenBurst {
    times: BurstTimes,
    /// Without the run that it may be in.
    length: Nanos,
    waker: Option<Waker>,
}

/// A thread of the recorded machine, from its first event to its exit.
#[derive(Default)]
struct Thread {
    id: u32,
    name: Name,
    nice: Option<Nice>,
    /// How many of its bursts have ended.
    bursts: usize,
    /// Of the wake-up that is on its way.
    waker: Option<Waker>,
    /// Its number in the workload, once it has run.
    task: Option<usize>,
    burst: Option<OpenBurst>,
    /// When it last became ready, or got a CPU.
    since: Nanos,
    last_cpu: Option<usize>,
}

#[derive(Clone, Copy, Default)]
struct Cpu {
    seen: bool,
    running: Option<usize>,
    slice: Option<usize>,
    /// The thread that it last ran, and when that was displaced.
    last: Option<usize>,
    displaced_at: Option<Nanos>,
}

struct Reader {
    threads: Vec<Thread>,
    /// The threads that have not exited. An id is used again after an exit.
    by_id: HashMap<u32, usize>,
    tasks: usize,
    cpus: Vec<Cpu>,
    bursts: Vec<(Burst, BurstTimes)>,
    woken: Vec<(BurstId, Waker)>,
    schedule: Schedule,
    most_slices: usize,
}

/// The records that happen at a time, in order, each with that time. A name or a nice value takes
/// that of the next event, which is the one that it was written for.
fn in_order(records: impl DoubleEndedIterator<Item = Record>) -> Vec<(Nanos, Record)> {
    let mut time = NEVER;
    let timed = records.rev().filter_map(|record| {
        match record.kind()? {
            Kind::Lost => return None,
            Kind::NameHead | Kind::NameTail | Kind::Nice => {}
            _ => time = record.value,
        }
        (time != NEVER).then_some((time, record))
    });
    let mut events: Vec<_> = timed.collect();
    events.reverse();
    events.sort_by_key(|event| event.0);
    events
}

/// Adds to `notes` what the user should know about the recording.
pub fn read(bytes: &[u8], most_slices: usize, notes: &mut Vec<String>) -> Result<Recording> {
    let (header, body) = bytes
        .split_at_checked(size_of::<Header>())
        .context("the recording is cut short in its header")?;
    let header: Header = bytemuck::pod_read_unaligned(header);
    ensure!(
        header.version == VERSION,
        "it is in version {} of the format, and this release reads {VERSION}: update sjfcfs",
        header.version
    );
    ensure!(
        header.tick == 0 || TICKS.contains(&header.tick),
        "the recording is damaged: its tick of {} is not from {} to {}",
        Duration(header.tick),
        Duration(*TICKS.start()),
        Duration(*TICKS.end())
    );
    let records =
        body.chunks_exact(size_of::<Record>()).map(bytemuck::pod_read_unaligned::<Record>);
    if !records.clone().any(|record| record.kind() == Some(Kind::End)) {
        notes.push(format!(
            "the recording is truncated; it was read up to the cut, after {} events",
            records.len()
        ));
    }
    from_records(&header, records, most_slices, notes)
}

pub fn from_records(
    header: &Header,
    records: impl DoubleEndedIterator<Item = Record>,
    most_slices: usize,
    notes: &mut Vec<String>,
) -> Result<Recording> {
    let (mut lost, mut has_wakers) = (0u64, false);
    let records = records.inspect(|record| match record.kind() {
        Some(Kind::Lost) => lost = lost.saturating_add(record.value),
        kind => has_wakers |= kind == Some(Kind::Waking),
    });
    let events = in_order(records);
    if lost > 0 {
        notes.push(format!(
            "{lost} events were lost while recording, so some bursts are missing or wrong"
        ));
    }
    notes.push(if has_wakers { CAVEAT } else { WITHOUT_WAKERS }.into());

    let (origin, end) =
        (events.first().map_or(0, |event| event.0), events.last().map_or(0, |event| event.0));
    let lanes =
        events.iter().map(|event| event.1.cpu as usize + 1).fold(header.cpus as usize, usize::max);
    let plausible = header.cpus > 0 && lanes <= MAX_CPUS && end - origin <= MAX_TIME / lanes as u64;
    ensure!(plausible, "the recording is damaged: its CPUs or times are out of range");
    let name = format!("recorded ({})", printable(&text_of(&header.source)));
    let mut reader = Reader {
        threads: Vec::new(),
        by_id: HashMap::new(),
        tasks: 0,
        cpus: vec![Cpu::default(); lanes],
        bursts: Vec::new(),
        woken: Vec::new(),
        schedule: Schedule::new(name, None, lanes),
        most_slices,
    };
    let mut progress = Progress::new("reading", end - origin);
    for (time, record) in events {
        reader.apply(time - origin, record);
        progress.set(time - origin);
    }
    let (workload, schedule) = reader.finish(end - origin)?;
    let tick = Some(header.tick).filter(|&tick| tick > 0);
    Ok(Recording { workload, schedule, cpus: header.cpus as usize, tick })
}

impl Reader {
    fn apply(&mut self, now: Nanos, record: Record) {
        let Some(kind) = record.kind().filter(|kind| !matches!(kind, Kind::Start | Kind::End))
        else {
            return;
        };
        let thread = *self.by_id.entry(record.task).or_insert_with(|| {
            self.threads.push(Thread { id: record.task, ..Thread::default() });
            self.threads.len() - 1
        });
        let cpu = record.cpu.into();
        match kind {
            Kind::NameHead => {
                self.threads[thread].name[..8].copy_from_slice(&record.value.to_le_bytes())
            }
            Kind::NameTail => {
                self.threads[thread].name[8..].copy_from_slice(&record.value.to_le_bytes())
            }
            Kind::Nice => self.threads[thread].nice = Nice::new(record.value as i64),
            Kind::Waking => self.threads[thread].waker = self.waker_on(cpu, now),
            Kind::Wake => self.wake(thread, now),
            Kind::Run => self.run(thread, cpu, now),
            _ => {
                // It must have been there when the recording began.
                if !self.cpus[cpu].seen && self.threads[thread].last_cpu.is_none() {
                    self.threads[thread].burst = None;
                    self.run(thread, cpu, 0);
                }
                self.stop(
                    thread,
                    now,
                    if kind == Kind::Preempt {
                        StopReason::Displaced
                    } else {
                        StopReason::Finished
                    },
                );
                if kind != Kind::Preempt {
                    self.end_burst(thread, now);
                }
                if kind == Kind::Exit {
                    self.by_id.remove(&record.task);
                }
            }
        }
    }

    fn waker_on(&self, cpu: usize, now: Nanos) -> Option<Waker> {
        let thread = &self.threads[self.cpus[cpu].running?];
        let burst = BurstId { task: thread.task?, number: thread.bursts };
        Some(Waker { burst, after: thread.burst?.length + (now - thread.since) })
    }

    /// Linux also wakes tasks that had not yet gone to sleep.
    fn wake(&mut self, thread: usize, now: Nanos) {
        let thread = &mut self.threads[thread];
        let waker = thread.waker.take();
        if thread.burst.is_none() {
            let times = BurstTimes { woke: now, ..BurstTimes::UNSET };
            (thread.burst, thread.since) = (Some(OpenBurst { times, length: 0, waker }), now);
        }
    }

    fn run(&mut self, index: usize, cpu: usize, now: Nanos) {
        for thread in self.cpus[cpu].running.into_iter().chain([index]) {
            self.stop(thread, now, StopReason::Unknown);
        }
        // A thread that is only resuming keeps the waker that is meant for its next burst.
        if self.threads[index].burst.is_none() {
            self.wake(index, now);
        }
        let (thread, before, schedule) =
            (&mut self.threads[index], self.cpus[cpu], &mut self.schedule);
        if let Some(OpenBurst { times, .. }) = &mut thread.burst {
            times.first_ran = times.first_ran.min(now);
        }
        let task = *thread.task.get_or_insert_with(|| {
            self.tasks += 1;
            self.tasks - 1
        });
        let waited = now - std::mem::replace(&mut thread.since, now);
        schedule.note_wait(task, now, waited);
        let migrated = thread.last_cpu.replace(cpu).is_some_and(|last| last != cpu);
        let switched = before.last != Some(index) || migrated;
        schedule.migrations += u64::from(migrated);
        schedule.switches += u64::from(switched);
        schedule.preemptions += u64::from(switched && before.displaced_at.is_some());
        let goes_on = !switched && before.displaced_at == Some(now);
        let slice = before.slice.filter(|_| goes_on).or_else(|| {
            let (key, rescued, stop_reason) = (0, false, StopReason::Unknown);
            schedule.keep(
                Slice {
                    cpu,
                    task,
                    chosen_at: now,
                    start: now,
                    end: now,
                    waited,
                    key,
                    rescued,
                    stop_reason,
                    decision: None,
                },
                self.most_slices,
            )
        });
        self.cpus[cpu] =
            Cpu { seen: true, running: Some(index), slice, last: Some(index), displaced_at: None };
    }

    /// Does nothing unless it is running.
    fn stop(&mut self, index: usize, now: Nanos, stop_reason: StopReason) {
        let thread = &mut self.threads[index];
        let Some(number) = thread.last_cpu.filter(|&cpu| self.cpus[cpu].running == Some(index))
        else {
            return;
        };
        let (cpu, ran) = (&mut self.cpus[number], now - std::mem::replace(&mut thread.since, now));
        (cpu.running, cpu.displaced_at) =
            (None, (stop_reason == StopReason::Displaced).then_some(now));
        self.schedule.busy[number] += ran;
        if let Some(OpenBurst { length, .. }) = &mut thread.burst {
            *length += ran;
        }
        if let Some(slice) = cpu.slice {
            (self.schedule.slices[slice].end, self.schedule.slices[slice].stop_reason) =
                (now, stop_reason);
        }
    }

    /// A burst that was never seen to run is dropped.
    fn end_burst(&mut self, thread: usize, now: Nanos) {
        let thread = &mut self.threads[thread];
        if let (Some(OpenBurst { times, length, waker }), Some(task)) =
            (thread.burst.take(), thread.task)
            && times.first_ran != NEVER
        {
            let burst = Burst { task, arrival: times.woke, length: length.max(1), sleep: 0 };
            self.woken.extend(waker.map(|waker| (BurstId { task, number: thread.bursts }, waker)));
            thread.bursts += 1;
            self.bursts.push((burst, BurstTimes { ended: now.max(times.woke + 1), ..times }));
        }
    }

    fn finish(mut self, end: Nanos) -> Result<(Workload, Schedule)> {
        let mut names = vec![String::new(); self.tasks];
        let mut attributes = vec![Attributes::default(); self.tasks];
        for index in 0..self.threads.len() {
            self.stop(index, end, StopReason::Unknown);
            self.end_burst(index, end);
            if let Thread { task: Some(task), name, id, nice, .. } = &self.threads[index] {
                names[*task] = format!("{}:{id}", text_of(name));
                attributes[*task].nice = *nice;
            }
        }
        self.bursts.sort_by_key(|(burst, _)| burst.task);
        let (bursts, burst_times) = self.bursts.into_iter().unzip();
        let (mut workload, mut schedule) =
            (Workload::new(names, bursts)?, Schedule { burst_times, ..self.schedule });
        workload.attributes = attributes;
        schedule.end = schedule.burst_times.iter().map(|times| times.ended).max().unwrap_or(0);
        workload.dependencies = dependencies(&workload, self.woken);
        predict(&workload, &mut schedule.burst_times);
        Ok((workload, schedule))
    }
}

/// A recording holds no estimates. These are the ones that sjf would have had.
fn predict(workload: &Workload, times: &mut [BurstTimes]) {
    let mut policy = Setup::new(Settings::new(Algorithm::Sjf), 1).policy;
    for bursts in workload.tasks() {
        let mut task = Task::new();
        for index in bursts {
            times[index].estimate = task.estimate();
            task.resume(0);
            task.charge(workload.bursts[index].length);
            policy.end_burst(&mut task);
        }
    }
}
