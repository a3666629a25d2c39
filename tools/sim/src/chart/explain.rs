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
    let (name, start) = (workload.names[slice.task].clone(), slice.start);
    let switch = match start - chosen_at {
        0 => String::new(),
        cost => format!(", of which the switch to it took {}", time(cost)),
    };
    let lines = [
        Some(name),
        Some(match end - start {
            0 => format!(
                "CPU {cpu} began to switch to it at {}, and it did not get to run.",
                time(chosen_at)
            ),
            length => format!("Ran for {} from {}, on CPU {cpu}.", time(length), time(start)),
        }),
        (end > start).then(|| match waited {
            0 => "It did not wait.".into(),
            _ => format!("It had waited {}{switch}.", time(waited)),
        }),
        reason(schedule, slice),
        Some(format!("Then {}.", StopReason::WORDS[slice.stop_reason as usize])),
    ];
    lines.iter().flatten().map(|line| printable(line)).collect()
}
