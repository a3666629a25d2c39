//! The dispatch queues that the scheduler creates.

use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;
use std::ops::Bound::{Excluded, Unbounded};

use sjfcfs_sched::DsqId;
use sjfcfs_sched::queues::dsq::of_throttled;

use crate::TaskId;
use crate::table::Table;

type Dsq = BTreeMap<(u64, u64), TaskId>;

pub(crate) struct Dsqs {
    /// Those of the queues, and then those of the groups.
    tasks: Vec<RefCell<Dsq>>,
    /// For each, a word that changes whenever it does.
    pub locks: Table<Cell<u64>>,
    of_queues: u32,
    arrivals: Cell<u64>,
}

impl Dsqs {
    pub fn new(queues: u32, groups: u32) -> Self {
        let (of_queues, all) = (4 * queues, 4 * queues + groups);
        Self {
            tasks: vec![RefCell::default(); all as usize],
            locks: Table::new(all),
            of_queues,
            arrivals: Cell::new(0),
        }
    }

    fn open(&self, dsq: DsqId, changes: bool) -> &RefCell<Dsq> {
        let index = dsq
            .checked_sub(of_throttled(0))
            .map_or(dsq as u32, |group| self.of_queues + group as u32);
        self.locks.get(index).expect("the DSQ exists").update(|word| word + u64::from(changes));
        &self.tasks[index as usize]
    }

    pub fn len(&self, dsq: DsqId) -> usize {
        self.open(dsq, false).borrow().len()
    }

    /// Returns its position.
    pub fn insert(&self, dsq: DsqId, order: u64, task: TaskId) -> (u64, u64) {
        assert!(order <= i64::MAX as u64, "the kernel would take {order} to be before 0");
        let position = (order, self.arrivals.replace(self.arrivals.get() + 1));
        self.open(dsq, true).borrow_mut().insert(position, task);
        position
    }

    pub fn remove(&self, dsq: DsqId, position: (u64, u64)) {
        self.open(dsq, true).borrow_mut().remove(&position).expect("the task is there");
    }

    pub fn first(&self, dsq: DsqId, is_wanted: impl Fn(TaskId) -> bool) -> Option<TaskId> {
        self.open(dsq, false).borrow().values().copied().find(|&task| is_wanted(task))
    }

    /// The tasks that are there now, in order. Like the kernel's, this iterator lets them be moved meanwhile.
    pub fn walk(&self, dsq: DsqId, backwards: bool) -> impl Iterator<Item = TaskId> {
        let (began, mut last) = (self.arrivals.get(), Unbounded);
        std::iter::from_fn(move || {
            let (tasks, is_old) =
                (self.open(dsq, false).borrow(), |(at, _): &(&(u64, u64), _)| at.1 < began);
            let (&position, &task) = match backwards {
                true => tasks.range((Unbounded, last)).rfind(is_old),
                false => tasks.range((last, Unbounded)).find(is_old),
            }?;
            last = Excluded(position);
            Some(task)
        })
    }

    /// Those in the queues, and so not throttled.
    pub fn waiting(&self) -> Vec<TaskId> {
        let mut waiting = Vec::new();
        self.tasks[..self.of_queues as usize]
            .iter()
            .for_each(|dsq| waiting.extend(dsq.borrow().values()));
        waiting
    }
}
