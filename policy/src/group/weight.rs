//! From a hierarchy of weights to one weight for each task.
//!
//! A group's *members* are its own runnable tasks, and those of its child groups that have any
//! below them. They divide the group's share in proportion to their weights.

use crate::nice::{IDLE_LOAD, SHARE_SHIFT, load_of};
use crate::ratio::Ratio;
use crate::task::{MAX_WEIGHT, NORMAL_WEIGHT};
use crate::{MS, Nanos};

/// With fewer tasks than this in a group, one turn for each is soon over.
const CROWD: u64 = 16;
/// With fewer than this, each is soon put again, and so its weight is never far out of date.
const SEVERAL: u64 = 4;

/// A group's `cpu.weight` and `cpu.idle`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[repr(C)]
pub struct GroupWeight {
    /// From 1 to 10,000. A weight of 100 counts as one task of nice 0.
    pub weight: u32,
    /// Its tasks, and those below it, are of [`crate::Class::Idle`] while a sibling may want a CPU.
    pub is_idle: bool,
}

impl GroupWeight {
    /// As in Linux, a group that ceases to be idle has the default weight again.
    pub const fn set_idle(&mut self, is_idle: bool) {
        if self.is_idle && !is_idle {
            self.weight = NORMAL_WEIGHT;
        }
        self.is_idle = is_idle;
    }

    /// What it weighs among its parent's members, on the scale of [`crate::Task::load`].
    pub fn value(self) -> u32 {
        if self.is_idle { IDLE_LOAD } else { load_of(self.weight.clamp(1, MAX_WEIGHT)) }
    }
}

/// A group's own weight, and the total weight of its members. They share a word, so that one
/// atomic addition both makes a change and shows what it means for the parent. Changes
/// may be made in any order: the totals are right once all have been.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(transparent)]
pub struct GroupLoad(pub u64);

impl GroupLoad {
    /// What to add to the word, wrapping, to change the two by these amounts.
    pub const fn change(members: i32, weight: i32) -> u64 {
        ((members as u64) << 32).wrapping_add(weight as u64)
    }

    /// By how much the parent's members change when `change` is added to this word.
    pub fn carry(self, change: u64) -> i32 {
        let counted = |load: Self| if load.members() > 0 { load.0 as i32 } else { 0 };
        counted(Self(self.0.wrapping_add(change))).wrapping_sub(counted(self))
    }

    /// Whether its parent has any other member.
    pub fn has_rival_in(self, parent: Self) -> bool {
        parent.members() > if self.members() > 0 { self.weight() } else { 0 }
    }

    /// Whether its members weigh as much as many tasks of this load.
    pub fn is_crowd_of(self, load: u32) -> bool {
        self.members() / CROWD >= load.into()
    }

    fn members(self) -> u64 {
        ((self.0 >> 32) as i32).max(0) as u64
    }

    const fn weight(self) -> u64 {
        self.0 as u32 as u64
    }
}

/// A walk from a group up to the root, which samples the group's share of the machine.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(C)]
pub struct GroupPath {
    /// Its part of the last ancestor reached, and of the one before. That one's own weight is `top`.
    share: Ratio,
    part_of_top: Ratio,
    top: u64,
    /// The weight of the group's members, and of those that are tasks.
    members: u64,
    tasks: u64,
}

impl GroupPath {
    /// `tasks` is the weight of the group's own runnable tasks. If none has been counted yet,
    /// the task that asks is, whose weight is `newcomer`.
    pub fn start(load: GroupLoad, tasks: i32, newcomer: u32) -> Self {
        let uncounted = if tasks > 0 { 0 } else { u64::from(newcomer) };
        let tasks = (tasks.max(0) as u64).wrapping_add(uncounted);
        let members = load.members().wrapping_add(uncounted).max(tasks);
        Self { share: Ratio::ONE, part_of_top: Ratio::ONE, top: members, members, tasks }
    }

    /// Takes one step up.
    pub fn climb(&mut self, child: GroupLoad, parent: GroupLoad) {
        let uncounted = if child.members() > 0 { 0 } else { child.weight() };
        let members = parent.members().wrapping_add(uncounted).max(child.weight());
        (self.part_of_top, self.top) = (self.share, child.weight());
        self.share = self.share.times(Ratio::new(child.weight(), members));
    }

    fn is_alone(self) -> bool {
        self.share == Ratio::ONE && self.members == self.tasks
    }
}

/// What a group's tasks need to know of the hierarchy. All zeros is stale.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(C)]
pub struct GroupShare {
    sampled_at: Nanos,
    /// Averages: its share of the machine, and the part of the time in which its tasks have rivals.
    share: Ratio,
    contention: Ratio,
    /// The average weight of its members, but no more than twice the last.
    members: u64,
    /// From a task's load to its effective weight: now, and by the average if that gives less.
    scale: Ratio,
    usual_scale: Ratio,
}

impl Default for GroupShare {
    fn default() -> Self {
        Self::NEW
    }
}

impl GroupShare {
    /// How often it is sampled.
    pub const SAMPLE_INTERVAL: Nanos = 4 * MS;
    /// For a group that has not been sampled.
    pub const NEW: Self = Self {
        sampled_at: 0,
        share: Ratio::ONE,
        contention: Ratio::from_bits(0),
        members: 0,
        scale: Ratio::from_bits(Ratio::ONE.bits() << SHARE_SHIFT),
        usual_scale: Ratio::from_bits(Ratio::ONE.bits() << SHARE_SHIFT),
    };

    /// Whether it is time to [`Self::sample`] again.
    pub const fn is_stale(&self, now: Nanos) -> bool {
        self.sampled_at == 0 || now >= self.sampled_at.saturating_add(Self::SAMPLE_INTERVAL)
    }

    /// `path` has reached the root. The tasks in and below each of the root's children divide that
    /// child's weight, so their effective weights do not depend on what runs outside it.
    pub fn sample(&mut self, path: GroupPath, now: Nanos) {
        let average = |old: Ratio, new| match self.sampled_at {
            0 => new,
            then => old.toward(new, then, now),
        };
        let rivals = if path.is_alone() { Ratio::from_bits(0) } else { Ratio::ONE };
        (self.share, self.contention) =
            (average(self.share, path.share), average(self.contention, rivals));
        let usual = average(Ratio::from_bits(self.members), Ratio::from_bits(path.members));
        self.members = usual.bits().min(path.members.wrapping_mul(2));
        let weight = path.part_of_top.of(path.top << SHARE_SHIFT);
        self.scale = Ratio::new(weight, path.members);
        self.usual_scale = Ratio::new(weight, self.members.max(path.members));
        self.sampled_at = now;
    }

    /// For [`crate::Task::set_effective_weight`].
    pub fn effective_weight(&self, load: u32) -> u32 {
        // Among several, a task waits long and keeps its weight meanwhile. If that went by a moment
        // in which the others were blocked, the group would have more than its own once they woke.
        let is_among_several = self.members / SEVERAL >= load.into();
        let scale = if is_among_several { self.usual_scale } else { self.scale };
        let doubled = scale.of(u64::from(load).wrapping_mul(2));
        (doubled.wrapping_add(1) / 2).min(u32::MAX.into()) as u32
    }

    /// The time in which its share of one CPU comes to so much CPU time.
    pub(super) fn time_to_earn(&self, cpu_time: Nanos) -> Nanos {
        self.share.inverse().of(cpu_time)
    }

    /// Whether other groups compete with it. If not, its [`crate::GroupLag`] need not be kept.
    pub const fn is_contended(&self) -> bool {
        self.contention.bits() >= Ratio::ONE.bits() / 8
    }
}
