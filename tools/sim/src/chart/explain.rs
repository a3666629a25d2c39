//! What a chart says about one run of a task.

use sjfcfs_policy::Nanos;

use crate::report::Outcome;
use crate::sim::{Schedule, Slice, StopReason};
use crate::text::printable;
use crate::workload::Workload;

pub fn with_unit(workload: &Workload, time: Nanos) -> String {
    format!("{} {}", workload.show(time), workload.unit_name())
}

/// Why the task was chosen. It is `None` where that is not known: in a recording, on the
/// model of Linux, and after the last decision that was kept.
pub fn reason(schedule: &Schedule, slice: &Slice) -> Option<String> {
    let decided = slice.decision.and_then(|index| schedule.decisions.get(index));
    let overdue = slice.rescued.then_some("it was overdue, which goes before any key");
    let reason = decided.map(|decision| &*decision.reason).or(overdue)?;
    Some(format!("Why it was chosen: {}.", printable(reason)))
}

/// The task's name, and then a sentence to a line.
pub fn slice(Outcome { workload, schedule }: Outcome, slice: &Slice) -> Vec<String> {
    let time = |time| with_unit(workload, time);
    let Slice { cpu, chosen_at, end, waited, .. } = *slice;
    let start = slice.start.min(end);
    let lines = [
        Some(workload.names[slice.task].clone()),
        Some(format!("Ran for {} from {}, on CPU {cpu}.", time(end - start), time(start))),
        Some(match waited {
            0 => "It did not wait.".into(),
            _ => format!("It had waited {}.", time(waited)),
        }),
        reason(schedule, slice),
        (start > chosen_at).then(|| format!("Switching to it took {}.", time(start - chosen_at))),
        Some(format!("Then {}.", StopReason::WORDS[slice.stop_reason as usize])),
    ];
    lines.iter().flatten().map(|line| printable(line)).collect()
}
