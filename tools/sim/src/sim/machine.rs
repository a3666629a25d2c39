//! A machine on which only the clock is simulated. The run queue is the one that
//! xv6 has, and every decision is the policy's.

use sjfcfs_policy::{NEVER, Nanos};
use sjfcfs_runqueue::{CpuId, Heap, Preempt, RunQueue, Size, TaskId};

use super::schedule::{BurstTimes, Schedule, Slice, StopReason};
use super::setup::Setup;
use super::wakeups::Wakeups;
use crate::progress::Progress;
use crate::workload::{Dependency, Workload};

#[derive(Clone, Copy)]
pub(super) struct Count(pub usize);

impl Size for Count {
    type Table<T> = Vec<T>;

    fn table<T: Copy>(self, entry: T) -> Vec<T> {
        vec![entry; self.0]
    }
}

/// How far a task has got.
struct TaskState<'a> {
    burst: usize,
    /// The CPU time that the burst had had when it last stopped.
    done: Nanos,
    /// The wake-ups that the burst has yet to make.
    to_wake: &'a [Dependency],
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
    queue: RunQueue<Count, Count>,
    tasks: Vec<TaskState<'a>>,
    cpus: Vec<Cpu>,
    wakeups: Wakeups<'a>,
    /// By CPU, when its task will next wake another, or end its burst.
    steps: Heap<Count>,
    work_done: Nanos,
    schedule: Schedule,
}

pub fn simulate(workload: &Workload, setup: &Setup, most_slices: usize) -> Schedule {
    let algorithm = Some(setup.policy.settings.algorithm);
    let mut schedule = Schedule::new(setup.name.clone(), algorithm, setup.cpus);
    schedule.burst_times = vec![BurstTimes::UNSET; workload.bursts.len()];
    let tasks: Vec<_> = workload
        .tasks()
        .map(|bursts| TaskState { burst: bursts.start, done: 0, to_wake: &[] })
        .collect();
    let mut machine = Machine {
        workload,
        setup,
        most_slices,
        now: 0,
        queue: RunQueue::with_size(setup.policy, Count(tasks.len()), Count(setup.cpus)),
        wakeups: Wakeups::new(workload),
        tasks,
        cpus: vec![Cpu::default(); setup.cpus],
        steps: Heap::with_size(Count(setup.cpus)),
        work_done: 0,
        schedule,
    };
    for (task, attributes) in workload.attributes.iter().enumerate() {
        machine.queue.create(task, attributes.task());
    }
    machine.queue.set_affinity(setup.has_affinity);
    machine.run();
    let counters = machine.queue.counters();
    Schedule { migrations: counters.migrations, rescues: counters.rescues, ..machine.schedule }
}

