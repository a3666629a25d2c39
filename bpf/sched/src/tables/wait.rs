//! Long waits, and the turns that caused them. These hold only integers, so the loader can read them.

use sjfcfs_policy::{MS, Nanos, SECOND};

use crate::CpuId;

/// A task's name, as the kernel has it.
pub type Name = [u8; 16];

/// A stretch of time in which one task had a CPU.
#[derive(Clone, Copy, Default, PartialEq)]
#[repr(C)]
pub struct Turn {
    pub from: Nanos,
    pub to: Nanos,
    pub id: u32,
    /// [`Wait::BEHIND_TASK`] or [`Wait::BEHIND_HIGHER_CLASS`].
    pub cause: u32,
    pub name: Name,
}

/// The cgroup of the task that a tick found.
#[derive(Clone, Copy, Default, PartialEq)]
#[repr(C)]
pub struct Tick {
    pub at: Nanos,
    pub cgroup: u64,
}

#[derive(Clone, Copy, Default, PartialEq)]
#[repr(C)]
pub struct Wait {
    pub length: Nanos,
    pub ended_at: Nanos,
    /// How much of it the turns of the culprit cover.
    pub explained: Nanos,
    pub cause: u32,
    /// The task that it waited behind or that woke it, or the group that throttled it.
    pub culprit: u32,
    /// That task's, unless it was still running.
    pub name: Name,
    /// The one that it waited for.
    pub cpu: CpuId,
    /// If its mask kept it from other CPUs of that domain, how many CPUs the mask has. Otherwise 0.
    pub nr_allowed: u32,
    /// The ticks that are remembered of that CPU's during the wait, and how many found this cgroup's tasks.
    pub ticks: u32,
    pub cgroup_ticks: u32,
    pub cgroup: u64,
}

impl Wait {
    pub const UNKNOWN: u32 = 0;
    pub const BEHIND_TASK: u32 = 1;
    /// Such as a real-time task.
    pub const BEHIND_HIGHER_CLASS: u32 = 2;
    pub const THROTTLED: u32 = 3;
    /// Our other tasks had the CPU, and none for half of the time.
    pub const BEHIND_SHORT_TURNS: u32 = 4;
    pub const BLOCKED_UNTIL_WOKEN: u32 = 5;
    pub const BLOCKED_ON_IO: u32 = 6;

    /// Shorter waits and turns are not recorded, so a quick switch costs nothing more.
    pub const NOTABLE: Nanos = MS;
    /// A task keeps its longest waits of the last so long.
    pub const KEPT_FOR: Nanos = 60 * SECOND;

    pub fn began_at(&self) -> Nanos {
        self.ended_at.saturating_sub(self.length)
    }

    pub fn includes(&self, time: Nanos) -> bool {
        self.began_at() < time && time <= self.ended_at
    }

    /// Its length, or 0 if it is too old to keep.
    pub fn recent_length(&self, now: Nanos) -> Nanos {
        if now < self.ended_at + Self::KEPT_FOR { self.length } else { 0 }
    }
}

/// A task's longest recent waits, in no order.
#[derive(Clone, Copy, Default)]
#[repr(C)]
pub struct Longest(pub [Wait; 4]);

impl Longest {
    /// Whether a wait of this length, which ends now, is one of them.
    pub fn has_room_for(&self, length: Nanos, now: Nanos) -> bool {
        self.0.iter().any(|wait| wait.recent_length(now) < length)
    }
}
