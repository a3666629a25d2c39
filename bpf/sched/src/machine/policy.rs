//! The one policy, which every CPU reads and one at a time may change.
//!
//! The virtual clock is several words, and a mixture of old and new ones would count time twice.
//! So a change is made on a copy, which a single store then puts in force.

use core::ops::Deref;

use sjfcfs_policy::{Policy, Task};

use crate::Kernel;

pub fn policy(k: &impl Kernel) -> impl Deref<Target = Policy> {
    let globals = k.globals();
    k.view(k.slot(&globals.policies, globals.version.get()))
}

/// No CPU waits for another: this does nothing, and returns false, if one is changing the policy.
fn as_writer(k: &impl Kernel, write: impl FnOnce()) -> bool {
    let is_writing = &k.sampler().is_writing;
    let has_won = k.replace_if(is_writing, 0, 1);
    if has_won {
        write();
        k.swap(is_writing, 0);
    }
    has_won
}

/// Returns whether it was this CPU's turn.
pub fn revise(k: &impl Kernel, change: impl FnOnce(&mut Policy)) -> bool {
    as_writer(k, || {
        let globals = k.globals();
        let version = globals.version.get().wrapping_add(1);
        let next = k.slot(&globals.policies, version);
        k.update(next, |next| next.clone_from(&policy(k)));
        k.update(next, change);
        k.swap(&globals.version, version);
    })
}

/// Changes what the algorithm remembers about the whole machine. That is a word or so, and is changed in place.
pub fn update_shared_state(k: &impl Kernel, change: impl FnOnce(&mut Policy)) {
    let globals = k.globals();
    k.update(k.slot(&globals.policies, globals.version.get()), change);
}

/// With one writer at a time, stride's and lottery's shared pass never goes backwards. If another
/// CPU is writing, its task stands for this one.
pub fn note_start(k: &impl Kernel, task: &Task) {
    if policy(k).has_shared_state() {
        as_writer(k, || update_shared_state(k, |policy| policy.note_start(task)));
    }
}
