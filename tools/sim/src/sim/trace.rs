//! The trace: each decision with what led to it, the ready set, the choice and the reason.
//! The keys and their arithmetic are in the policy's own words.

use sjfcfs_policy::{NEVER, Nanos, Task, Tier};
use sjfcfs_runqueue::{CpuId, TaskId};

use super::machine::Queue;
use super::setup::Setup;
use super::ties::{TieRule, nearly_preempts, tied_with};
use crate::text::abbreviate;
use crate::workload::Workload;

/// A decision lists no more tasks, or events, than this.
const MOST_LISTED: usize = 16;
/// Each decision looks at every ready task. The trace ends when it has looked at so many.
const MOST_VISITS: usize = 50_000_000;

pub struct Candidate {
    pub task: TaskId,
    pub key: String,
    /// How the key came about. It may be empty.
    pub working: String,
}

pub struct Decision {
    pub time: Nanos,
    pub cpu: CpuId,
    /// What happened at this instant, since the last decision.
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

pub(super) struct Tracer<'a> {
    workload: &'a Workload,
    setup: &'a Setup,
    most: usize,
    visits: usize,
    events: Vec<String>,
    more_events: usize,
    pub decisions: Vec<Decision>,
    /// Decisions from this time on were not kept.
    pub until: Nanos,
}

impl<'a> Tracer<'a> {
    pub fn new(workload: &'a Workload, setup: &'a Setup, most: usize) -> Self {
        let (events, decisions) = (Vec::new(), Vec::new());
        let until = if most == 0 { 0 } else { NEVER };
        Self { workload, setup, most, visits: 0, events, more_events: 0, decisions, until }
    }

    fn is_on(&self) -> bool {
        self.until == NEVER
    }

    fn name(&self, task: TaskId) -> String {
        abbreviate(&self.workload.names[task], 40)
    }

    /// `describe` is given the task's name.
    pub fn event(&mut self, task: TaskId, describe: impl FnOnce(String) -> String) {
        if self.events.len() == MOST_LISTED {
            self.more_events += 1;
        } else if self.is_on() {
            self.events.push(describe(self.name(task)));
        }
    }

    /// The running task's burst is about to end.
    pub fn burst_ends(&mut self, queue: &Queue, task: TaskId, is_last: bool, now: Nanos) {
        let (setup, unit) = (self.setup, self.workload.unit);
        self.event(task, |name| match is_last {
            true => format!("{name} finishes"),
            false if setup.estimates() => {
                let (at, charged) =
                    (queue.policy().explainer(now, unit), queue.record(task, now).task);
                format!("{name} blocks, and its next estimate is {}", at.prediction(&charged))
            }
            false => format!("{name} blocks"),
        });
    }

    /// `cpu` is about to take `chosen`. Returns the number of the decision.
    pub fn choice(
        &mut self,
        queue: &Queue,
        cpu: CpuId,
        chosen: TaskId,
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
        decision.reason = self.reason_for_choice(queue, &decision);
        self.keep(decision)
    }

