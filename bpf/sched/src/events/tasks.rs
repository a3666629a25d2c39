//! News of a task.

use sjfcfs_policy::{ProgramId, Task};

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

/// The current task, which was being watched, is about to leave the kernel. Its group is probably
/// still throttled, so it is to be preempted before it does.
pub fn leave_kernel(k: &impl Kernel) -> Verdict {
    let t = k.task(k.current()).filter(|t| t.stage() == Stage::Running);
    Verdict::preempt_if(t.map(|mut t| t.may_be_held = true).is_some())
}

pub fn change_group(k: &impl Kernel, p: Thread, group: GroupId) {
    if let Some(mut t) = k.task(p) {
        k.report_waits(&mut t);
        t.membership.group = group;
    }
}

/// It has left for another scheduling class.
pub fn leave(k: &impl Kernel, p: Thread) {
    if let Some(mut t) = k.task(p) {
        task::reset(k, &mut t);
    }
}
