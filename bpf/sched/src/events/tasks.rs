//! News of a task, and a look at its state.

use sjfcfs_policy::{Nanos, ProgramId, Task};

use crate::accounts::task;
use crate::decisions::preempt::Verdict;
use crate::machine::policy::policy;
use crate::tables::{CpuEvent, Stage, TaskContext};
use crate::{GroupId, Kernel, Thread};

/// Fills in the context of a new task, or of one that is there when the scheduler is attached.
pub fn create(k: &impl Kernel, t: &mut TaskContext, parent: Option<Thread>, group: GroupId) {
    let task = match parent.and_then(|parent| k.task(parent)) {
        Some(parent) if parent.stage() == Stage::Running => parent.task.fork(k.now()),
        Some(parent) => Task::child_of(&parent.task),
        None => Task::new(),
    };
    *t = TaskContext::new(task, group);
}

/// The current task has become this program. It may now be known to be longer than one that waits.
pub fn exec(k: &impl Kernel, program: ProgramId) -> Verdict {
    let (id, now) = (k.this_cpu(), k.now());
    let t = k.task(k.current()).filter(|t| t.stage() == Stage::Running);
    let (Some(cpu), Some(mut t)) = (k.cpu(id), t) else { return Verdict::Continue };
    policy(k).exec(&mut t.task, program, &k.programs(), now);
    k.update(&cpu.task, |copy| copy.clone_from(&t.task));
    Verdict::preempt_if(k.recheck(id, now))
}

/// The running task offers its CPU to others. Its slice must be set to 0.
pub fn give_way(k: &impl Kernel, p: Thread) {
    if let Some(mut t) = k.task(p) {
        t.task.note_yield();
    }
    if let Some(cpu) = k.cpu(k.cpu_of(p)) {
        cpu.handle(k, CpuEvent::Yield);
    }
}

pub fn change_group(k: &impl Kernel, p: Thread, group: GroupId) {
    if let Some(mut t) = k.task(p) {
        t.membership.group = group;
    }
}

/// It has left for another scheduling class.
pub fn leave(k: &impl Kernel, p: Thread) {
    if let Some(mut t) = k.task(p) {
        task::reset(k, &mut t);
    }
}

/// What `scx_sjfcfs top` shows of a task.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Row {
    pub estimate: Nanos,
    pub burst: Nanos,
    /// So far if it is waiting; otherwise the last.
    pub wait: Nanos,
    pub id: u32,
    /// -1 if it has not run.
    pub cpu: i32,
    /// An index into [`Self::STATES`].
    pub state: u32,
    pub weight: u32,
    /// The kernel's side fills this in.
    pub name: [u8; 16],
}

impl Row {
    pub const STATES: [&str; 4] = ["sleep", "ready", "run", "throttled"];
}

/// `None` for a task that has never been ours.
pub fn inspect(k: &impl Kernel, p: Thread) -> Option<Row> {
    let (t, now) = (k.task(p).filter(|t| t.woke_at != 0)?, k.now());
    let mut task = t.task;
    let (state, wait) = match t.stage() {
        Stage::Asleep => (0, t.last_wait),
        Stage::Running => {
            task.charge(now);
            (2, t.last_wait)
        }
        Stage::Throttled => (3, now.saturating_sub(t.throttled_at)),
        _ => (1, task.waited(now)),
    };
    let (estimate, burst, cpu) =
        (task.estimate(), task.burst(), t.cpu.map_or(-1, |cpu| cpu as i32));
    Some(Row { estimate, burst, wait, id: k.id(p), cpu, state, weight: k.weight(p), name: [0; _] })
}
