//! The kernel's own record of a task.

use std::cell::{Cell, RefCell};
use std::num::NonZeroUsize;
use std::ptr::NonNull;

use sjfcfs_policy::{Class, Nanos};
use sjfcfs_sched::tables::{Group, TaskContext};
use sjfcfs_sched::{CpuId, DsqId, GroupId, Thread};

use crate::CpuSet;

/// Tasks are numbered from 0, as they are spawned or forked.
pub type TaskId = usize;

#[derive(Clone, Debug)]
pub struct Attributes {
    pub weight: u32,
    pub nice: i32,
    pub class: Class,
    pub group: GroupId,
    /// `None` is all CPUs.
    pub mask: Option<CpuSet>,
    pub is_kthread: bool,
    /// Its CPU time is all spent in system calls of this length. With 0 it is in user mode.
    pub call: Nanos,
}

impl Default for Attributes {
    fn default() -> Self {
        Self {
            weight: 100,
            nice: 0,
            class: Class::Normal,
            group: Group::ROOT,
            mask: None,
            is_kthread: false,
            call: 0,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Place {
    Asleep,
    /// In a DSQ, by its order and then its turn of arrival.
    Dsq(DsqId, (u64, u64)),
    /// In its CPU's local DSQ.
    Local,
    Running,
    /// Between two of those, during an event.
    InTransit,
}

pub(crate) struct ThreadState {
    pub attributes: Attributes,
    pub context: RefCell<TaskContext>,
    pub place: Cell<Place>,
    pub cpu: Cell<CpuId>,
    pub slice: Cell<Nanos>,
    pub cpu_time: Cell<Nanos>,
    pub charged_at: Cell<Nanos>,
    pub order: Cell<u64>,
    pub is_blocking: Cell<bool>,
    pub parent: Option<TaskId>,
    /// It stays set once the task has gone.
    pub is_exiting: bool,
}

impl ThreadState {
    /// It is asleep, and has never run.
    pub fn new(attributes: Attributes, context: TaskContext, cpu: CpuId) -> Self {
        Self {
            attributes,
            context: RefCell::new(context),
            place: Cell::new(Place::Asleep),
            cpu: Cell::new(cpu),
            slice: Cell::new(0),
            cpu_time: Cell::new(0),
            charged_at: Cell::new(0),
            order: Cell::new(0),
            is_blocking: Cell::new(false),
            parent: None,
            is_exiting: false,
        }
    }

    pub fn is_exiting_child_of(&self, parent: TaskId) -> bool {
        self.is_exiting && self.parent == Some(parent)
    }

    /// As of when it was last charged, the CPU time until it next leaves the kernel.
    pub fn call_left(&self) -> Nanos {
        let used = self.cpu_time.get();
        used.checked_next_multiple_of(self.attributes.call).map_or(0, |end| end - used)
    }

    pub fn allows(&self, cpu: CpuId) -> bool {
        self.attributes.mask.as_ref().is_none_or(|mask| mask.contains(cpu))
    }
}

/// Stands for the idle task, or one of a higher class.
pub(crate) const STRANGER: Thread = Thread(NonNull::without_provenance(NonZeroUsize::MAX));

pub(crate) fn handle(task: TaskId) -> Thread {
    Thread(NonNull::without_provenance(NonZeroUsize::MIN.saturating_add(task)))
}

pub(crate) fn task_of(thread: Thread) -> TaskId {
    thread.0.addr().get() - 1
}
