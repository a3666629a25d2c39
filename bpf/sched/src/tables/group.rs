//! A group: a cgroup that has the cpu controller, or an autogroup.

use core::cell::Cell;

use sjfcfs_policy::{GroupShare, GroupWeight, Nanos, Quota};

use super::Usage;
use crate::GroupId;

#[derive(Clone, Default, PartialEq)]
#[repr(C)]
pub struct Group {
    /// If not, this entry is free.
    pub exists: Cell<bool>,
    /// As of the last sample: whether it or an ancestor is idle, the nearest that has a quota, and
    /// the nearest that is latency-critical.
    pub is_idle: Cell<bool>,
    pub limiter: Cell<GroupId>,
    pub critical: Cell<GroupId>,
    /// Likewise, whether its tasks are [best-effort](Usage::BEST_EFFORT_LOAD).
    pub is_best_effort: Cell<bool>,
    pub is_marked_critical: Cell<bool>,
    pub share: Cell<GroupShare>,
    pub parent: Cell<GroupId>,
    pub depth: Cell<u32>,
    pub setting: Cell<GroupWeight>,
    /// The weight that is in `load`.
    pub weight: Cell<u64>,
    pub quota: Cell<Quota>,

    /// Keeps what all CPUs write off the cache lines of what they only read.
    gap: [u64; 7],

    /// A [`sjfcfs_policy::GroupLoad`].
    pub load: Cell<u64>,
    /// The weight of its own runnable tasks. It can be negative for a moment.
    pub tasks: Cell<u64>,
    pub lag: Cell<i64>,
    pub sampled_at: Cell<Nanos>,
    pub quota_full_at: Cell<Nanos>,
    pub nr_throttled: Cell<u64>,
    /// When its timer is to look for throttled tasks that cannot wait.
    pub scan_at: Cell<Nanos>,
    /// How many more the timer will release this time.
    pub to_release: Cell<u32>,
    /// A [`sjfcfs_policy::CriticalBudget`].
    pub budget_full_at: Cell<Nanos>,

    pub usage: Usage,
    /// How often its quota has held a task, and for how long in all.
    pub throttles: Cell<u64>,
    pub throttled_time: Cell<Nanos>,
}

impl Group {
    /// Stands for no group.
    pub const NONE: GroupId = 0;
    pub const ROOT: GroupId = 1;
    /// Levels below the root.
    pub const MAX_DEPTH: u32 = 16;
    /// The entries for autogroups. Two whose ids differ by a multiple of this count as one.
    pub const AUTOGROUPS: u32 = 1024;
}
