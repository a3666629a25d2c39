//! What became of a workload, in a simulation or on a real machine.

use sjfcfs_policy::{Algorithm, Key, NEVER, Nanos};

use super::setup::{Setup, Sweep};
use super::trace::Decision;
use crate::workload::Workload;

/// How many of the first slices and decisions to keep. The figures always cover everything.
#[derive(Clone, Copy, Default)]
pub struct Keep {
    pub slices: usize,
    pub decisions: usize,
}

/// Why a task left its CPU.
#[derive(Clone, Copy, PartialEq)]
pub enum StopReason {
    Finished,
    Preempted,
    QuantumUsed,
    Overtaken,
    AnotherOverdue,
    /// Neither a recording nor the Linux model says which of the four before this it was.
    Displaced,
    /// The recording ended, or lost the event.
    Unknown,
}

impl StopReason {
    /// In the order of the variants.
    pub const WORDS: [&str; 7] = [
        "its burst ended",
        "a woken task preempted it",
        "its quantum ran out",
        "a waiting task overtook it",
        "another task had waited too long",
        "it was still ready, but another task was chosen",
        "the recording does not show what happened next",
    ];
}

/// An unbroken run of one task on one CPU.
#[derive(Clone, Copy)]
pub struct Slice {
    pub cpu: usize,
    pub task: usize,
    /// From here until it starts, the CPU pays for the switch. If that is cut short, it ends as it starts.
    pub chosen_at: Nanos,
    pub start: Nanos,
    pub end: Nanos,
    /// How long it had been ready when it started.
    pub waited: Nanos,
    /// What it was chosen with, and whether it was overdue. A recording has neither.
    pub key: Key,
    pub rescued: bool,
    pub stop_reason: StopReason,
    /// The one that began it, if that was kept.
    pub decision: Option<usize>,
}

/// A stretch of time in which a task was ready, and made no progress.
#[derive(Clone, Copy)]
pub struct Wait {
    pub task: usize,
    pub start: Nanos,
    pub length: Nanos,
}

/// So many of the longest are kept.
const MOST_WAITS: usize = 10;

/// When one burst woke, first ran and ended.
#[derive(Clone, Copy)]
pub struct BurstTimes {
    pub woke: Nanos,
    pub first_ran: Nanos,
    pub ended: Nanos,
    /// The length that was predicted for it.
    pub estimate: Nanos,
}

impl BurstTimes {
    pub const UNSET: Self = Self { woke: 0, first_ran: NEVER, ended: 0, estimate: 0 };

    pub fn response(&self) -> Nanos {
        self.ended - self.woke
    }
}

pub struct Schedule {
    /// For people. It has everything that was chosen.
    pub name: String,
    /// For programs: the policy's own settings.
    pub policy: String,
    pub sweep: Option<Sweep>,
    /// What the keys of its decisions are.
    pub key_name: &'static str,
    /// `None` for a recording.
    pub algorithm: Option<Algorithm>,
    /// In the order of the workload's bursts.
    pub burst_times: Vec<BurstTimes>,
    /// Each CPU's are in order of time.
    pub slices: Vec<Slice>,
    /// Slices from this time on were not kept.
    pub slices_until: Nanos,
    /// In order. Only the single queue has any.
    pub decisions: Vec<Decision>,
    /// Decisions from this time on were not kept.
    pub decisions_until: Nanos,
    /// By task, the longest that it waited for a CPU at a stretch.
    pub longest_waits: Vec<Nanos>,
    /// The longest of all, in order.
    pub worst_waits: Vec<Wait>,
    /// When the last task finished.
    pub end: Nanos,
    /// The time that each CPU ran tasks.
    pub busy: Vec<Nanos>,
    pub switches: u64,
    pub migrations: u64,
    /// Times that a task lost its CPU to another in the middle of a burst.
    pub preemptions: u64,
    pub rescues: u64,
    /// What the user should know about it.
    pub note: Option<&'static str>,
}

