//! A CPU, and the states that it goes through.

use core::cell::Cell;

use sjfcfs_policy::{Drift, Nanos, Task, US, Utilisation};

use super::{Departure, Tick, Turn};
use crate::{CpuId, DomainId, Memory, QueueId};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[repr(u64)]
pub enum CpuState {
    /// It runs none of our tasks: it is idle, or a higher class has it.
    #[default]
    Vacant,
    Running,
    /// Running, with another task already in its local DSQ to run next.
    Followed,
    /// A waiting task has claimed it.
    Claimed,
    /// Its task has offered it to others.
    Yielding,
    /// A per-CPU kernel thread is taking it, and the running task keeps its place.
    Interrupted,
    /// Its task is moving to a better CPU, [`Cpu::destination`].
    Leaving,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum CpuEvent {
    /// A task starts there, or is given a new quantum, or goes on after all.
    Run,
    Stop,
    /// It has nothing in its local DSQ.
    Dispatch,
    Follow,
    Claim,
    Yield,
    Interrupt,
    Leave,
}

impl CpuState {
    /// `None` if the event does not apply.
    fn after(self, event: CpuEvent) -> Option<Self> {
        Some(match (event, self) {
            (CpuEvent::Run, _) | (CpuEvent::Dispatch, Self::Followed) => Self::Running,
            (CpuEvent::Stop, _) => Self::Vacant,
            (CpuEvent::Follow, Self::Running) => Self::Followed,
            (CpuEvent::Claim, Self::Running | Self::Followed) => Self::Claimed,
            (CpuEvent::Yield, _) => Self::Yielding,
            (CpuEvent::Interrupt, _) => Self::Interrupted,
            (CpuEvent::Leave, _) => Self::Leaving,
            _ => return None,
        })
    }

    pub fn is_busy(self) -> bool {
        self != Self::Vacant
    }

    /// It runs one of our tasks, and nothing has yet been done to stop that.
    pub fn can_be_claimed(self) -> bool {
        self.after(CpuEvent::Claim).is_some()
    }

    /// What becomes of the running task if it stops now, and is still runnable.
    pub fn departure(self) -> Departure {
        match self {
            Self::Interrupted => Departure::Interrupted,
            Self::Leaving => Departure::Moves,
            _ => Departure::Preempted,
        }
    }
}

#[derive(Clone, Default, PartialEq)]
#[repr(C)]
pub struct Cpu {
    state: Cell<CpuState>,
    /// A copy of the running task, for other CPUs to compare with.
    pub task: Cell<Task>,
    /// The queue by whose clock that task goes.
    pub queue: Cell<QueueId>,
    /// Its [`super::TaskContext::woken_by`].
    pub woken_by: Cell<u32>,

    // Only the holder of its run queue's lock writes these.
    pub started_at: Cell<Nanos>,
    /// When a switch last read our clock, and what the one that the kernel charges tasks by said then.
    pub clock_read_at: Cell<Nanos>,
    pub task_clock_then: Cell<Nanos>,
    /// For how long it had run tasks before the present one.
    pub busy_time: Cell<Nanos>,
    /// Time in which a task had it, and interrupts or a hypervisor took it.
    pub lost_time: Cell<i64>,
    /// The id of the last task to leave it, if that was still runnable.
    pub preempted: Cell<Option<u32>>,
    /// Whether that task yielded.
    pub was_yielded: Cell<bool>,
    pub dispatched_at: Cell<Nanos>,
    /// That of the settings under which its task was chosen.
    pub generation: Cell<u64>,
    pub balance_at: Cell<Nanos>,
    /// The queue that load balancing looked at last: a domain, and a slot of that.
    pub balance_domain: Cell<DomainId>,
    pub balance_slot: Cell<u32>,
    pub destination: Cell<CpuId>,
    pub frequency_hint: Cell<u32>,
    pub hinted_at: Cell<Nanos>,
    pub utilisation: Cell<Utilisation>,

    // Atomic sums over the runnable tasks that are counted here. See `accounts::demand`.
    pub load: Cell<u64>,
    pub pinned_weight: Cell<u64>,
    /// What has yet to be added to groups. See `groups::pending`.
    pub pending: [Cell<u64>; 16],

    // As of its domain's last sum.
    pub summed_runnable: Cell<u32>,
    pub tally: Cell<Tally>,
    /// Fair sharing gives all of it to the tasks of its own queue.
    pub is_saturated: Cell<bool>,

    /// Until then, tasks may follow each other here past those that wait. A wake-up that has to wait ends that.
    pub shared_turn_ends: Cell<Nanos>,
    /// Its task has handed work to another, which has agreed to wait for the end of this turn.
    pub is_producing: Cell<bool>,
    /// When its last task stopped, or one was sent to it while it was idle.
    pub switched_at: Cell<Nanos>,
    /// The queue that it was woken to take a task from. Whoever has reserved it writes this.
    pub steal_from: Cell<Option<QueueId>>,
    pub is_offline: Cell<bool>,

    // See `accounts::turns`.
    /// A higher class has had it since it last started a task, or went idle.
    pub is_taken: Cell<bool>,
    pub taker_votes: Cell<u32>,
    pub nr_turns: Cell<u32>,
    pub taken: Cell<Turn>,
    pub turns: [Cell<Turn>; 8],
    pub nr_ticks: Cell<u32>,
    pub ticks: [Cell<Tick>; 32],

    /// Where a scan or a timer puts a copy of a task that it may not change.
    pub scratch: Cell<Task>,
}

/// What a CPU means for the clocks.
#[derive(Clone, Copy, PartialEq)]
#[repr(C)]
pub struct Tally {
    /// The CPU time that it has given our tasks: in all, and since the sum before.
    pub total: Nanos,
    pub served: Nanos,
    /// The weight in its own queue.
    pub pinned: u64,
    /// That, or the running task's if that is more. It is 0 unless the CPU is running our tasks.
    pub confined: u64,
    /// By the running task, and whether that is of its own queue.
    pub drift: Drift,
    pub is_drift_own: bool,
}

impl Default for Tally {
    fn default() -> Self {
        Self {
            total: 0,
            served: 0,
            pinned: 0,
            confined: 0,
            drift: Drift::NONE,
            is_drift_own: false,
        }
    }
}

impl Cpu {
    /// For so long after a switch has begun, it is taken to be between two tasks.
    const LONGEST_SWITCH: Nanos = 200 * US;

    pub fn state(&self) -> CpuState {
        self.state.get()
    }

    /// It runs one of our tasks, or is between two.
    pub fn is_ours(&self, now: Nanos) -> bool {
        self.state().is_busy() || now < self.switched_at.get() + Self::LONGEST_SWITCH
    }

    /// The only way to change its state. Returns whether the event applied. Of several CPUs that
    /// claim this one at once, only one succeeds.
    pub fn handle(&self, memory: &impl Memory, event: CpuEvent) -> bool {
        let old = self.state();
        let Some(new) = old.after(event) else { return false };
        match event {
            CpuEvent::Claim | CpuEvent::Follow | CpuEvent::Dispatch => {
                memory.replace_if(&self.state, old, new)
            }
            // The CPU is about to schedule or has just done so, which serves any claim on it.
            _ => {
                self.state.set(new);
                true
            }
        }
    }
}
