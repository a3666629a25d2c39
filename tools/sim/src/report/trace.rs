//! The decisions of a schedule, as text.

use std::io::{Result, Write};

use sjfcfs_policy::NEVER;
use unicode_width::UnicodeWidthStr;

use super::summary::Outcome;
use crate::sim::{Decision, RUNNING};
use crate::text::abbreviate;

pub fn write(out: &mut impl Write, outcome: Outcome) -> Result<()> {
    let Outcome { workload, schedule } = outcome;
    writeln!(out, "{}. Times are in {}.\n", schedule.name, workload.unit_name())?;
    for decision in &schedule.decisions {
        write_decision(out, outcome, decision)?;
    }
    if schedule.decisions_until != NEVER {
        let (until, count) = (workload.show(schedule.decisions_until), schedule.decisions.len());
        writeln!(out, "The trace stops at {until}, after {count} decisions.\n")?;
    }
    Ok(())
}

pub fn write_decision(
    out: &mut impl Write,
    Outcome { workload, schedule }: Outcome,
    decision: &Decision,
) -> Result<()> {
    let name = |task: usize| abbreviate(&workload.names[task], 40);
    let place =
        if schedule.busy.len() > 1 { format!(", CPU {}", decision.cpu) } else { String::new() };
    let colon = if decision.events.is_empty() { "" } else { ": " };
    writeln!(
        out,
        "At {}{place}{colon}{}.",
        workload.show(decision.time),
        decision.events.join("; ")
    )?;
    let width = decision.ready.iter().map(|each| name(each.task).width()).max().unwrap_or(0);
    for each in &decision.ready {
        let (name, what) =
            (name(each.task), if each.key == RUNNING { "" } else { schedule.key_name });
        let (gap, key) = (" ".repeat(width - name.width()), format!("{what} {}", each.key));
        write!(out, "    {name}{gap}  {}", key.trim_start())?;
        writeln!(
            out,
            "{}",
            if each.working.is_empty() { String::new() } else { format!(" ({})", each.working) }
        )?;
    }
    if decision.more_ready > 0 {
        writeln!(out, "    and {} more", decision.more_ready)?;
    }
    let choice = decision.chosen.map_or("The CPU idles".into(), |task| name(task) + " runs");
    writeln!(out, "  {choice}: {}.\n", decision.reason)
}
