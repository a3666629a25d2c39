//! Why a task was chosen, or kept its CPU. Each sentence follows from a comparison that the
//! scheduler made, and names a rule only if that rule decided.

use sjfcfs_policy::{Algorithm, Nanos, Task, Tier};
use sjfcfs_runqueue::{Pick, TaskId};

use super::{Decision, Tracer};
use crate::sim::choices::Queue;
use crate::sim::ties::TieRule;
use crate::text::number;

/// The tickets of the ready tasks.
pub(super) fn tickets(queue: &Queue) -> u64 {
    queue.ready().map(|task| u64::from(queue.task(task).weight())).sum()
}

pub(super) fn chance(task: &Task, all: u64) -> String {
    let percent = number((1000.0 * f64::from(task.weight()) / all as f64).round() / 10.0);
    format!("a chance of {} in {all}, or {percent}%", task.weight())
}

impl Tracer<'_> {
    /// What put one of two tasks that tie before the other.
    fn tie_break(&self, queue: &Queue, own: TaskId, other: TaskId) -> &'static str {
        let (ours, theirs) = (self.puts[own], self.puts[other]);
        let has_run = |task| queue.task(task).burst() > 0;
        let by_arrival = ours.woke < theirs.woke;
        match self.setup.conventions.tie_rule() {
            _ if !self.setup.guide.is_empty() => "either may run",
            TieRule::Row => "it is first in the table",
            TieRule::Arrival if by_arrival => "it arrived first",
            TieRule::Arrival => "of those that arrived first it is first in the table",
            TieRule::Started if has_run(own) && !has_run(other) => "it has already run",
            _ if queue.settings().algorithm == Algorithm::Priority && by_arrival => {
                "it arrived first"
            }
            _ if ours.number < theirs.number => "it was queued first",
            _ if queue.rank(own, 0).tier() == queue.rank(other, 0).tier()
                && queue.task(own).starves_at() < queue.task(other).starves_at() =>
            {
                "its share so far puts it nearer to the wait bound"
            }
            _ => "either may run",
        }
    }

    fn why_overdue(&self, queue: &Queue, task: &Task, rival: TaskId, now: Nanos) -> String {
        let (settings, waited) = (queue.settings(), task.waited(now));
        let what = settings.algorithm.key_name();
        let others = match queue.rank(rival, now).tier() {
            Tier::Overdue => ", and no task has been overdue for longer",
            _ => "",
        };
        let is_by_share = settings.algorithm.longest_wait_bound().is_some()
            && settings.max_wait.nanos().is_some_and(|bound| waited < bound);
        match self.workload.show(waited) {
            _ if task.starves_at() > now => {
                format!("it is overdue, which goes before any {what}{others}")
            }
            _ if is_by_share => {
                format!(
                    "it has had too little of its share, so the wait bound puts it before any {what}{others}"
                )
            }
            waited => format!(
                "it has waited {waited}, and the wait bound puts it before any {what}{others}"
            ),
        }
    }

    pub(super) fn reason_for_choice(
        &self,
        queue: &Queue,
        decision: &Decision,
        pick: Pick,
    ) -> String {
        let [chosen, rival, ..] = &decision.ready[..] else {
            return "it is the only task ready".into();
        };
        let (task, now, policy) = (queue.task(chosen.task), decision.time, queue.policy());
        let (own, other) = (queue.rank(chosen.task, now), queue.rank(rival.task, now));
        let clock = policy.explainer(now, self.workload.unit);
        let clock = clock.virtual_time(queue.clock().time());
        let algorithm = policy.settings.algorithm;
        let (what, key, name) = (algorithm.key_name(), &chosen.key, self.name(rival.task));
        let is_by_weight =
            algorithm == Algorithm::Rr && task.ready_since() > queue.task(rival.task).ready_since();
        if pick == Pick::Placed {
            "there is a CPU for every task that is ready".into()
        } else if pick == Pick::Own {
            format!("it last ran on this CPU, and is nearly level with {name}")
        } else if own.tier() == Tier::Overdue {
            self.why_overdue(queue, task, rival.task, now)
        } else if algorithm.is_random() {
            format!("it has won the draw, with {}", chance(task, tickets(queue)))
        } else if decision.ties.contains(&rival.task) {
            let rule = self.tie_break(queue, chosen.task, rival.task);
            match *key == rival.key {
                true => format!("{what} {key} ties with {name}, and {rule}"),
                false => format!("it is level with {name}, and {rule}"),
            }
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
        } else if is_by_weight {
            format!("the weights bring its turn before {name}'s")
        } else if *key == rival.key {
            format!("it is ahead of {name} at {what} {key}")
        } else {
            format!("{what} {key} beats {} ({name})", rival.key)
        }
    }

    /// `running` is the task as it would be if put back, and `woken` the best of those that have
    /// just woken and have no CPU.
    pub(super) fn reason_for_keeping(
        &self,
        queue: &Queue,
        (id, running): (TaskId, &Task),
        woken: Option<TaskId>,
        now: Nanos,
    ) -> String {
        let (policy, Some(woken)) = (queue.policy(), woken) else {
            return "it keeps the CPU".into();
        };
        let (at, name, rank) =
            (policy.explainer(now, self.workload.unit), self.name(woken), queue.rank(woken, now));
        let [own, other] = [running, queue.task(woken)].map(|task| at.key(task).to_string());
        let since = if !policy.settings.is_preemptive() {
            "an arrival does not preempt".into()
        } else if queue.task(id).protected_until() > now {
            "it was overdue, and nothing cuts that turn short".into()
        } else if rank.tier() == Tier::Ahead {
            format!("{name} is not eligible yet")
        } else if running.lends() || queue.task(id).lends() {
            format!("{name}'s turn does not come before the pool's")
        } else if own != other && rank < running.place().rank(queue.clock(), now) {
            format!("{name} is not far enough ahead to cut this turn short")
        } else {
            format!("{} {other} ({name}) does not beat {own}", policy.settings.algorithm.key_name())
        };
        format!("it keeps the CPU, since {since}")
    }
}
