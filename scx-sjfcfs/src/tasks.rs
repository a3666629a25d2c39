// SPDX-License-Identifier: GPL-2.0-only

//! Tasks and their waits, as `top`, `why` and `status` show them. These structs are the JSON.

use std::cmp::Reverse;
use std::collections::HashMap;
use std::fmt;

use serde::{Deserialize, Serialize};
use sjfcfs_common::text::printable;
use sjfcfs_policy::{MS, Nanos};
use sjfcfs_sched::GroupId;
use sjfcfs_sched::events::inspect::Row;
use sjfcfs_sched::tables;

use crate::cgroups::path;

/// What the hooks list for each task.
#[repr(C)]
pub struct Listed {
    row: Row,
    process: u64,
    cgroup: path::Key,
}

#[derive(Serialize, Deserialize)]
pub struct Task {
    pub pid: i32,
    /// The process that this thread belongs to.
    pub tgid: i32,
    /// As the task chose it, so it may hold anything.
    pub name: String,
    pub cgroup: String,
    pub state: String,
    pub cpu: i32,
    pub weight: u32,
    /// The part of one CPU that it is promised while it is runnable.
    pub share_percent: f64,
    pub latency_critical: bool,
    /// Its queue under mlfq, where 0 is the highest.
    pub level: Option<u32>,
    pub estimate_ns: u64,
    pub burst_ns: u64,
    pub wait_ns: u64,
    pub longest_wait_ns: u64,
    /// Longest first.
    pub waits: Vec<Wait>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Wait {
    pub length_ns: u64,
    /// `None` if it has not ended.
    pub ended_ns_ago: Option<u64>,
    pub cpu: u32,
    /// Its affinity mask kept it from other CPUs.
    pub pinned: bool,
    #[serde(flatten)]
    pub cause: Cause,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(tag = "cause", rename_all = "snake_case")]
pub enum Cause {
    ShortTurns,
    Task(Behind),
    RealTime(Behind),
    Throttled { by_cgroup: String },
}

/// The turn that overlapped a wait most.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Behind {
    pub behind_pid: i32,
    pub behind_name: String,
    pub behind_ns: u64,
}

/// Up to the first zero. A byte that is not UTF-8 is written as `\xff`.
pub fn text_of(bytes: &[u8]) -> String {
    let chunks = bytes.split(|&byte| byte == 0).next().unwrap_or_default().utf8_chunks();
    chunks.map(|chunk| format!("{}{}", chunk.valid(), chunk.invalid().escape_ascii())).collect()
}

/// The names that the hooks' numbers stand for.
#[derive(Default)]
pub struct Names {
    pub groups: HashMap<GroupId, String>,
    tasks: HashMap<u32, String>,
}

impl Names {
    pub fn new(groups: HashMap<GroupId, String>, tasks: &[Listed]) -> Self {
        let tasks = tasks.iter().map(|task| (task.row.id, text_of(&task.row.name))).collect();
        Self { groups, tasks }
    }

    pub fn wait(&self, wait: &tables::Wait, now: Nanos) -> Wait {
        let behind = || Behind {
            behind_pid: wait.culprit as i32,
            behind_name: Some(text_of(&wait.name))
                .filter(|name| !name.is_empty())
                .or_else(|| self.tasks.get(&wait.culprit).cloned())
                .unwrap_or("a task".into()),
            behind_ns: wait.explained,
        };
        let cause = match wait.cause {
            tables::Wait::BEHIND_TASK => Cause::Task(behind()),
            tables::Wait::BEHIND_HIGHER_CLASS => Cause::RealTime(behind()),
            tables::Wait::THROTTLED => Cause::Throttled {
                by_cgroup: self.groups.get(&wait.culprit).cloned().unwrap_or("(removed)".into()),
            },
            _ => Cause::ShortTurns,
        };
        let ended_ns_ago = Some(now.saturating_sub(wait.ended_at));
        let pinned = wait.is_confined != 0;
        Wait { length_ns: wait.length, ended_ns_ago, cpu: wait.cpu, pinned, cause }
    }

    pub fn task(&self, Listed { row, process, cgroup }: &Listed) -> Task {
        let is_notable =
            |wait: &&tables::Wait| wait.recent_length(row.now) >= tables::Wait::NOTABLE;
        let past = row.longest.iter().filter(is_notable).map(|wait| self.wait(wait, row.now));
        let present = Some(&row.present).filter(is_notable);
        let present = present.map(|wait| Wait { ended_ns_ago: None, ..self.wait(wait, row.now) });
        let mut waits: Vec<_> = past.chain(present).collect();
        waits.sort_by_key(|wait| Reverse(wait.length_ns));
        let shorter = row.wait.min(tables::Wait::NOTABLE);
        Task {
            pid: row.id as i32,
            tgid: *process as i32,
            name: text_of(&row.name),
            cgroup: path::from_key(cgroup),
            state: Row::STATES[row.state as usize].into(),
            cpu: row.cpu,
            weight: row.weight,
            share_percent: f64::from(row.share) / 1e4,
            latency_critical: row.is_critical != 0,
            level: row.level.try_into().ok(),
            estimate_ns: row.estimate,
            burst_ns: row.burst,
            wait_ns: row.wait,
            longest_wait_ns: waits.first().map_or(shorter, |wait| wait.length_ns),
            waits,
        }
    }
}

pub fn millis(time: Nanos) -> f64 {
    time as f64 / MS as f64
}

/// Its cause, such as `behind make (pid 12) for 8.0 ms of it, pinned to CPU 1`.
impl fmt::Display for Wait {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut behind = |what, Behind { behind_pid, behind_name, behind_ns }: &Behind| {
            let (name, time) = (printable(behind_name), millis(*behind_ns));
            write!(f, "behind {what}{name} (pid {behind_pid}) for {time:.1} ms of it")
        };
        match &self.cause {
            Cause::Throttled { by_cgroup } => {
                return write!(f, "throttled by the cpu.max of {}", printable(by_cgroup));
            }
            Cause::Task(turn) => behind("", turn),
            Cause::RealTime(turn) => behind("the real-time task ", turn),
            Cause::ShortTurns => write!(f, "behind short turns of other tasks, or interrupts"),
        }?;
        write!(f, ", {} CPU {}", if self.pinned { "pinned to" } else { "on" }, self.cpu)
    }
}
