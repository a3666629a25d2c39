// SPDX-License-Identifier: GPL-2.0-only

//! `scx_sjfcfs why`: the longest recent waits of a process or a cgroup, with their causes.

use std::cmp::Reverse;
use std::io::{Write, stdout};

use anyhow::{Result, ensure};
use clap::Args;
use sjfcfs_common::text::printable;
use sjfcfs_policy::SECOND;

use crate::cgroups::path;
use crate::control::{Request, ask};
use crate::host;
use crate::tasks::{Task, millis};

const MOST_TASKS: usize = 10;

#[derive(Args)]
pub struct Flags {
    /// A process or thread, by its id on the host; or a cgroup, with all below it
    #[arg(value_name = "PID|CGROUP", value_parser = Subject::parse)]
    subject: Subject,
    /// Print JSON, for every task
    #[arg(long)]
    json: bool,
}

#[derive(Clone)]
enum Subject {
    Pid(i32),
    Cgroup(String),
}

impl Subject {
    fn parse(text: &str) -> Result<Self> {
        text.parse().map(Self::Pid).or_else(|_| path::parse(text).map(Self::Cgroup))
    }

    fn has(&self, task: &Task) -> bool {
        match self {
            Self::Pid(pid) => [task.pid, task.tgid].contains(pid),
            Self::Cgroup(top) => path::is_within(&task.cgroup, top),
        }
    }

    fn not_found(&self) -> String {
        match self {
            Self::Pid(pid) => format!(
                "no task with the id {pid} has run under this scheduler: \
                 it may have exited, or be a real-time one. In a container, give its id on the host"
            ),
            Self::Cgroup(top) => format!(
                "no task in {} has run under this scheduler: 'scx_sjfcfs top --by-cgroup' lists the cgroups",
                printable(top)
            ),
        }
    }
}

pub fn run(flags: &Flags) -> Result<()> {
    host::require_root("look at the scheduler's tasks")?;
    let mut tasks: Vec<Task> = ask(&Request::Tasks)?;
    tasks.retain(|task| flags.subject.has(task));
    ensure!(!tasks.is_empty(), flags.subject.not_found());
    tasks.sort_by_key(|task| Reverse(task.longest_wait_ns));
    let mut out = stdout().lock();
    if flags.json {
        return Ok(writeln!(out, "{}", serde_json::json!({ "tasks": tasks }))?);
    }
    tasks.iter().take(MOST_TASKS).try_for_each(|task| write_task(&mut out, task))?;
    if let more @ 1.. = tasks.len().saturating_sub(MOST_TASKS) {
        writeln!(out, "and {more} more tasks with shorter waits, which --json lists")?;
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
        writeln!(out, "  no wait of 1 ms or more in the last minute")?;
    }
    task.waits.iter().try_for_each(|wait| {
        let ago = |time| format!(", {:.1} s ago", time as f64 / SECOND as f64);
        let when = wait.ended_ns_ago.map_or(" so far".into(), ago);
        writeln!(out, "{:10.1} ms{when}: {wait}", millis(wait.length_ns))
    })
}
