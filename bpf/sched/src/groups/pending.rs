//! Changes that have yet to be added to a group.
//!
//! If every switch wrote to its group, a group that is busy on many CPUs would be a bottleneck. So
//! each CPU has a few words, each of which gathers changes to one group. A word is passed on when
//! another group needs it, or its domain is summed.

use sjfcfs_policy::GroupLag;

use crate::tables::Cpu;
use crate::{CpuId, GroupId, Kernel, call};

/// From the top: a weight, the group, and a lag in units.
#[derive(Clone, Copy)]
struct Pending(u64);

impl Pending {
    const WEIGHT_SHIFT: u32 = 38;
    const LAG_BITS: u32 = 24;
    const LAG_UNIT_SHIFT: u32 = 8;

    fn nothing_for(group: GroupId) -> Self {
        Self(u64::from(group) << Self::LAG_BITS)
    }

    fn weight(self) -> i32 {
        (self.0 as i64 >> Self::WEIGHT_SHIFT) as i32
    }

    fn group(self) -> GroupId {
        ((self.0 % (1 << Self::WEIGHT_SHIFT)) >> Self::LAG_BITS) as GroupId
    }

    fn lag(self) -> GroupLag {
        let unused = u64::BITS - Self::LAG_BITS;
        GroupLag((self.0 << unused) as i64 >> unused << Self::LAG_UNIT_SHIFT)
    }

    /// Half of the weight's range is kept free, so that any sum fits.
    fn has_room_for(self, group: GroupId) -> bool {
        self.group() == group && self.0.wrapping_add(1 << 62) as i64 >= 0
    }

    fn plus(self, weight: i32, lag: GroupLag) -> Self {
        let word = self.0.wrapping_add((weight as u64) << Self::WEIGHT_SHIFT);
        if lag.0 == 0 {
            return Self(word);
        }
        let units =
            (self.lag().plus(lag).0 + (1 << Self::LAG_UNIT_SHIFT) / 2) >> Self::LAG_UNIT_SHIFT;
        Self((word >> Self::LAG_BITS << Self::LAG_BITS) | (units as u64 % (1 << Self::LAG_BITS)))
    }
}

/// Changes the weight of a group's runnable tasks, and its lag.
pub fn count_in_group(k: &impl Kernel, cpu: CpuId, group: GroupId, weight: i32, lag: i64) {
    let Some(word) = k.cpu(cpu).map(|cpu| k.slot(&cpu.pending, group)) else { return };
    let (old, alone) = (Pending(k.load(word)), Pending::nothing_for(group));
    let merges = old.has_room_for(group);
    let new = if merges { old } else { alone }.plus(weight, GroupLag(lag));
    if !k.replace_if(word, old.0, new.0) {
        call::pass_on(k, alone.plus(weight, GroupLag(lag)).0);
    } else if !merges && old.0 != 0 {
        call::pass_on(k, old.0);
    }
}

pub fn flush(k: &impl Kernel, cpu: &Cpu) {
    for word in cpu.pending.iter().filter(|word| word.get() != 0) {
        call::pass_on(k, k.swap(word, 0));
    }
}

pub fn pass_on(k: &impl Kernel, word: u64) {
    let pending = Pending(word);
    let Some(group) = k.group(pending.group()) else { return };
    if pending.lag().0 != 0 {
        // After so many failures, a few milliseconds of lag or of debt are let go.
        k.find(4, |_| {
            let old = group.lag.get();
            k.replace_if(
                &group.lag,
                old,
                GroupLag(old).plus_on(pending.lag(), k.globals().used_cpus.get()).0,
            )
            .then_some(())
        });
    }
    if pending.weight() != 0 {
        k.add(&group.tasks, pending.weight() as u64);
        call::add_to_group(k, pending.group(), pending.weight(), 0);
    }
}
