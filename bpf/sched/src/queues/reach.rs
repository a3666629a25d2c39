//! Which CPUs a queue's tasks could migrate to.
//!
//! The kernel walks a whole DSQ, under its lock, to find a task that may run on a CPU. A CPU that a
//! queue does not reach passes it by.

use crate::machine::affinity::{has_whole_machine, is_pinned};
use crate::tables::Queue;
use crate::{CpuId, Kernel, QueueId, Thread, call};

/// Stands for a mask that has every CPU.
const WHOLE_MACHINE: u64 = 0;

fn extend_word(k: &impl Kernel, queue: &Queue, word: u32, cpus: u64) {
    let word = k.slot(&queue.reach, word);
    if cpus & !word.get() != 0 {
        k.set_bits(word, cpus);
    }
}

/// The task is in the queue.
pub fn extend(k: &impl Kernel, queue: &Queue, p: Thread) {
    if is_pinned(k, p) {
        return;
    }
    match has_whole_machine(k, p) {
        true if k.nr_cpus() <= 64 => extend_word(k, queue, 0, !0),
        true => call::extend_by(k, queue, WHOLE_MACHINE),
        false => call::extend_by(k, queue, k.mask_of(p)),
    }
}

pub fn extend_by(k: &impl Kernel, queue: &Queue, mask: u64) {
    let words = k.globals().used_cpus.get().div_ceil(64);
    k.for_each(if mask == WHOLE_MACHINE { words.min(Queue::REACH_WORDS) } else { words }, |word| {
        extend_word(
            k,
            queue,
            word,
            if mask == WHOLE_MACHINE { !0 } else { k.mask_word(mask, word) },
        );
    });
}

pub fn reaches(k: &impl Kernel, queue: QueueId, cpu: CpuId) -> bool {
    k.queue(queue).is_some_and(|queue| k.slot(&queue.reach, cpu / 64).get() >> (cpu % 64) & 1 != 0)
}

/// The CPU has searched the queue in vain.
pub fn forget(k: &impl Kernel, queue: QueueId, cpu: CpuId) {
    if let Some(queue) = k.queue(queue) {
        k.clear_bits(k.slot(&queue.reach, cpu / 64), 1 << (cpu % 64));
    }
}

/// The queue is empty, and no task is on its way in.
pub fn forget_all(k: &impl Kernel, queue: &Queue) {
    let words = queue.reach.iter().take(k.nr_cpus().div_ceil(64) as usize);
    words.filter(|word| word.get() != 0).for_each(|word| k.clear_bits(word, !0));
}
