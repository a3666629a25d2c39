//! Who woke whom: from a recording's terms to a workload's.

use sjfcfs_policy::{Nanos, US};

use crate::workload::{Dependency, Workload};

/// A waker that blocks within this time is taken to do both in one system call, as `exit` and
/// `vfork` do. A kernel does not preempt it in between.
const ONE_CALL: Nanos = 250 * US;

/// A burst, before its place in the workload is known.
#[derive(Clone, Copy)]
pub struct BurstId {
    pub task: usize,
    /// Among that task's, from 0.
    pub number: usize,
}

/// A point in a burst's work.
#[derive(Clone, Copy)]
pub struct Waker {
    pub burst: BurstId,
    pub after: Nanos,
}

/// They have no cycle, since a waker was running before the burst that it woke began.
pub fn dependencies(workload: &Workload, woken: Vec<(BurstId, Waker)>) -> Vec<Dependency> {
    let firsts: Vec<_> = workload.tasks().map(|bursts| bursts.start).collect();
    let index = |burst: BurstId| firsts[burst.task] + burst.number;
    let dependency = |(woken, Waker { burst, after })| {
        let (waker, woken) = (index(burst), index(woken));
        let length = workload.bursts[waker].length;
        Dependency { waker, after: if after + ONE_CALL < length { after } else { length }, woken }
    };
    let mut all: Vec<_> = woken.into_iter().map(dependency).collect();
    all.sort_unstable();
    all
}
