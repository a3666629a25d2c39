//! A machine on which only the clock is simulated. The run queue is the one that
//! xv6 has, and every decision is the policy's.

use anyhow::{Result, ensure};
use sjfcfs_policy::{Algorithm, NEVER, Nanos};
use sjfcfs_runqueue::{Count, CpuId, Heap, Pick, RunQueue, TaskId};

use super::choices::{Choices, Cpus, Queue};
use super::conventions::{FirstSwitch, Sleepers};
use super::schedule::{Keep, Schedule, Slice, StopReason};
use super::setup::Setup;
use super::ties::{Run, TieRule, break_tie, nearly_preempts};
use super::trace::Tracer;
use super::wakeups::Wakeups;
use crate::progress::Progress;
use crate::workload::{Dependency, Workload};

/// Where each decision looks at every ready task.
const MOST_TO_COMPARE: usize = 10_000;

/// How far a task has got.
struct TaskState<'a> {
    burst: usize,
    /// The CPU time that the burst had had when it last stopped.
    done: Nanos,
    /// The wake-ups that the burst has yet to make.
    to_wake: &'a [Dependency],
    /// When it woke, or last made progress.
    ready_since: Nanos,
}

#[derive(Clone, Copy, Default)]
struct Cpu {
    /// The task that it runs, or last ran.
    task: Option<TaskId>,
    /// When that task began, or will begin, to make progress.
    since: Nanos,
    quantum_ends: Nanos,
    slice: Option<usize>,
}

struct Machine<'a> {
    workload: &'a Workload,
    setup: &'a Setup,
    most_slices: usize,
    now: Nanos,
    queue: Queue,
    tracer: Tracer<'a>,
    tasks: Vec<TaskState<'a>>,
    cpus: Vec<Cpu>,
    wakeups: Wakeups<'a>,
    sleepers: Sleepers,
    /// By CPU, when its task will next wake another, or end its burst.
    steps: Heap<Count>,
    work_done: Nanos,
    schedule: Schedule,
}

pub fn simulate(workload: &Workload, setup: &Setup, keep: Keep) -> Result<Schedule> {
    let tasks: Vec<_> = workload
        .tasks()
        .map(|bursts| TaskState { burst: bursts.start, done: 0, to_wake: &[], ready_since: 0 })
        .collect();
    let mut machine = Machine {
        workload,
        setup,
        most_slices: keep.slices,
        tracer: Tracer::new(workload, setup, keep.decisions),
        now: 0,
        queue: RunQueue::with_size(setup.policy, Count(tasks.len()), Count(setup.cpus)),
        wakeups: Wakeups::new(workload),
        sleepers: Sleepers::new(workload, &setup.conventions),
        tasks,
        cpus: vec![Cpu::default(); setup.cpus],
        steps: Heap::with_size(Count(setup.cpus)),
        work_done: 0,
        schedule: Schedule::of(setup, workload.bursts.len()),
    };
    // A table may count its queues from 0 or from 1.
    let counts_from_zero = workload.attributes.iter().any(|task| task.queue == Some(0));
    for id in 0..workload.names.len() {
        let attributes = workload.attributes_of(id);
        let mut task = attributes.task();
        task.predict(attributes.estimate.unwrap_or(setup.unit));
        if let (Algorithm::Mlq, Some(queue)) = (setup.policy.settings.algorithm, attributes.queue) {
            task.set_priority(i16::from(queue) + i16::from(counts_from_zero));
        }
        machine.queue.create(id, task);
    }
    machine.queue.set_affinity(setup.has_affinity);
    machine.run()?;
    let counters = machine.queue.counters();
    Ok(Schedule {
        migrations: counters.migrations,
        rescues: counters.rescues,
        decisions: machine.tracer.decisions,
        decisions_until: machine.tracer.until,
        ..machine.schedule
    })
}

