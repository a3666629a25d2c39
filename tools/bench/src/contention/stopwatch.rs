//! Timing a group's operations, including those that never end.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicU64, AtomicUsize};

use sjfcfs_common::clock;
use sjfcfs_policy::Nanos;

use super::figures::Window;
use crate::latencies::Latencies;

/// The operation that one thread is busy with.
#[derive(Default)]
#[repr(align(128))]
pub struct Pending {
    kind: AtomicUsize,
    /// 0 if there is none.
    since: AtomicU64,
}

impl Pending {
    /// Once its thread has ended: an operation that the window's end cut short took at least
    /// that long.
    pub fn close(&self, latencies: &[Latencies], window: &Window) {
        let since = self.since.load(Relaxed);
        if (1..window.end).contains(&since) {
            latencies[self.kind.load(Relaxed)].add(window.end - since);
        }
    }
}

/// One thread's.
#[derive(Clone, Copy)]
pub struct Stopwatch<'a> {
    /// Of the whole group, by kind of operation.
    pub latencies: &'a [Latencies],
    pub pending: &'a Pending,
    pub window: &'a Window,
}

impl Stopwatch<'_> {
    /// Does an operation that is due at `since`, which may be past or to come. It counts if it
    /// ends in the window, or is under way when the window ends.
    pub fn time<T>(&self, kind: usize, since: Nanos, operation: impl FnOnce() -> T) -> T {
        // One that outlasted the window stays pending.
        if self.pending.since.load(Relaxed) != 0 {
            return operation();
        }
        self.pending.kind.store(kind, Relaxed);
        self.pending.since.store(since, Relaxed);
        let result = operation();
        let now = clock::now();
        if now < self.window.end {
            self.pending.since.store(0, Relaxed);
            if now >= self.window.start {
                self.latencies[kind].add(now - since);
            }
        }
        result
    }
}

#[cfg(test)]
mod tests {
    use sjfcfs_common::clock;
    use sjfcfs_policy::MS;

    use super::{Latencies, Pending, Stopwatch};

    #[test]
    fn an_operation_that_outlasts_the_window_counts_up_to_its_end() {
        let (latencies, pending) = ([Latencies::default()], Pending::default());
        let end = clock::now();
        let window = end - 50 * MS..end;
        let watch = Stopwatch { latencies: &latencies, pending: &pending, window: &window };
        watch.time(0, end - 30 * MS, || ());
        watch.time(0, end - 10 * MS, || ());
        assert_eq!(latencies[0].count(), 0);
        pending.close(&latencies, &window);
        assert_eq!((latencies[0].count(), latencies[0].tail("", 0)[1].value), (1, 30.0));
    }
}
