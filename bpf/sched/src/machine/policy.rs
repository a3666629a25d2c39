//! The one policy, which every CPU reads. Any mixture of two of its values is valid.

use core::ops::Deref;

use sjfcfs_policy::{Nanos, Policy, Task};

use crate::Kernel;

/// A writer has its interrupts off, and is done in far fewer tries than this.
const MOST_TRIES: u32 = 1 << 20;

pub fn policy(k: &impl Kernel) -> impl Deref<Target = Policy> {
    k.view(&k.globals().policy)
}

/// With one writer at a time, stride's and lottery's shared pass never goes backwards. No CPU waits
/// for another: if one is writing, its task stands for this one.
pub fn note_start(k: &impl Kernel, task: &Task) {
    let is_writing = &k.sampler().is_writing;
    if policy(k).has_shared_state() && k.replace_if(is_writing, 0, 1) {
        k.update(&k.globals().policy, |policy| policy.note_start(task));
        k.swap(is_writing, 0);
    }
}

/// A user's policy may keep sums of the runnable tasks, which no change must be lost from. So for
/// these a CPU does wait for another.
pub fn note_runnable(k: &impl Kernel, task: &mut Task, is_runnable: bool, now: Nanos) {
    let is_writing = &k.sampler().is_writing;
    let lock = k.find(MOST_TRIES, |_| k.replace_if(is_writing, 0, 1).then_some(()));
    k.update(&k.globals().policy, |policy| match is_runnable {
        true => policy.note_arrival(task, now),
        false => policy.note_departure(task, now),
    });
    if lock.is_some() {
        k.swap(is_writing, 0);
    }
}