impl Machine<'_> {
    /// At each instant bursts end, then tasks wake, then CPUs choose. So a task
    /// that arrives just as a quantum ends is queued ahead of the one put back.
    fn run(&mut self) -> Result<()> {
        let compares_all =
            self.setup.policy.keys_change() || self.setup.conventions.tie_rule() != TieRule::Queued;
        let mut progress = Progress::new(&self.setup.label, self.workload.cpu_time());
        (0..self.cpus.len()).for_each(|cpu| self.get(cpu));
        let (mut choices, mut woken) = (Choices::default(), Vec::new());
        while self.wakeups.next_at() != NEVER || !self.steps.is_empty() {
            self.tracer.begin_instant(&self.queue, &self.schedule.burst_times, self.now);
            while let Some((cpu, _)) = self.steps.first().filter(|&(_, at)| at <= self.now) {
                self.step(cpu).inspect(|&cpu| choices.note_free(cpu));
            }
            while let Some(task) = self.wakeups.take(self.now) {
                woken.push(task);
                let cpu = self.wake(task);
                choices.note_put(&self.queue, cpu);
            }
            ensure!(
                !compares_all || self.queue.ready_count() <= MOST_TO_COMPARE,
                "{} compares all ready tasks at each step, so its limit is {MOST_TO_COMPARE} at a time. This workload has more",
                self.setup.label
            );
            self.tracer.note_lateness(&self.schedule.burst_times, self.now + 1);
            self.queue.count_sleepers(self.sleepers.count(self.now));
            choices.make(self, self.now);
            self.follow_guide(&woken);
            let check = self.end_turns(self.now);
            self.tracer.end_instant(&self.queue, &woken, self.now);
            woken.clear();
            let wake = self.wakeups.next_at();
            self.now = check.min(wake).min(self.steps.first().map_or(NEVER, |(_, at)| at));
            progress.set(self.work_done);
        }
        Ok(())
    }

    /// A woken task that ties with the running one takes the CPU if the guide says so.
    fn follow_guide(&mut self, woken: &[TaskId]) {
        let wanted = Run::next(&self.setup.guide, self.now)
            .map(|run| run.task)
            .filter(|task| woken.contains(task));
        if wanted.is_some_and(|task| nearly_preempts(&self.queue, task, 0, self.now)) {
            self.switch(0, true);
        }
    }

    fn wake(&mut self, task: TaskId) -> Option<CpuId> {
        let (state, now) = (&mut self.tasks[task], self.now);
        let burst = state.burst;
        (state.done, state.to_wake, state.ready_since) = (0, self.wakeups.made_by(burst), now);
        if self.setup.oracle {
            self.queue.set_estimate(task, self.workload.bursts[burst].length);
        }
        if let Some(deadline) = self.workload.deadline(burst, now) {
            // Under dm a late job has its task's priority, like any other.
            let left = match self.setup.policy.settings.algorithm {
                Algorithm::Dm => self.workload.attributes_of(task).deadline.map(|time| time as i64),
                _ => Some(deadline as i64 - now as i64),
            };
            self.queue.adjust(task, now, |task| task.set_deadline(left));
        }
        let times = &mut self.schedule.burst_times[burst];
        (times.woke, times.estimate) = (now, self.queue.task(task).estimate());
        if !self.workload.is_first(burst) {
            self.sleepers.change(now, -1);
        }
        let cpu = self.queue.put(task, now);
        self.tracer.wakes(&self.queue, burst, now);
        cpu
    }

    /// The CPU's task makes its next wake-up, or else finishes. Returns the CPU if that frees it.
    fn step(&mut self, cpu: CpuId) -> Option<CpuId> {
        let task = self.cpus[cpu].task.expect("the CPU is busy");
        let Some(dependency) = self.tasks[task].to_wake.split_off_first() else {
            self.finish(cpu);
            return Some(cpu);
        };
        self.wakeups.send(dependency.woken, self.now);
        self.plan_step(cpu, task);
        None
    }

    fn plan_step(&mut self, cpu: CpuId, task: TaskId) {
        let TaskState { burst, done, to_wake, .. } = self.tasks[task];
        let point = to_wake.first().map_or(self.workload.bursts[burst].length, |next| next.after);
        self.steps.set(cpu, self.cpus[cpu].since + (point - done));
    }

    fn finish(&mut self, cpu: CpuId) {
        let task = self.stop(cpu);
        let done = self.tasks[task].burst;
        let (is_last, sleep) = (self.workload.is_last(done), self.workload.bursts[done].sleep);
        let before = self.queue.record(task, self.now).task;
        self.queue.block(cpu, self.now);
        if let Some(rounding) = self.setup.conventions.round_estimates {
            let estimate = self.queue.task(task).estimate();
            self.queue.predict(task, rounding.to_whole(estimate, self.workload.unit));
        }
        self.tracer.burst_ends(&self.queue, done, &before, self.now);
        self.sleepers.change(self.now, 1);
        let slice = self.cpus[cpu].slice.take();
        self.end_slice(slice, StopReason::Finished);
        self.schedule.burst_times[done].ended = self.now;
        if is_last {
            self.sleepers.change(self.now + sleep, -1);
        } else {
            self.wakeups.expect(done + 1, self.now + sleep);
            self.tasks[task].burst += 1;
        }
    }

    fn end_slice(&mut self, slice: Option<usize>, stop_reason: StopReason) {
        if let Some(slice) = slice {
            let slice = &mut self.schedule.slices[slice];
            (slice.start, slice.stop_reason) = (slice.start.min(slice.end), stop_reason);
        }
    }

    /// Credits the CPU's task with what it has done, and returns it.
    fn stop(&mut self, cpu: CpuId) -> TaskId {
        let Cpu { task, since, slice, .. } = self.cpus[cpu];
        let (task, ran) = (task.expect("the CPU is busy"), self.now.saturating_sub(since));
        self.steps.remove(cpu);
        let state = &mut self.tasks[task];
        state.done += ran;
        if ran > 0 {
            let waited = since - std::mem::replace(&mut state.ready_since, self.now);
            self.schedule.note_wait(task, since, waited);
            let times = &mut self.schedule.burst_times[state.burst];
            times.first_ran = times.first_ran.min(since);
        }
        self.schedule.busy[cpu] += ran;
        self.work_done += ran;
        if let Some(slice) = slice {
            self.schedule.slices[slice].end = self.now;
        }
        task
    }
}

