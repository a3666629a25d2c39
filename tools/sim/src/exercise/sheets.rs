//! A question sheet and its worked answer, in Markdown.

use std::io::Write;

use anyhow::Result;
use clap::ValueEnum;

use super::{KEEP, first_with_tie};
use crate::report::{Outcome, gantt, tables, trace};
use crate::sim::{FirstSwitch, Setup, simulate};
use crate::text::number;
use crate::workload::Workload;

/// The policy in words, with its label for the settings.
fn title(setup: &Setup) -> String {
    let words = match &*setup.name {
        "srt" => "shortest remaining time first",
        "spn" => "shortest job first, without preemption",
        _ => setup.policy.settings.algorithm.summary(),
    };
    let label = setup.label.replace(" --max-wait off", "").replace(" --oracle", "");
    format!("{}{} (`{label}`)", words[..1].to_uppercase(), &words[1..])
}

/// `table` has commas between its cells, and none inside them.
fn write_workload(out: &mut impl Write, table: &str, workload: &Workload) -> Result<()> {
    for (index, line) in table.lines().enumerate() {
        writeln!(out, "| {} |", line.replace(',', " | "))?;
        if index == 0 {
            writeln!(out, "|---{}|", "|---:".repeat(line.matches(',').count()))?;
        }
    }
    write!(out, "\nTimes are in {}.", workload.unit_name())?;
    if workload.bursts.len() > workload.names.len() {
        write!(
            out,
            " Rows with the same name are one task's bursts, and it sleeps after each. It has finished only after its last sleep."
        )?;
    }
    Ok(writeln!(out, "\n")?)
}

pub fn write_questions(
    out: &mut impl Write,
    table: &str,
    workload: &Workload,
    setups: &[Setup],
) -> Result<()> {
    writeln!(out, "# Scheduling exercise\n")?;
    write_workload(out, table, workload)?;
    writeln!(
        out,
        "For each policy below, draw the Gantt chart. Give each task's waiting time and turnaround time, and the mean of each.\n"
    )?;
    for (number, setup) in (1..).zip(setups) {
        writeln!(out, "{number}. {}", title(setup))?;
    }
    let Some(setup) = setups.first() else { return Ok(()) };
    let [switch, cpus] = [workload.show(setup.switch_cost), setup.cpus.to_string()];
    let machine = if setup.cpus == 1 { "is one CPU".into() } else { format!("are {cpus} CPUs") };
    let first = match setup.conventions.first_switch {
        _ if setup.switch_cost == 0 => "",
        Some(FirstSwitch::Free) => ". A CPU's first task needs none",
        _ => ". A CPU's first task needs one too",
    };
    writeln!(
        out,
        "\nThere {machine}, and a switch takes {switch} {}{first}.",
        workload.unit_name()
    )?;
    let rule = setup
        .conventions
        .tie_rule()
        .to_possible_value()
        .and_then(|rule| Some(rule.get_help()?.to_string()));
    if let Some((rule, _)) = rule.zip(first_with_tie(workload, setups)?) {
        writeln!(
            out,
            "A running task keeps the CPU against an equal. Who goes first in any other tie? {rule}."
        )?;
    }
    Ok(())
}

pub fn write_answers(
    out: &mut impl Write,
    table: &str,
    workload: &Workload,
    setups: &[Setup],
) -> Result<()> {
    writeln!(out, "# Scheduling exercise: worked answers\n")?;
    write_workload(out, table, workload)?;
    for (index, setup) in (1..).zip(setups) {
        let outcome = Outcome { workload, schedule: &simulate(workload, setup, KEEP)? };
        writeln!(out, "## {index}. {}\n\n```text", title(setup))?;
        gantt::write(out, outcome)?;
        tables::write_tasks(out, outcome)?;
        writeln!(out, "```\n")?;
        let times = outcome
            .tasks()
            .map(|task| [task.wait_ms, task.turnaround_ms].map(|ms| workload.in_unit(ms)));
        let times: Vec<_> = times.collect();
        for (column, what) in ["waiting", "turnaround"].into_iter().enumerate() {
            let terms: Vec<_> = times.iter().map(|task| number(task[column])).collect();
            let mean = times.iter().map(|task| task[column]).sum::<f64>() / times.len() as f64;
            writeln!(
                out,
                "- Mean {what} time: ({}) / {} = {}",
                terms.join(" + "),
                times.len(),
                number(mean)
            )?;
        }
        writeln!(out, "\nStep by step:\n\n```text")?;
        for decision in &outcome.schedule.decisions {
            trace::write_decision(out, outcome, decision)?;
        }
        writeln!(out, "```\n")?;
    }
    Ok(())
}
