//! The one policy, which every CPU reads. Any mixture of two of its values is valid.

use core::ops::Deref;

use sjfcfs_policy::{Policy, Task};

use crate::Kernel;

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
