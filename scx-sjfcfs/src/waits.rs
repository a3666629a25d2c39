// SPDX-License-Identifier: GPL-2.0-only

//! Waits and their causes, as `why` and `status` show them. These structs are the JSON.

use std::collections::HashMap;
use std::fmt;

use serde::{Deserialize, Serialize};
use sjfcfs_common::text::printable;
use sjfcfs_policy::Nanos;
use sjfcfs_sched::GroupId;
use sjfcfs_sched::tables;

use crate::text::{millis, text_of};

/// For a CPU or a quota.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Wait {
    pub length_ns: u64,
    /// `None` if it has not ended.
    pub ended_ns_ago: Option<u64>,
    pub cpu: u32,
    /// Its affinity mask has only that CPU.
    pub pinned: bool,
    /// How many CPUs the mask has, if it kept the task from others nearby.
    pub allowed_cpus: Option<u32>,
    #[serde(flatten)]
    pub cause: Cause,
    pub behind_cgroup: Option<BehindCgroup>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(tag = "cause", rename_all = "snake_case")]
pub enum Cause {
    Unknown,
    ShortTurns,
    Task(Behind),
    RealTime(Behind),
    Throttled { by_cgroup: String },
}

/// The task whose turns cover half of a wait, or more.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Behind {
    pub behind_pid: i32,
    pub behind_name: String,
    pub behind_ns: u64,
}

/// The cgroup whose tasks had the CPU at most of the ticks that are remembered of a wait.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct BehindCgroup {
    pub cgroup: String,
    pub ticks: u32,
    pub of_ticks: u32,
}

/// A time for which a task was blocked.
#[derive(Serialize, Deserialize)]
pub struct Block {
    pub length_ns: u64,
    pub ended_ns_ago: u64,
    #[serde(flatten)]
    pub end: End,
}

#[derive(Serialize, Deserialize)]
#[serde(tag = "ended_by", rename_all = "snake_case")]
pub enum End {
    Task { waker_pid: i32, waker_name: String },
    Io,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct LongestWait {
    /// The task that waited.
    pub pid: i32,
    pub name: String,
    #[serde(flatten)]
    pub wait: Wait,
}

/// The names that the hooks' numbers stand for.
pub struct Names {
    pub groups: HashMap<GroupId, String>,
    pub cgroups: HashMap<u64, String>,
    pub tasks: HashMap<u32, String>,
}

fn or_removed(path: Option<&String>) -> String {
    path.cloned().unwrap_or("(removed)".into())
}

impl Names {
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
            tables::Wait::BEHIND_SHORT_TURNS => Cause::ShortTurns,
            tables::Wait::BEHIND_TASK => Cause::Task(behind()),
            tables::Wait::BEHIND_HIGHER_CLASS => Cause::RealTime(behind()),
            tables::Wait::THROTTLED => {
                Cause::Throttled { by_cgroup: or_removed(self.groups.get(&wait.culprit)) }
            }
            _ => Cause::Unknown,
        };
        let was_ours = matches!(cause, Cause::ShortTurns | Cause::Task(_));
        Wait {
            length_ns: wait.length,
            ended_ns_ago: Some(now.saturating_sub(wait.ended_at)),
            cpu: wait.cpu,
            pinned: wait.nr_allowed == 1,
            allowed_cpus: Some(wait.nr_allowed).filter(|&count| count > 0),
            cause,
            behind_cgroup: (was_ours && 2 * wait.cgroup_ticks > wait.ticks).then(|| BehindCgroup {
                cgroup: or_removed(self.cgroups.get(&wait.cgroup)),
                ticks: wait.cgroup_ticks,
                of_ticks: wait.ticks,
            }),
        }
    }
}

impl Block {
    pub fn new(wait: &tables::Wait, now: Nanos) -> Self {
        let end = match wait.cause {
            tables::Wait::BLOCKED_ON_IO => End::Io,
            _ => End::Task { waker_pid: wait.culprit as i32, waker_name: text_of(&wait.name) },
        };
        Self { length_ns: wait.length, ended_ns_ago: now.saturating_sub(wait.ended_at), end }
    }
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
            Cause::ShortTurns => write!(f, "behind several other tasks"),
            Cause::Unknown => write!(f, "for a reason that is not known"),
        }?;
        if let Some(BehindCgroup { cgroup, ticks, of_ticks }) = &self.behind_cgroup {
            write!(f, " ({} had the CPU at {ticks} of {of_ticks} ticks)", printable(cgroup))?;
        }
        match self.allowed_cpus {
            Some(1) => write!(f, ", pinned to CPU {}", self.cpu),
            Some(count) => write!(f, ", on CPU {}, one of the {count} that it may use", self.cpu),
            None => write!(f, ", on CPU {}", self.cpu),
        }
    }
}

impl fmt::Display for Block {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.end {
            End::Io => write!(f, "blocked on I/O"),
            End::Task { waker_pid, waker_name } => {
                write!(f, "blocked until {} (pid {waker_pid}) woke it", printable(waker_name))
            }
        }
    }
}