impl Machine<'_> {
    /// At each instant bursts end, then tasks wake, then CPUs choose. So a task
    /// that arrives just as a quantum ends is queued ahead of the one put back.
    fn run(&mut self) {
        let mut progress = Progress::new(&self.setup.name, self.workload.cpu_time());
        (0..self.cpus.len()).for_each(|cpu| self.get(cpu));
        let (mut freed, mut idle, mut preempted) = (Vec::new(), Vec::new(), Vec::new());
        while self.wakeups.next_at() != NEVER || !self.steps.is_empty() {
            while let Some((cpu, _)) = self.steps.first().filter(|&(_, at)| at <= self.now) {
                freed.extend(self.step(cpu));
            }
            while let Some(task) = self.wakeups.take(self.now) {
                match self.wake(task) {
                    Some(cpu) if self.queue.running(cpu).is_some() => preempted.push(cpu),
                    cpu => idle.extend(cpu),
                }
            }
            // A CPU on which a task was placed must have the first chance to take it.
            freed.retain(|&cpu| !self.queue.needs_resched(cpu));
            idle.drain(..).chain(freed.drain(..)).for_each(|cpu| self.get(cpu));
            preempted.drain(..).for_each(|cpu| self.switch(cpu, true));
            let check = loop {
                match self.queue.check_preempt(self.now) {
                    Preempt::Now(cpu) => self.switch(cpu, false),
                    Preempt::NotBefore(later) => break later,
                }
            };
            let wake = self.wakeups.next_at();
            self.now = check.min(wake).min(self.steps.first().map_or(NEVER, |(_, at)| at));
            progress.set(self.work_done);
        }
    }

    fn wake(&mut self, task: TaskId) -> Option<CpuId> {
        let state = &mut self.tasks[task];
        (state.done, state.to_wake) = (0, self.wakeups.made_by(state.burst));
        if self.setup.oracle {
            self.queue.set_estimate(task, self.workload.bursts[state.burst].length);
        }
        let times = &mut self.schedule.burst_times[state.burst];
        (times.woke, times.estimate) = (self.now, self.queue.task(task).estimate());
        self.queue.put(task, self.now)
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
        let TaskState { burst, done, to_wake } = self.tasks[task];
        let point = to_wake.first().map_or(self.workload.bursts[burst].length, |next| next.after);
        self.steps.set(cpu, self.cpus[cpu].since + (point - done));
    }

    fn finish(&mut self, cpu: CpuId) {
        let task = self.stop(cpu);
        self.queue.block(cpu, self.now);
        let slice = self.cpus[cpu].slice.take();
        self.set_stop_reason(slice, StopReason::Finished);
        let done = self.tasks[task].burst;
        self.schedule.burst_times[done].ended = self.now;
        if self.workload.bursts.get(done + 1).is_some_and(|next| next.task == task) {
            self.wakeups.expect(done + 1, self.now + self.workload.bursts[done].sleep);
            self.tasks[task].burst += 1;
        }
    }

    /// Puts the CPU's task back and gets one, which may be the same.
    fn switch(&mut self, cpu: CpuId, for_woken: bool) {
        let (task, before) = (self.stop(cpu), self.cpus[cpu]);
        self.queue.put_back(cpu, self.now);
        self.get(cpu);
        let Some(next) = self.cpus[cpu].task.filter(|&next| next != task) else { return };
        self.schedule.preemptions += 1;
        let stop_reason = match for_woken {
            true => StopReason::Preempted,
            false if before.quantum_ends <= self.now => StopReason::QuantumUsed,
            false if self.queue.task(next).was_rescued() => StopReason::AnotherOverdue,
            false => StopReason::Overtaken,
        };
        self.set_stop_reason(before.slice, stop_reason);
    }

    fn set_stop_reason(&mut self, slice: Option<usize>, stop_reason: StopReason) {
        if let Some(slice) = slice {
            self.schedule.slices[slice].stop_reason = stop_reason;
        }
    }

    /// Credits the CPU's task with what it has done, and returns it.
    fn stop(&mut self, cpu: CpuId) -> TaskId {
        let Cpu { task, since, slice, .. } = self.cpus[cpu];
        let (task, ran) = (task.expect("the CPU is busy"), self.now.saturating_sub(since));
        self.steps.remove(cpu);
        self.tasks[task].done += ran;
        self.schedule.busy[cpu] += ran;
        self.work_done += ran;
        if let Some(slice) = slice {
            self.schedule.slices[slice].end = self.now;
        }
        task
    }

    fn get(&mut self, cpu: CpuId) {
        let migrations = self.queue.counters().migrations;
        let Some(task) = self.queue.get(cpu, self.now) else { return };
        let migrated = self.queue.counters().migrations > migrations;
        let switched = self.cpus[cpu].task != Some(task) || migrated;
        let cost = u64::from(switched) * self.setup.switch_cost
            + u64::from(migrated) * self.setup.migration_cost;
        // A task that is put back while it is being switched in must still pay the rest.
        let start = if switched { self.now + cost } else { self.now.max(self.cpus[cpu].since) };
        self.queue.delay(cpu, start);
        self.schedule.switches += u64::from(switched);

        let record = self.queue.record(task, self.now);
        let times = &mut self.schedule.burst_times[self.tasks[task].burst];
        times.first_ran = times.first_ran.min(start);
        let slice = self.cpus[cpu].slice.filter(|_| !switched).or_else(|| {
            let (waited, key) = (record.last_wait, record.task.queue_key().key);
            let (rescued, stop_reason) = (record.task.was_rescued(), StopReason::Unknown);
            let slice = Slice { cpu, task, start, end: start, waited, key, rescued, stop_reason };
            self.schedule.keep(slice, self.most_slices)
        });
        let quantum_ends = start.saturating_add(record.quantum.unwrap_or(NEVER));
        self.cpus[cpu] = Cpu { task: Some(task), since: start, quantum_ends, slice };
        self.plan_step(cpu, task);
    }
}