impl Schedule {
    pub fn new(name: String, algorithm: Option<Algorithm>, cpus: usize) -> Self {
        Self {
            policy: name.clone(),
            name,
            sweep: None,
            key_name: algorithm.map_or("key", Algorithm::key_name),
            decisions: Vec::new(),
            decisions_until: 0,
            algorithm,
            burst_times: Vec::new(),
            slices: Vec::new(),
            slices_until: NEVER,
            longest_waits: Vec::new(),
            worst_waits: Vec::new(),
            end: 0,
            busy: vec![0; cpus],
            switches: 0,
            migrations: 0,
            preemptions: 0,
            rescues: 0,
            note: None,
        }
    }

    /// For a simulation of so many bursts.
    pub(super) fn of(setup: &Setup, bursts: usize) -> Self {
        Self {
            policy: setup.name.clone(),
            sweep: setup.sweep.clone(),
            burst_times: vec![BurstTimes::UNSET; bursts],
            ..Self::new(setup.label.clone(), Some(setup.policy.settings.algorithm), setup.cpus)
        }
    }

    /// A task has made progress from this time on, after waiting for so long.
    pub fn note_wait(&mut self, task: usize, until: Nanos, length: Nanos) {
        self.longest_waits.resize(self.longest_waits.len().max(task + 1), 0);
        self.longest_waits[task] = self.longest_waits[task].max(length);
        let place = self.worst_waits.partition_point(|wait| wait.length >= length);
        if place < MOST_WAITS && length > 0 {
            self.worst_waits.insert(place, Wait { task, start: until - length, length });
            self.worst_waits.truncate(MOST_WAITS);
        }
    }

    /// Adds a slice unless `most` have been kept already, and returns its index.
    pub fn keep(&mut self, slice: Slice, most: usize) -> Option<usize> {
        if self.slices.len() >= most {
            self.slices_until = self.slices_until.min(slice.chosen_at);
            return None;
        }
        self.slices.push(slice);
        Some(self.slices.len() - 1)
    }

    /// What a key is, under the schedule's algorithm. Most are only a place in the queue.
    pub fn meaning_of_key(&self) -> Option<&'static str> {
        match self.algorithm? {
            Algorithm::Sjf => Some("predicted remaining time"),
            Algorithm::Cfs => Some("time run in this burst"),
            Algorithm::Eevdf | Algorithm::Auto => Some("virtual deadline"),
            Algorithm::Stride => Some("pass"),
            _ => None,
        }
    }

    /// When the task whose last burst this is finished. I/O may follow that burst.
    pub fn finish(&self, workload: &Workload, burst: usize) -> Nanos {
        self.burst_times[burst].ended + workload.bursts[burst].sleep
    }

    /// The burst of a slice's task that it is part of.
    pub fn burst_of(&self, slice: &Slice, workload: &Workload) -> usize {
        let first = workload.bursts.partition_point(|burst| burst.task < slice.task);
        let last = workload.bursts.partition_point(|burst| burst.task <= slice.task) - 1;
        first + self.burst_times[first..last].partition_point(|times| times.ended <= slice.start)
    }

    /// By CPU, the slices in which a task made progress.
    pub fn lanes(&self) -> Vec<Vec<&Slice>> {
        self.lanes_of(|slice| slice.end > slice.start)
    }

    /// The same with the switches that were cut short.
    pub fn lanes_with_switches(&self) -> Vec<Vec<&Slice>> {
        self.lanes_of(|slice| slice.end > slice.chosen_at)
    }

    fn lanes_of(&self, counts: fn(&&Slice) -> bool) -> Vec<Vec<&Slice>> {
        let mut lanes = vec![Vec::new(); self.busy.len()];
        let slices = self.slices.iter().filter(counts);
        slices.for_each(|slice| lanes[slice.cpu].push(slice));
        lanes
    }
}
