//! A task, and the stages that it goes through.

use core::cell::Cell;

use sjfcfs_policy::{Class, Nanos, Patience, Place, Task};

use super::{Longest, Unreported};
use crate::{CpuId, GroupId, QueueId};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u8)]
pub enum Stage {
    Asleep,
    /// On its way to a CPU, without a place in the order.
    Placed,
    Queued,
    /// Queued with the rest of its quantum, having lost its CPU to a task outside the order.
    Resuming,
    Running,
    /// It has lost its CPU, and the kernel is about to enqueue it.
    Stopped(Departure),
    /// In the middle of a burst, and held until its group has quota again. Once released, it is
    /// queued, and keeps this stage until it starts.
    Throttled,
}

/// What a task that has lost its CPU does next.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u8)]
pub enum Departure {
    /// It takes an idle one, or else waits.
    Preempted,
    /// It goes first on this one.
    Interrupted,
    /// It takes the one that has been reserved for it.
    Moves,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TaskEvent {
    Place,
    Queue,
    QueueFirst,
    Start,
    Stop(Departure),
    /// It blocks, exits or leaves for another class.
    Sleep,
    Throttle,
}

impl Stage {
    /// `None` if that cannot happen.
    fn after(self, event: TaskEvent) -> Option<Self> {
        Some(match (event, self) {
            (TaskEvent::Place, Self::Asleep | Self::Throttled) => Self::Placed,
            (TaskEvent::Queue, _) => Self::Queued,
            (TaskEvent::QueueFirst, Self::Stopped(Departure::Interrupted)) => Self::Resuming,
            (TaskEvent::Start, _) if self.is_counted() => Self::Running,
            (TaskEvent::Stop(departure), Self::Running) => Self::Stopped(departure),
            (TaskEvent::Sleep, _) => Self::Asleep,
            (TaskEvent::Throttle, Self::Stopped(_)) => Self::Throttled,
            _ => return None,
        })
    }

    /// It has been put, and has not yet been given a CPU.
    pub fn is_waiting(self) -> bool {
        matches!(self, Self::Placed | Self::Queued | Self::Resuming)
    }

    /// It competes for the CPUs.
    pub fn is_counted(self) -> bool {
        !matches!(self, Self::Asleep | Self::Throttled)
    }
}

/// What a task has asked of the scheduler.
#[derive(Clone, Copy, PartialEq, Eq)]
#[repr(C)]
pub struct Attributes {
    pub slice: Nanos,
    pub weight: u32,
    pub nice: i32,
    pub class: Class,
}

/// What a task has added to the demand.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
#[repr(C)]
pub struct Contribution {
    /// Its effective weight, or 0 if it is not counted.
    pub weight: u32,
    /// Whose sums have it.
    pub cpu: CpuId,
    /// That CPU's own, or the one that it shares. The task goes by its clock, even while asleep.
    pub queue: QueueId,
}

impl Contribution {
    /// The task may not run on the whole of its CPU's domain.
    pub fn is_confined(&self) -> bool {
        self.queue == self.cpu
    }
}

/// A task's place in the hierarchy of groups.
#[derive(Clone, Copy, Default)]
#[repr(C)]
pub struct Membership {
    pub group: GroupId,
    /// The group that counts it as runnable, if any, and by what weight.
    pub counted_in: GroupId,
    pub weight: u32,
    /// What that group was when the task was last put.
    pub critical: GroupId,
    pub is_contended: bool,
    pub is_idle: bool,
    /// Its effective weight and class are a group's doing.
    pub has_joined: bool,
}

#[repr(C)]
pub struct TaskContext {
    pub task: Task,
    /// Where it stands in its queue. That is the task's own place, unless a scan or a timer has moved it.
    pub place: Cell<Place>,
    stage: Stage,
    /// It is let onto a CPU only to be throttled again, and its group is too deep in debt to pay for that.
    pub is_turn_free: Cell<bool>,
    /// It has been caught over its quota, at a point where it may be held, and has not run since.
    pub may_be_held: bool,
    /// Where it last ran.
    pub cpu: Option<CpuId>,
    /// As the policy was last told them.
    pub attributes: Attributes,
    pub contribution: Contribution,
    /// What it has added to the pool of that queue.
    pub stake: u64,
    pub membership: Membership,
    /// The task that it is waiting for, having been woken by it.
    pub producer: Option<u32>,
    /// The last task during whose system call it was handed work, or 0.
    pub woken_by: u32,
    pub patience: Patience,
    pub woke_at: Nanos,
    pub last_wait: Nanos,
    pub unreported: Unreported,
    /// The kernel's count of its CPU time, when it was last charged. 0 if it never has been.
    pub cpu_time: Nanos,
    pub throttled_at: Nanos,
    /// The group that holds it. Whoever takes this releases it.
    pub throttler: Cell<u64>,
    /// Which group that was, and when.
    pub released: Cell<(GroupId, Nanos)>,
    /// What its latency-critical group has been charged for the turn to come.
    pub prepaid: Cell<Nanos>,
    /// For a CPU or a quota, and while it was blocked.
    pub waits: Longest,
    pub blocks: Longest,
}

impl TaskContext {
    pub fn new(task: Task, group: GroupId, queue: QueueId) -> Self {
        Self {
            task,
            place: Cell::new(Place::NONE),
            stage: Stage::Asleep,
            is_turn_free: Cell::new(false),
            may_be_held: false,
            cpu: None,
            // No task has this weight, so the policy will be told.
            attributes: Attributes { slice: 0, weight: 0, nice: 0, class: Class::Normal },
            contribution: Contribution { queue, ..Contribution::default() },
            stake: 0,
            producer: None,
            woken_by: 0,
            patience: Patience::default(),
            membership: Membership { group, ..Membership::default() },
            woke_at: 0,
            last_wait: 0,
            unreported: Unreported::default(),
            cpu_time: 0,
            throttled_at: 0,
            throttler: Cell::new(0),
            released: Cell::default(),
            prepaid: Cell::new(0),
            waits: Longest::default(),
            blocks: Longest::default(),
        }
    }

    pub fn stage(&self) -> Stage {
        self.stage
    }

    /// Whether a scan has given it another place while it waited.
    pub fn is_revised(&self) -> bool {
        self.stage == Stage::Queued && self.place.get().queue_key() != self.task.queue_key()
    }

    /// The only way to change its stage. Returns whether the event applied.
    pub fn handle(&mut self, event: TaskEvent) -> bool {
        self.stage.after(event).map(|stage| self.stage = stage).is_some()
    }
}
