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

#[derive(Clone, Copy, Default, PartialEq)]
#[repr(C)]
pub struct Wait {
    pub length: Nanos,
    pub ended_at: Nanos,
    /// How much of it the cause accounts for.
    pub explained: Nanos,
    pub cause: u32,
    /// The task that it waited behind, or the group that throttled it.
    pub culprit: u32,
    /// That task's, unless it was still running.
    pub name: Name,
    /// The one that it waited for.
    pub cpu: CpuId,
    /// 1 if its mask kept it from other CPUs of that domain.
    pub is_confined: u32,
}

impl Wait {
    /// No long turn of another task's is known to have overlapped it.
    pub const BEHIND_SHORT_TURNS: u32 = 0;
    pub const BEHIND_TASK: u32 = 1;
    /// Such as a real-time task.
    pub const BEHIND_HIGHER_CLASS: u32 = 2;
    pub const THROTTLED: u32 = 3;

    /// Shorter waits and turns are not recorded, so a quick switch costs nothing more.
    pub const NOTABLE: Nanos = MS;
    /// A task keeps its longest waits of the last so long.
    pub const KEPT_FOR: Nanos = 60 * SECOND;
    pub const MOST_KEPT: usize = 4;

    /// Its length, or 0 if it is too old to keep.
    pub fn recent_length(&self, now: Nanos) -> Nanos {
        if now < self.ended_at + Self::KEPT_FOR { self.length } else { 0 }
    }
}
