// SPDX-License-Identifier: GPL-2.0-only

//! `scx_sjfcfs top`: a table of the tasks, or of their cgroups.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::io::{IsTerminal, Write, stdout};

use anyhow::Result;
use serde::Serialize;
use serde_json::json;
use sjfcfs_common::text::printable;

use crate::cgroups::CgroupTotals;
use crate::cli::{Column, Top};
use crate::control::{Request, ask};
use crate::host;
use crate::status::Status;
use crate::tasks::Task;
use crate::text::millis;

const TASK_HEADINGS: &str =
    "    PID STATE     CPU WEIGHT ESTIMATE ms    BURST ms     WAIT ms  LONGEST ms";
const CGROUP_HEADINGS: &str =
    "  TASKS RUNNABLE THROTTLED  LONGEST ms   WAITED ms THROTTLES THROTTLED ms CGROUP";

#[derive(Default, Serialize)]
struct Cgroup {
    cgroup: String,
    tasks: usize,
    runnable: usize,
    throttled: usize,
    longest_wait_ns: u64,
    /// Only one with the cpu controller has these.
    #[serde(flatten)]
    totals: Option<CgroupTotals>,
}

pub fn run(flags: &Top) -> Result<()> {
    host::require_root("list the scheduler's tasks")?;
    let once = flags.once || flags.json || !stdout().is_terminal();
    loop {
        let (status, mut tasks): (Status, Vec<Task>) =
            (ask(&Request::Status)?, ask(&Request::Tasks)?);
        tasks.retain(|task| flags.shows(task));
        sort(&mut tasks, flags.sort);
        let cgroups = flags.by_cgroup.then(|| flags.cgroups(&tasks)).transpose()?;
        let screen = match (&cgroups, flags.json) {
            (None, true) => json!({ "status": status, "tasks": tasks }).to_string(),
            (Some(cgroups), true) => json!({ "status": status, "cgroups": cgroups }).to_string(),
            (None, false) => {
                table(&status, &task_headings(&tasks), tasks.iter().map(task_row), once)
            }
            (Some(all), false) => table(&status, CGROUP_HEADINGS, all.iter().map(cgroup_row), once),
        };
        writeln!(stdout(), "{}{screen}", if once { "" } else { "\x1b[H\x1b[2J" })?;
        if once {
            return Ok(());
        }
        std::thread::sleep(flags.interval);
    }
}

impl Top {
    fn matches(&self, text: &str) -> bool {
        self.filter.as_ref().is_none_or(|part| text.to_lowercase().contains(&part.to_lowercase()))
    }

    fn shows(&self, task: &Task) -> bool {
        let id = self.filter.as_ref().and_then(|text| text.parse().ok());
        id.is_some_and(|id| [task.pid, task.tgid].contains(&id))
            || self.matches(&task.name)
            || self.matches(&task.cgroup)
    }

    fn cgroups(&self, tasks: &[Task]) -> Result<Vec<Cgroup>> {
        let mut all = BTreeMap::<String, Cgroup>::new();
        for task in tasks {
            let row = all.entry(task.cgroup.clone()).or_default();
            row.tasks += 1;
            row.runnable += usize::from(["ready", "run"].contains(&&*task.state));
            row.throttled += usize::from(task.state == "throttled");
            row.longest_wait_ns = row.longest_wait_ns.max(task.longest_wait_ns);
        }
        // The quota may be that of an ancestor with no tasks of its own.
        for (path, totals) in ask::<BTreeMap<String, CgroupTotals>>(&Request::Cgroups)? {
            if all.contains_key(&path) || totals.throttles > 0 && self.matches(&path) {
                all.entry(path).or_default().totals = Some(totals);
            }
        }
        let mut rows: Vec<_> =
            all.into_iter().map(|(cgroup, row)| Cgroup { cgroup, ..row }).collect();
        if ![Column::Name, Column::Cgroup].contains(&self.sort) {
            rows.sort_by_key(|row| Reverse(row.longest_wait_ns));
        }
        Ok(rows)
    }
}

fn sort(tasks: &mut [Task], column: Column) {
    match column {
        Column::Burst => tasks.sort_by_key(|task| {
            (task.state == "sleep", Reverse(task.burst_ns.max(task.estimate_ns)))
        }),
        Column::Estimate => tasks.sort_by_key(|task| Reverse(task.estimate_ns)),
        Column::Wait => tasks.sort_by_key(|task| Reverse(task.wait_ns)),
        Column::Longest => tasks.sort_by_key(|task| Reverse(task.longest_wait_ns)),
        Column::Weight => tasks.sort_by_key(|task| Reverse(task.weight)),
        Column::Pid => tasks.sort_by_key(|task| task.pid),
        Column::Name => tasks.sort_by(|a, b| a.name.cmp(&b.name)),
        Column::Cgroup => tasks.sort_by(|a, b| a.cgroup.cmp(&b.cgroup)),
    }
}

fn table(
    status: &Status,
    headings: &str,
    rows: impl Iterator<Item = String>,
    once: bool,
) -> String {
    let top = format!("{}\n\n{headings}", status.summary());
    // Any of those lines may wrap.
    let room =
        if once { usize::MAX } else { terminal_rows().saturating_sub(2 * top.lines().count()) };
    rows.take(room).fold(top, |screen, row| screen + "\n" + &row)
}

fn task_headings(tasks: &[Task]) -> String {
    let level = if tasks.iter().any(|task| task.level.is_some()) { " LEVEL" } else { "" };
    format!("{TASK_HEADINGS}{level} NAME            CGROUP")
}

fn task_row(task: &Task) -> String {
    let [estimate, burst, wait, longest] =
        [task.estimate_ns, task.burst_ns, task.wait_ns, task.longest_wait_ns].map(millis);
    let level = task.level.map_or(String::new(), |level| format!(" {level:5}"));
    let Task { pid, state, cpu, weight, .. } = task;
    let (name, cgroup) = (printable(&task.name), printable(&task.cgroup));
    format!(
        "{pid:7} {state:9} {cpu:3} {weight:6} {estimate:11.3} {burst:11.3} {wait:11.3} {longest:11.3}{level} {name:15} {cgroup}"
    )
}

fn cgroup_row(row: &Cgroup) -> String {
    let Cgroup { tasks, runnable, throttled, .. } = row;
    let [waited, throttles, held] = row.totals.map_or(["-"; 3].map(String::from), |totals| {
        let [waited, held] = [totals.wait_ns, totals.throttled_ns].map(millis);
        [format!("{waited:.0}"), totals.throttles.to_string(), format!("{held:.0}")]
    });
    let (longest, cgroup) = (millis(row.longest_wait_ns), printable(&row.cgroup));
    format!(
        "{tasks:7} {runnable:8} {throttled:9} {longest:11.3} {waited:>11} {throttles:>9} {held:>12} {cgroup}"
    )
}

fn terminal_rows() -> usize {
    let mut size = libc::winsize { ws_row: 0, ws_col: 0, ws_xpixel: 0, ws_ypixel: 0 };
    // SAFETY: this request writes only to `size`.
    unsafe { libc::ioctl(libc::STDOUT_FILENO, libc::TIOCGWINSZ, &mut size) };
    if size.ws_row > 0 { size.ws_row.into() } else { 24 }
}
