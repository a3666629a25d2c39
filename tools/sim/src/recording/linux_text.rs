//! The scheduler's events as Linux's own tools print them: ftrace, `trace-cmd report`, `perf script`
//! and `perf sched script`.

use std::collections::HashMap;

use anyhow::{Result, ensure};
use sjfcfs_common::duration::parse_time;
use sjfcfs_policy::{Nanos, SECOND};
use sjfcfs_recording::{Header, Kind, Name, Record};

use super::reader::{Recording, from_records};

const SWITCH: &str = "sched_switch:";
const WAKE_UPS: [&str; 3] = ["sched_waking:", "sched_wakeup:", "sched_wakeup_new:"];
/// What comes before the number of CPUs, in the header of ftrace, of trace-cmd and of perf.
const CPU_COUNTS: [&str; 3] = ["#P:", "cpus=", "# nrcpus online :"];
/// ftrace says this where it has overwritten a CPU's earlier events.
const BUFFER_STARTS: &str = "buffer started ####";
const NORMAL_PRIORITY: i64 = 120;

pub fn is_trace(text: &str) -> bool {
    let has_event = |line: &str| {
        let mut events = WAKE_UPS.into_iter().chain([SWITCH]);
        events.any(|event| {
            line.split_once(event).is_some_and(|(start, _)| Stamp::read(start).is_some())
        })
    };
    text.starts_with("# tracer:") || (text.contains("sched_") && text.lines().any(has_event))
}

/// What stands before an event's name.
struct Stamp {
    time: Nanos,
    cpu: u16,
    /// It happened in the running task's own code, and not in an interrupt. perf does not say.
    is_in_task: bool,
}

impl Stamp {
    /// As in `sh-7 [001] d..2. 5.250000:`, or `sh-7 1d..2. 5.250000:`.
    fn read(text: &str) -> Option<Self> {
        let mut words = text.split_whitespace().rev();
        let time =
            words.find_map(|word| word.strip_suffix(':').filter(|time| time.contains('.')))?;
        let (cpu, flags) = match words.next()? {
            word if word.ends_with(']') => (word, ""),
            word if word.starts_with(|c: char| c.is_ascii_digit()) => {
                word.split_at(word.find(|c: char| !c.is_ascii_digit())?)
            }
            flags => (words.next()?, flags),
        };
        Some(Self {
            time: parse_time(time, SECOND).ok()?.nanos,
            cpu: cpu.rsplit('[').next()?.trim_end_matches(']').parse().ok()?,
            is_in_task: flags.as_bytes().get(2) == Some(&b'.'),
        })
    }
}

struct Thread<'a> {
    name: &'a str,
    id: u32,
    priority: i64,
    /// The text that follows.
    rest: &'a str,
}

impl<'a> Thread<'a> {
    /// As in `prev_comm=sh prev_pid=7 prev_prio=120`, where `role` is `prev_`, or in `sh:7 [120]`.
    fn read(text: &'a str, role: &str) -> Option<Self> {
        let text = text.trim_start();
        let (name, id, priority, rest);
        if let Some(fields) = text.strip_prefix(role).and_then(|text| text.strip_prefix("comm=")) {
            let (before, after) = fields.rsplit_once("prio=")?;
            let (named, number) = before.strip_suffix(role)?.rsplit_once("pid=")?;
            (name, id) = (named.strip_suffix(role)?.strip_suffix(' ')?, number);
            (priority, rest) = after.split_once(' ').unwrap_or((after, ""));
        } else {
            let (before, after) = text.rsplit_once(" [")?;
            ((name, id), (priority, rest)) = (before.rsplit_once(':')?, after.split_once(']')?);
        }
        Some(Self {
            name,
            id: id.trim().parse().ok()?,
            priority: priority.trim().parse().ok()?,
            rest,
        })
    }
}

#[derive(Default)]
struct Events {
    records: Vec<Record>,
    /// What has been recorded of each thread.
    known: HashMap<u32, (Name, i64)>,
    switches: usize,
}

