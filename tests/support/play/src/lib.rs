//! Scripted tasks that report when they were on a CPU. The same scripts run in
//! xv6 and in Linux, so one set of tests judges both schedulers from outside.
//!
//! A script's first line is how long it lasts. Each further line is a task: a
//! name, then steps. Times count from the start of the script.
//!
//! | Step | Meaning |
//! |---|---|
//! | `@5ms` | sleep until then |
//! | `+5ms` | sleep for that long |
//! | `r5ms` | run for that much CPU time |
//! | `run` | run until the script ends |
//! | `s5ms` | ask the kernel for a slice of that length |
//! | `again` | go back to the first step |
//!
//! A task sees that it lost the CPU by a jump in the clock. At the end it prints
//! `span NAME FROM TO` for each unbroken run, unless its name starts with `_`,
//! and `cpu NAME TIME` with the kernel's own account.

#![no_std]
#![forbid(unsafe_code)]

extern crate alloc;

use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;

use sjfcfs_policy::{Duration, MS, NEVER, Nanos, US};

/// A shorter jump is an interrupt, not another task.
const GAP: Nanos = 600 * US;
const MAX_SPANS: usize = 1000;
/// Time for every task to be created before the first step, and to stop before any prints.
pub const MARGIN: Nanos = 300 * MS;

/// What a task needs from its kernel.
pub trait System {
    fn now(&self) -> Nanos;
    fn sleep_until(&self, time: Nanos);
    fn cpu_time(&self) -> Nanos;
    /// [`Self::cpu_time`], if it is quick enough to ask in the middle of a burst. Where emulated
    /// CPUs take turns, the clock jumps during the others', and yet the task is charged for that.
    fn quick_cpu_time(&self) -> Option<Nanos> {
        None
    }
    fn ask_for_slice(&self, slice: Nanos);
    fn print_line(&self, line: &str);
}

#[derive(Clone, Copy)]
enum Step {
    SleepUntil(Nanos),
    SleepFor(Nanos),
    Run(Nanos),
    AskForSlice(Nanos),
    Again,
}

pub struct Actor<'a> {
    name: &'a str,
    steps: Vec<Step>,
    length: Nanos,
}

pub fn parse(script: &str) -> Result<Vec<Actor<'_>>, String> {
    let time =
        |text: &str| text.parse::<Duration>().map(|d| d.0).map_err(|e| format!("'{text}': {e}"));
    let step = |word: &str| match word.split_at_checked(1) {
        _ if word == "run" => Ok(Step::Run(NEVER)),
        _ if word == "again" => Ok(Step::Again),
        Some(("@", rest)) => time(rest).map(Step::SleepUntil),
        Some(("+", rest)) => time(rest).map(Step::SleepFor),
        Some(("r", rest)) => time(rest).map(Step::Run),
        Some(("s", rest)) => time(rest).map(Step::AskForSlice),
        _ => Err(format!("'{word}' is not a step")),
    };
    let mut lines = script.lines().map(str::trim).filter(|line| !line.is_empty());
    let length = time(lines.next().unwrap_or(""))?;
    lines
        .map(|line| {
            let (name, steps) = line.split_once(' ').unwrap_or((line, ""));
            let steps = steps.split_whitespace().map(step).collect::<Result<_, _>>()?;
            Ok(Actor { name, steps, length })
        })
        .collect()
}

impl Actor<'_> {
    /// Performs the steps, in a process of its own, from time `start`.
    pub fn play(&self, system: &impl System, start: Nanos) {
        let end = start + self.length;
        // Filled first, so that no page fault comes in the middle of a burst.
        let mut spans = alloc::vec![(1, 1); MAX_SPANS];
        spans.clear();
        let cpu_before = system.cpu_time();
        system.sleep_until(start);
        let mut next = 0;
        while let Some(&step) = self.steps.get(next).filter(|_| system.now() < end) {
            next += 1;
            match step {
                Step::SleepUntil(time) => system.sleep_until(start + time),
                Step::SleepFor(time) => system.sleep_until(system.now() + time),
                Step::Run(time) => run(system, time, end, &mut spans),
                Step::AskForSlice(slice) => system.ask_for_slice(slice),
                Step::Again => next = 0,
            }
        }
        let cpu = system.cpu_time() - cpu_before;
        system.sleep_until(end + MARGIN);
        for (from, to) in spans.into_iter().filter(|_| !self.name.starts_with('_')) {
            system.print_line(&format!("span {} {} {}", self.name, from - start, to - start));
        }
        system.print_line(&format!("cpu {} {cpu}", self.name));
    }
}

fn run(system: &impl System, mut left: Nanos, end: Nanos, spans: &mut Vec<(Nanos, Nanos)>) {
    let mut record = |span| spans.extend((spans.len() < MAX_SPANS).then_some(span));
    let mut last = system.now();
    let mut from = last;
    let done_at = system.quick_cpu_time().map(|used| used.saturating_add(left));
    while left > 0 && last < end {
        (0..200).for_each(|n| _ = core::hint::black_box(n));
        let now = system.now();
        if now - last > GAP {
            record((from, last));
            from = now;
            if let Some((done_at, used)) = done_at.zip(system.quick_cpu_time()) {
                left = left.min(done_at.saturating_sub(used));
            }
        } else {
            left = left.saturating_sub(now - last);
        }
        last = now;
    }
    if from < end {
        record((from, last));
    }
}