    /// `cpu` has found nothing to run.
    pub fn idle(&mut self, cpu: CpuId, time: Nanos) {
        if self.is_on() && time > 0 {
            let (events, reason) = (self.take_events(), "no task is ready".into());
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
        if self.events.is_empty() {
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
        decision.reason = match &mut decision.ready[..] {
            [own, ..] if !policy.settings.is_preemptive() => {
                (own.key, own.working) = ("running".into(), String::new());
                "it keeps the CPU, since an arrival does not preempt".into()
            }
            [_, rival, ..]
                if policy.shares_fairly() && queue.rank(rival.task, now).tier() == Tier::Ahead =>
            {
                format!("it keeps the CPU, since {} is not eligible yet", self.name(rival.task))
            }
            [own, rival, ..] => {
                let (what, name) = (policy.settings.algorithm.key_name(), self.name(rival.task));
                let is_beaten =
                    queue.rank(rival.task, now) < state.place().rank(queue.clock(), now);
                let how = if is_beaten && own.key != rival.key {
                    " by enough to cut this turn short"
                } else {
                    ""
                };
                format!(
                    "it keeps the CPU, since {what} {} ({name}) does not beat {}{how}",
                    rival.key, own.key
                )
            }
            _ => "it keeps the CPU".into(),
        };
        self.keep(decision);
    }

    fn take_events(&mut self) -> Vec<String> {
        let more = std::mem::take(&mut self.more_events);
        self.events.extend((more > 0).then(|| format!("and {more} more")));
        std::mem::take(&mut self.events)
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
        let order = |&id: &TaskId| {
            let (task, rank) = (queue.task(id), queue.rank(id, time));
            (
                rank.tier(),
                rank.order(),
                task.queue_key().key,
                task.ready_since(),
                task.burst() > 0,
                id,
            )
        };
        let more_ready = others.len().saturating_sub(MOST_LISTED - 1);
        if more_ready > 0 {
            others.select_nth_unstable_by_key(MOST_LISTED - 1, order);
            others.truncate(MOST_LISTED - 1);
        }
        others.sort_unstable_by_key(order);
        let at = queue.policy().explainer(time, self.workload.unit);
        let tasks = [chosen].into_iter().chain(others.into_iter().map(|id| (id, queue.task(id))));
        let describe = |(task, state)| Candidate {
            task,
            key: at.key(state).to_string(),
            working: at.working(state).to_string(),
        };
        let (ready, events) = (tasks.map(describe).collect(), self.take_events());
        let (ties, reason) = (Vec::new(), String::new());
        Decision { time, cpu, events, ready, more_ready, chosen: Some(chosen.0), ties, reason }
    }

    fn reason_for_choice(&self, queue: &Queue, decision: &Decision) -> String {
        let [chosen, rival, ..] = &decision.ready[..] else {
            return "it is the only task ready".into();
        };
        let (task, now, policy) = (queue.task(chosen.task), decision.time, queue.policy());
        let (own, other) = (queue.rank(chosen.task, now), queue.rank(rival.task, now));
        let clock = policy.explainer(now, self.workload.unit);
        let clock = clock.virtual_time(queue.clock().time());
        let (what, key, name) =
            (policy.settings.algorithm.key_name(), &chosen.key, self.name(rival.task));
        if task.starves_at() <= now {
            let waited = self.workload.show(task.waited(now));
            format!("it has waited {waited}, and the wait bound puts it before any {what}")
        } else if own.tier() == Tier::Overdue {
            format!("it is overdue, which goes before any {what}")
        } else if decision.ties.contains(&rival.task) {
            let rule = match self.setup.ties {
                _ if !self.setup.guide.is_empty() => "either may run",
                TieRule::Started if task.burst() > 0 => "it has already run",
                TieRule::Queued | TieRule::Started => "it was queued first",
                TieRule::Arrival => "it arrived first",
                TieRule::Row => "it is first in the table",
            };
            format!("{what} {key} ties with {name}, and {rule}")
        } else if other < own {
            format!("{name} is left for another CPU")
        } else if task.lends() != queue.task(rival.task).lends() && own.tier() == other.tier() {
            match task.lends() {
                true => {
                    format!("the pool's turn comes before {name}'s, and it is the first lender")
                }
                false => format!("its turn comes before that of the pool, where {name} waits"),
            }
        } else if own.tier() == Tier::Eligible && other.tier() == Tier::Ahead {
            format!("at virtual time {clock} it is eligible, and {name} is not")
        } else if own.tier() == Tier::Ahead && !task.lends() {
            format!("at virtual time {clock} no task is eligible, and it will be the first")
        } else if *key == rival.key {
            format!("it is ahead of {name} at {what} {key}")
        } else {
            format!("{what} {key} beats {} ({name})", rival.key)
        }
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
