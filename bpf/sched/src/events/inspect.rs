//! A look at a task's state, for the loader's commands and the kernel's dump.

use sjfcfs_policy::{Key, Nanos};

use crate::accounts::waits::{throttled_wait, wait_for_cpu};
use crate::groups::critical::is_critical;
use crate::machine::policy::policy;
use crate::tables::{Longest, Name, Stage, Wait};
use crate::{GroupId, Kernel, Thread, call};

#[derive(Clone, Copy)]
#[repr(C)]
pub struct Row {
    pub now: Nanos,
    pub estimate: Nanos,
    pub burst: Nanos,
    /// So far if it is waiting; otherwise the last.
    pub wait: Nanos,
    /// As of when it was last put.
    pub key: Key,
    pub due: Nanos,
    pub lag: i64,
    pub id: u32,
    /// -1 if it has not run.
    pub cpu: i32,
    /// An index into [`Self::STATES`].
    pub state: u32,
    pub weight: u32,
    /// In millionths of a CPU.
    pub share: u32,
    /// 1 in a latency-critical group.
    pub is_critical: u32,
    /// Under mlfq. Otherwise -1.
    pub level: i64,
    pub name: Name,
    /// Its length is 0 unless the task is waiting.
    pub present: Wait,
    pub waits: Longest,
    pub blocks: Longest,
}

impl Row {
    pub const STATES: [&str; 4] = ["sleep", "ready", "run", "throttled"];
}

/// Fills in the row, which is too large for the stack. Returns false for a task that has never been ours.
pub fn inspect(k: &impl Kernel, p: Thread, row: &mut Row) -> bool {
    let (Some(t), now) = (k.peek_task(p).filter(|t| t.woke_at != 0), k.now()) else { return false };
    let task = &t.task;
    (row.burst, row.present) = (task.burst(), Wait::default());
    (row.state, row.wait) = match t.stage() {
        Stage::Asleep => (0, t.last_wait),
        Stage::Running => {
            row.burst += task.waited(now);
            (2, t.last_wait)
        }
        Stage::Throttled if t.throttler.get() != 0 => {
            row.present = throttled_wait(&t, t.throttler.get() as GroupId, now);
            (3, row.present.length)
        }
        _ => {
            let since =
                if t.stage() == Stage::Throttled { t.released.get().1 } else { task.ready_since() };
            row.present = wait_for_cpu(k, p, &t, now.saturating_sub(since), now);
            call::explain(k, &mut row.present, t.contribution.cpu);
            call::consult_ticks(k, &mut row.present);
            (1, row.present.length)
        }
    };
    (row.now, row.estimate, row.lag) = (now, task.estimate(), task.lag());
    (row.key, row.due) = (task.queue_key().key, task.queue_key().due);
    (row.id, row.cpu, row.weight) = (k.id(p), t.cpu.map_or(-1, |cpu| cpu as i32), k.weight(p));
    (row.share, row.is_critical) = (task.share(), is_critical(&t).into());
    row.level = policy(k).level(task, now).map_or(-1, i64::from);
    k.read_name(p, &mut row.name);
    row.waits.clone_from(&t.waits);
    row.blocks.clone_from(&t.blocks);
    true
}