impl Events {
    /// Thread 0 is a CPU's idle loop.
    fn add(&mut self, kind: Kind, stamp: &Stamp, thread: &Thread) {
        let name = std::array::from_fn(|at| thread.name.as_bytes().get(at).copied().unwrap_or(0));
        // A real-time task has no nice value that counts.
        let nice = Some(thread.priority - NORMAL_PRIORITY).filter(|nice| *nice >= -20).unwrap_or(0);
        if thread.id == 0 {
            return self.records.push(Record::mark(Kind::Start, stamp.time));
        } else if self.known.insert(thread.id, (name, nice)) != Some((name, nice)) {
            self.records.extend(Record::name(thread.id, name));
            self.records.push(Record::new(Kind::Nice, nice as u64, thread.id, stamp.cpu));
        }
        self.records.push(Record::new(kind, stamp.time, thread.id, stamp.cpu));
    }

    fn switch(&mut self, stamp: &Stamp, fields: &str) -> Option<()> {
        let (prev, next) = fields.split_once(" ==> ")?;
        let (prev, next) = (Thread::read(prev, "prev_")?, Thread::read(next, "next_")?);
        let kind = match prev.rest.trim().trim_start_matches("prev_state=").chars().next()? {
            'R' => Kind::Preempt,
            'X' | 'Z' => Kind::Exit,
            _ => Kind::Block,
        };
        self.add(kind, stamp, &prev);
        if kind == Kind::Exit {
            self.known.remove(&prev.id);
        }
        self.add(Kind::Run, stamp, &next);
        self.switches += 1;
        Some(())
    }

    fn wake(&mut self, stamp: &Stamp, fields: &str) -> Option<()> {
        let thread = Thread::read(fields, "")?;
        if stamp.is_in_task {
            self.add(Kind::Waking, stamp, &thread);
        }
        self.add(Kind::Wake, stamp, &thread);
        Some(())
    }

    /// `None` if it is an event that we use, and cannot be read.
    fn read(&mut self, line: &str) -> Option<()> {
        if let Some((stamp, fields)) = line.split_once(SWITCH) {
            self.switch(&Stamp::read(stamp)?, fields)
        } else if let Some((stamp, fields)) = WAKE_UPS.iter().find_map(|name| line.split_once(name))
        {
            self.wake(&Stamp::read(stamp)?, fields)
        } else {
            self.records.extend(lost_in(line).map(|count| Record::mark(Kind::Lost, count)));
            Some(())
        }
    }
}

/// As in `CPU:1 [LOST 5 EVENTS]`, `CPU:1 [5 EVENTS DROPPED]` and `PERF_RECORD_LOST lost 5`.
fn lost_in(line: &str) -> Option<u64> {
    let before =
        line.split_once(" EVENTS").filter(|_| line.starts_with("CPU:")).map(|halves| halves.0);
    let text = before.or_else(|| line.contains("PERF_RECORD_LOST").then_some(line))?;
    text.rsplit([' ', '[']).next()?.parse().ok()
}

fn stated_cpus(text: &str) -> Option<u32> {
    let header = text.lines().take(100).filter(|line| line.starts_with(['#', 'c']));
    header
        .filter_map(|line| CPU_COUNTS.iter().find_map(|mark| line.split_once(mark)))
        .find_map(|(_, count)| count.trim().parse().ok())
}

/// Adds to `notes` what was skipped.
pub fn read(text: &str, most_slices: usize, notes: &mut Vec<String>) -> Result<Recording> {
    let (overwritten, whole) = text.split_at(text.rfind(BUFFER_STARTS).unwrap_or(0));
    let (mut events, before) = (Events::default(), overwritten.matches('\n').count());
    let lines = (before + 1..).zip(whole.lines()).filter(|(_, line)| !line.starts_with('#'));
    let mut bad = lines.filter(|(_, line)| events.read(line).is_none()).map(|(number, _)| number);
    if let Some(first) = bad.next() {
        notes.push(format!(
            "events that cannot be read were skipped: {}, from line {first} on",
            1 + bad.count()
        ));
    }
    if before > 0 {
        notes.push(format!("the first {before} lines were skipped, since some CPU's events of that time were overwritten"));
    }
    ensure!(
        events.switches > 0,
        "this trace has no sched_switch event with a CPU and a time in seconds. Record sched_switch, sched_waking and sched_wakeup_new"
    );
    let seen = events.records.iter().map(|record| u32::from(record.cpu) + 1).max().unwrap_or(1);
    let header = Header::new(stated_cpus(text).unwrap_or(0).max(seen), 0, "a trace of Linux");
    from_records(&header, events.records.into_iter(), most_slices, notes)
}
