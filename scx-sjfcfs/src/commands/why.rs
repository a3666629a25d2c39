// SPDX-License-Identifier: GPL-2.0-only

//! `scx_sjfcfs why`: the longest recent waits of a process or a cgroup, with their causes.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::io::{Write, stdout};

use anyhow::{Result, bail};
use sjfcfs_common::text::printable;

use crate::cgroups::{CgroupTotals, path};
use crate::cli::{Subject, Why};
use crate::control::{Request, ask};
use crate::host;
use crate::tasks::Task;
use crate::text::{millis, seconds};

const MOST_TASKS: usize = 10;

pub fn run(flags: &Why) -> Result<()> {
    host::require_root("look at the scheduler's tasks")?;
    let mut tasks: Vec<Task> = ask(&Request::Tasks)?;
    let mut cgroups = BTreeMap::<String, CgroupTotals>::new();
    match &flags.subject {
        Subject::Pid(pid) => tasks.retain(|task| [task.pid, task.tgid].contains(pid)),
        Subject::Cgroup(top) => {
            tasks.retain(|task| path::is_within(&task.cgroup, top));
            cgroups = ask(&Request::Cgroups)?;
            cgroups.retain(|path, totals| {
                path::is_within(path, top) && totals.cpu_ns + totals.throttles > 0
            });
        }
    }
    match &flags.subject {
        _ if !(tasks.is_empty() && cgroups.is_empty()) => {}
        Subject::Pid(pid) => bail!(
            "no task with the id {pid} is under this scheduler now: it may have exited, not have run yet, \
             or be a real-time one. In a container, give its id on the host"
        ),
        Subject::Cgroup(top) => bail!(
            "no task in {} is under this scheduler now, and those that have exited are not remembered: \
             'scx_sjfcfs top --by-cgroup' lists the cgroups",
            printable(top)
        ),
    }
    // A task that only waits for work is blocked for longest of all, so those times come second.
    tasks.sort_by_key(|task| {
        Reverse((
            task.waits.first().map(|wait| wait.length_ns),
            task.blocks.first().map(|block| block.length_ns),
        ))
    });
    let mut out = stdout().lock();
    if flags.json {
        return Ok(writeln!(out, "{}", serde_json::json!({ "tasks": tasks, "cgroups": cgroups }))?);
    }
    tasks.iter().take(MOST_TASKS).try_for_each(|task| write_task(&mut out, task))?;
    if let more @ 1.. = tasks.len().saturating_sub(MOST_TASKS) {
        writeln!(out, "and {more} more tasks with shorter waits, which --json lists")?;
    }
    if tasks.is_empty() {
        writeln!(out, "Its tasks have exited or left, and only their totals are remembered:")?;
        cgroups.iter().try_for_each(|(path, totals)| write_totals(&mut out, path, totals))?;
    }
    Ok(())
}

fn write_task(out: &mut impl Write, task: &Task) -> std::io::Result<()> {
    let Task { pid, state, weight, share_percent, .. } = task;
    let (name, cgroup) = (printable(&task.name), printable(&task.cgroup));
    let critical = if task.latency_critical { " (latency-critical)" } else { "" };
    writeln!(
        out,
        "{name} (pid {pid}) in {cgroup}{critical}: {state}, estimate {:.3} ms, weight {weight}, share {share_percent:.1}% of a CPU",
        millis(task.estimate_ns)
    )?;
    if task.waits.is_empty() {
        writeln!(out, "  no wait for a CPU of 1 ms or more in the last minute")?;
    }
    let waits = task.waits.iter().map(|wait| (wait.length_ns, wait.ended_ns_ago, wait.to_string()));
    let blocks = task
        .blocks
        .iter()
        .map(|block| (block.length_ns, Some(block.ended_ns_ago), block.to_string()));
    waits.chain(blocks).try_for_each(|(length, ago, cause)| {
        let when = ago.map_or(" so far".into(), |time| format!(", {:.1} s ago", seconds(time)));
        writeln!(out, "{:10.1} ms{when}: {cause}", millis(length))
    })
}

fn write_totals(out: &mut impl Write, path: &str, totals: &CgroupTotals) -> std::io::Result<()> {
    let [had, due, waited, held] =
        [totals.cpu_ns, totals.due_ns, totals.wait_ns, totals.throttled_ns].map(millis);
    writeln!(
        out,
        "  {}: had {had:.0} ms of CPU time and was due {due:.0} ms, waited {waited:.0} ms for a CPU, and its cpu.max held tasks for {held:.0} ms",
        printable(path)
    )
}
