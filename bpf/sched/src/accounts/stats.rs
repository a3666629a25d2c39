//! Counting for the statistics.

use core::cell::Cell;

use sjfcfs_policy::{Nanos, Task};

use crate::Kernel;
use crate::tables::Counters;

pub fn add(counter: &Cell<u64>, amount: u64) {
    counter.set(counter.get().wrapping_add(amount));
}

pub fn count(k: &impl Kernel, counter: impl FnOnce(&Counters) -> &Cell<u64>) {
    if let Some(counters) = k.counters() {
        add(counter(counters), 1);
    }
}

/// Returns its bucket.
pub fn count_wait(k: &impl Kernel, counters: &Counters, wait: Nanos) -> u32 {
    let bucket = Counters::bucket_of(wait);
    add(&counters.wait_time, wait);
    add(k.slot(&counters.waits, bucket), 1);
    let generation = k.globals().generation.get();
    if wait > counters.longest_wait.get() || counters.generation.get() != generation {
        counters.longest_wait.set(wait);
        counters.generation.set(generation);
    }
    bucket
}

pub fn count_burst(k: &impl Kernel, task: &Task, response: Nanos) {
    if let Some(counters) = k.counters() {
        add(&counters.burst_time, task.burst());
        add(&counters.prediction_error, task.burst().abs_diff(task.estimate()));
        add(&counters.response_time, response);
        add(k.slot(&counters.responses, Counters::bucket_of(response)), 1);
    }
}
