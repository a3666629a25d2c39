//! A machine on which only the clock is simulated. The run queue is the one that
//! xv6 has, and every decision is the policy's.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use sjfcfs_policy::{NEVER, Nanos};
use sjfcfs_runqueue::{CpuId, Heap, Preempt, RunQueue, Size, TaskId};

use super::schedule::{BurstTimes, Schedule, Slice, StopReason};
use super::setup::Setup;
use crate::progress::Progress;
use crate::workload::Workload;

#[derive(Clone, Copy)]
struct Count(usize);

impl Size for Count {
    type Table<T> = Vec<T>;

    fn table<T: Copy>(self, entry: T) -> Vec<T> {
        vec![entry; self.0]
    }
}

/// How far a task has got.
struct TaskState {
    burst: usize,
    remaining: Nanos,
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
    tasks: Vec<TaskState>,
    cpus: Vec<Cpu>,
    wakes: BinaryHeap<Reverse<(Nanos, TaskId)>>,
    /// By CPU, when its task's burst will end.
    ends: Heap<Count>,
    work_done: Nanos,
    schedule: Schedule,
}

/// Keeps the first `most_slices` slices.
pub fn simulate(workload: &Workload, setup: &Setup, most_slices: usize) -> Schedule {
    let algorithm = Some(setup.policy.settings.algorithm);
    let mut schedule = Schedule::new(setup.name.clone(), algorithm, setup.cpus);
    schedule.burst_times = vec![BurstTimes::UNSET; workload.bursts.len()];
    let tasks: Vec<_> =
        workload.tasks().map(|bursts| TaskState { burst: bursts.start, remaining: 0 }).collect();
    let arrivals = tasks.iter().map(|state| workload.bursts[state.burst].arrival);
    let mut machine = Machine {
        workload,
        setup,
        most_slices,
        now: 0,
        queue: RunQueue::with_size(setup.policy, Count(tasks.len()), Count(setup.cpus)),
        wakes: arrivals.zip(0..).map(Reverse).collect(),
        tasks,
        cpus: vec![Cpu::default(); setup.cpus],
        ends: Heap::with_size(Count(setup.cpus)),
        work_done: 0,
        schedule,
    };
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
        while !(self.wakes.is_empty() && self.ends.is_empty()) {
            while let Some((cpu, _)) = self.ends.first().filter(|&(_, at)| at <= self.now) {
                self.finish(cpu);
                freed.push(cpu);
            }
            while let Some(&Reverse((at, task))) = self.wakes.peek()
                && at <= self.now
            {
                self.wakes.pop();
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
            let wake = self.wakes.peek().map_or(NEVER, |wake| wake.0.0);
            self.now = check.min(wake).min(self.ends.first().map_or(NEVER, |(_, at)| at));
            progress.set(self.work_done);
        }
    }

    fn wake(&mut self, task: TaskId) -> Option<CpuId> {
        let state = &mut self.tasks[task];
        state.remaining = self.workload.bursts[state.burst].length;
        if self.setup.oracle {
            self.queue.set_estimate(task, state.remaining);
        }
        let times = &mut self.schedule.burst_times[state.burst];
        (times.woke, times.estimate) = (self.now, self.queue.task(task).estimate());
        self.queue.put(task, self.now)
    }

    fn finish(&mut self, cpu: CpuId) {
        let task = self.stop(cpu);
        self.queue.block(cpu, self.now);
        let slice = self.cpus[cpu].slice.take();
        self.set_stop_reason(slice, StopReason::Finished);
        let done = self.tasks[task].burst;
        self.schedule.burst_times[done].ended = self.now;
        if let Some(next) = self.workload.bursts.get(done + 1).filter(|next| next.task == task) {
            let sleep_ends = self.now + self.workload.bursts[done].sleep;
            self.wakes.push(Reverse((next.arrival.max(sleep_ends), task)));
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
        self.ends.remove(cpu);
        self.tasks[task].remaining -= ran;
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

        let (TaskState { burst, remaining }, record) =
            (&self.tasks[task], self.queue.record(task, self.now));
        let times = &mut self.schedule.burst_times[*burst];
        times.first_ran = times.first_ran.min(start);
        self.ends.set(cpu, start + remaining);
        let slice = self.cpus[cpu].slice.filter(|_| !switched).or_else(|| {
            let (waited, key) = (record.last_wait, record.task.queue_key().key);
            let (rescued, stop_reason) = (record.task.was_rescued(), StopReason::Unknown);
            let slice = Slice { cpu, task, start, end: start, waited, key, rescued, stop_reason };
            self.schedule.keep(slice, self.most_slices)
        });
        let quantum_ends = start.saturating_add(record.quantum.unwrap_or(NEVER));
        self.cpus[cpu] = Cpu { task: Some(task), since: start, quantum_ends, slice };
    }
}
