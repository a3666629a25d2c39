//! News of a task.

use sjfcfs_policy::{ProgramId, Task};

use crate::accounts::{stats, task};
use crate::decisions::preempt::Verdict;
use crate::machine::policy::policy;
use crate::tables::{CpuEvent, Stage, TaskContext};
use crate::{GroupId, Kernel, Thread, call};

/// Fills in the context of a new task, or of one that is there when the scheduler is attached.
pub fn create(k: &impl Kernel, t: &mut TaskContext, parent: Option<Thread>, group: GroupId) {
    *t = TaskContext::new(Task::new(), group, 0);
    if let Some(parent) = parent.and_then(|parent| k.peek_task(parent)) {
        let is_running = parent.stage() == Stage::Running;
        t.task = parent.task.fork(if is_running { k.now() } else { parent.task.ready_since() });
        t.contribution.queue = parent.contribution.queue;
    }
}

/// The current task has become this program. That counts from when it is next put.
pub fn exec(k: &impl Kernel, program: ProgramId) {
    if let Some(mut t) = k.task(k.current()).filter(|t| t.stage() == Stage::Running)
        && let Some(is_known) = policy(k).exec(&mut t.task, program, &k.programs(), k.now())
    {
        stats::count(k, |all| if is_known { &all.program_hits } else { &all.program_misses });
    }
}

/// The running task offers its CPU to others. Its slice must be set to 0.
pub fn give_way(k: &impl Kernel, p: Thread) {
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
        call::report_usage(k, &mut t, k.now());
        t.membership.group = group;
    }
}

/// It has left for another scheduling class.
pub fn leave(k: &impl Kernel, p: Thread) {
    if let Some(mut t) = k.task(p) {
        task::reset(k, &mut t);
    }
}