impl Cpus for Machine<'_> {
    fn queue(&mut self) -> &mut Queue {
        &mut self.queue
    }

    fn switch(&mut self, cpu: CpuId, for_woken: bool) {
        let (task, before) = (self.stop(cpu), self.cpus[cpu]);
        self.queue.put_back(cpu, self.now);
        self.tracer.is_put_back(
            &self.queue,
            task,
            before.quantum_ends <= self.now,
            for_woken,
            self.now,
        );
        self.get(cpu);
        let Some(next) = self.cpus[cpu].task.filter(|&next| next != task) else { return };
        self.schedule.preemptions += 1;
        let stop_reason = match for_woken {
            true => StopReason::Preempted,
            false if before.quantum_ends <= self.now => StopReason::QuantumUsed,
            false if self.queue.task(next).was_rescued() => StopReason::AnotherOverdue,
            false => StopReason::Overtaken,
        };
        self.end_slice(before.slice, stop_reason);
    }

    fn get(&mut self, cpu: CpuId) {
        let migrations = self.queue.counters().migrations;
        let (now, mut decision) = (self.now, None);
        let task = self.queue.get_with(cpu, now, |queue, first, pick| {
            let woke = |task: TaskId| self.schedule.burst_times[self.tasks[task].burst].woke;
            let task = match pick {
                Pick::First => break_tie(queue, first, self.setup, woke, now),
                Pick::Placed | Pick::Own => first,
            };
            decision = self.tracer.choice(queue, cpu, (task, pick), now);
            task
        });
        let Some(task) = task else { return self.tracer.idle(cpu, now) };
        let migrated = self.queue.counters().migrations > migrations;
        let is_free = self.setup.conventions.first_switch == Some(FirstSwitch::Free);
        let switched = migrated || self.cpus[cpu].task.map_or(!is_free, |last| last != task);
        let cost = u64::from(switched) * self.setup.switch_cost
            + u64::from(migrated) * self.setup.migration_cost;
        // A task that is put back while it is being switched in must still pay the rest.
        let start = if switched { self.now + cost } else { self.now.max(self.cpus[cpu].since) };
        self.queue.delay(cpu, start);
        self.schedule.switches += u64::from(switched);

        let record = self.queue.record(task, self.now);
        let slice = self.cpus[cpu].slice.filter(|_| !switched).or_else(|| {
            let (waited, key) = (start - self.tasks[task].ready_since, record.task.key_time());
            let (rescued, stop_reason) = (record.task.was_rescued(), StopReason::Unknown);
            let slice = Slice {
                cpu,
                task,
                chosen_at: now,
                start,
                end: start,
                waited,
                key,
                rescued,
                stop_reason,
                decision,
            };
            self.schedule.keep(slice, self.most_slices)
        });
        let quantum_ends = start.saturating_add(record.quantum.unwrap_or(NEVER));
        self.cpus[cpu] = Cpu { task: Some(task), since: start, quantum_ends, slice };
        self.plan_step(cpu, task);
    }
}
