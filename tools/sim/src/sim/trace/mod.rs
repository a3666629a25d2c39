//! The trace: each decision with what led to it, the ready set, the choice and the reason.
//! The keys and their arithmetic are in the policy's own words.

mod events;
mod reasons;

use sjfcfs_policy::{NEVER, Nanos, Task};
use sjfcfs_runqueue::{CpuId, Pick, TaskId};

use self::events::Events;
use super::choices::Queue;
use super::setup::Setup;
use super::ties::{nearly_preempts, tied_with};
use crate::text::abbreviate;
use crate::workload::Workload;

/// A decision lists no more tasks, or events, than this.
const MOST_LISTED: usize = 16;
/// Each decision looks at every ready task. The trace ends when it has looked at so many.
const MOST_VISITS: usize = 50_000_000;

/// In place of the key of a task that is not compared, since nothing preempts it.
pub const RUNNING: &str = "running";

pub struct Candidate {
    pub task: TaskId,
    pub key: String,
    /// How the key came about. It may be empty.
    pub working: String,
}

pub struct Decision {
    pub time: Nanos,
    pub cpu: CpuId,
    /// What has happened since the last decision. An event that names no time is at this instant.
    pub events: Vec<String>,
    /// The chosen task, and then the rest in order.
    pub ready: Vec<Candidate>,
    /// How many are not listed.
    pub more_ready: usize,
    /// `None` if the CPU idles. It is the running task if that keeps the CPU.
    pub chosen: Option<TaskId>,
    /// The other tasks that a textbook would allow.
    pub ties: Vec<TaskId>,
    pub reason: String,
}

/// When a task last joined the ready set, as a count of all such times, and when it last woke.
#[derive(Clone, Copy, Default)]
struct Put {
    number: u64,
    woke: Nanos,
}

pub(super) struct Tracer<'a> {
    workload: &'a Workload,
    setup: &'a Setup,
    most: usize,
    visits: usize,
    events: Events,
    /// By task.
    puts: Vec<Put>,
    put_count: u64,
    pub decisions: Vec<Decision>,
    /// Decisions from this time on were not kept.
    pub until: Nanos,
}

impl<'a> Tracer<'a> {
    pub fn new(workload: &'a Workload, setup: &'a Setup, most: usize) -> Self {
        let (until, events, puts) = match most {
            0 => (0, Events::default(), Vec::new()),
            _ => (NEVER, Events::new(workload), vec![Put::default(); workload.names.len()]),
        };
        let decisions = Vec::new();
        Self { workload, setup, most, visits: 0, events, puts, put_count: 0, decisions, until }
    }

    fn is_on(&self) -> bool {
        self.until == NEVER
    }

    fn name(&self, task: TaskId) -> String {
        abbreviate(&self.workload.names[task], 40)
    }

    fn note_put(&mut self, task: TaskId, woke: Option<Nanos>) {
        self.put_count += 1;
        self.puts[task] =
            Put { number: self.put_count, woke: woke.unwrap_or(self.puts[task].woke) };
    }

    /// `cpu` is about to take `chosen`. Returns the number of the decision.
    pub fn choice(
        &mut self,
        queue: &Queue,
        cpu: CpuId,
        (chosen, pick): (TaskId, Pick),
        now: Nanos,
    ) -> Option<usize> {
        if !self.is_on() {
            return None;
        }
        let mut decision = self.decision(queue, cpu, (chosen, queue.task(chosen)), now);
        decision.ties = tied_with(queue, chosen, now)
            .filter(|&task| task != chosen)
            .take(MOST_LISTED)
            .collect();
        decision.ties.sort_unstable();
        decision.reason = self.reason_for_choice(queue, &decision, pick);
        self.keep(decision)
    }

    /// `cpu` has found nothing to run.
    pub fn idle(&mut self, cpu: CpuId, time: Nanos) {
        if self.is_on() && time > 0 {
            let (events, reason) = (self.events.take(), "no task is ready".into());
            let (ready, ties) = (Vec::new(), Vec::new());
            self.keep(Decision {
                time,
                cpu,
                events,
                ready,
                more_ready: 0,
                chosen: None,
                ties,
                reason,
            });
        }
    }

    /// The instant is over. If `woken` tasks led to no choice, that was a decision too.
    pub fn end_instant(&mut self, queue: &Queue, woken: &[TaskId], now: Nanos) {
        // Other events wait for the next decision.
        if self.events.is_empty() || woken.is_empty() {
            return;
        }
        let policy = queue.policy();
        let running = (0..self.setup.cpus).filter_map(|cpu| Some((cpu, queue.running(cpu)?)));
        let weakest =
            running.max_by_key(|&(_, task)| policy.weakness(queue.task(task), queue.clock(), now));
        let Some((cpu, task)) = weakest else { return };
        // It is shown as it would be if put back, but with any key that waiting gave it.
        let mut state = queue.record(task, now).task;
        if !policy.keys_change() {
            state.read_clock(queue.clock());
            policy.put(&mut state, now);
        }
        let mut decision = self.decision(queue, cpu, (task, &state), now);
        let is_tie = |&woken: &TaskId| nearly_preempts(queue, woken, cpu, now);
        decision.ties = woken.iter().copied().filter(is_tie).take(MOST_LISTED).collect();
        let waiting = woken.iter().copied().filter(|&task| queue.is_ready(task));
        let rival = waiting.min_by_key(|&task| queue.rank(task, now));
        decision.reason = self.reason_for_keeping(queue, (task, &state), rival, now);
        if !policy.settings.is_preemptive() {
            (decision.ready[0].key, decision.ready[0].working) = (RUNNING.into(), String::new());
        }
        self.keep(decision);
    }

    /// Without its ties and reason.
    fn decision(
        &mut self,
        queue: &Queue,
        cpu: CpuId,
        chosen: (TaskId, &Task),
        time: Nanos,
    ) -> Decision {
        let mut others: Vec<_> = queue.ready().filter(|&task| task != chosen.0).collect();
        self.visits += others.len();
        let is_random = queue.settings().algorithm.is_random();
        let order = |&id: &TaskId| {
            let (task, rank) = (queue.task(id), queue.rank(id, time));
            // A lottery's order is that of its next draws, which are not for anyone to know.
            let place = (rank.tier(), rank.order(), task.queue_key().key, self.puts[id].number);
            ((!is_random).then_some(place), id)
        };
        let more_ready = others.len().saturating_sub(MOST_LISTED - 1);
        if more_ready > 0 {
            others.select_nth_unstable_by_key(MOST_LISTED - 1, order);
            others.truncate(MOST_LISTED - 1);
        }
        others.sort_unstable_by_key(order);
        let at = queue.policy().explainer(time, self.workload.unit);
        let tasks = [chosen].into_iter().chain(others.into_iter().map(|id| (id, queue.task(id))));
        let tickets = if is_random { reasons::tickets(queue) } else { 0 };
        let describe = |(task, state): (_, &Task)| Candidate {
            task,
            key: at.key(state).to_string(),
            working: match is_random {
                true => reasons::chance(state, tickets.max(1)),
                false => at.working(state).to_string(),
            },
        };
        let (ready, events) = (tasks.map(describe).collect(), self.events.take());
        let (ties, reason) = (Vec::new(), String::new());
        Decision { time, cpu, events, ready, more_ready, chosen: Some(chosen.0), ties, reason }
    }

    fn keep(&mut self, decision: Decision) -> Option<usize> {
        if self.decisions.len() >= self.most || self.visits > MOST_VISITS {
            self.until = decision.time;
            return None;
        }
        self.decisions.push(decision);
        Some(self.decisions.len() - 1)
    }
}
