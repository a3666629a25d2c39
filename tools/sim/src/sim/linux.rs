//! A workload under the Linux scheduler's own code, on the model of sched_ext.

use sjfcfs_model::{Attributes, Machine, Shape, Switch, TaskId, Waker};
use sjfcfs_policy::{MS, NEVER, Nanos};
use sjfcfs_runqueue::{Count, Heap};
use sjfcfs_sched::CpuId;

use super::schedule::{Schedule, Slice, StopReason};
use super::setup::Setup;
use super::wakeups::Wakeups;
use crate::progress::Progress;
use crate::workload::{Dependency, Workload};

/// With more runnable tasks for each CPU, the real scheduler cuts every turn short, so that each task
/// runs before the watchdog fires. The switches, and the time to simulate them, would then grow as the
/// square of the backlog. So from there on the watchdog is given this much time for each task.
const CROWD: usize = 3000;
const WATCHDOG_FOR_EACH: Nanos = 10 * MS;
const OUTGROWN: &str = "over 3000 tasks were runnable for each CPU. Linux's watchdog would force shorter turns on \
    so many. That is not simulated, so a real host would have more switches and shorter waits";

/// How far a task has got.
struct TaskState<'a> {
    burst: usize,
    /// The CPU time that the burst had had when it last stopped.
    done: Nanos,
    /// The wake-ups that the burst has yet to make.
    to_wake: &'a [Dependency],
    ready_since: Nanos,
    cpu: Option<CpuId>,
}

#[derive(Clone, Copy, Default)]
struct Cpu {
    running: Option<TaskId>,
    last: Option<TaskId>,
    /// When its task began, or will begin, to make progress.
    since: Nanos,
    slice: Option<usize>,
}

struct Simulation<'a> {
    workload: &'a Workload,
    setup: &'a Setup,
    most_slices: usize,
    machine: Machine,
    tasks: Vec<TaskState<'a>>,
    cpus: Vec<Cpu>,
    wakeups: Wakeups<'a>,
    /// By CPU, when its task will next wake another, or end its burst.
    steps: Heap<Count>,
    bursts_left: usize,
    /// How many tasks are, and the most that have been.
    runnable: usize,
    most_runnable: usize,
    work_done: Nanos,
    schedule: Schedule,
}

pub fn simulate(workload: &Workload, setup: &Setup, most_slices: usize) -> Schedule {
    let settings = setup.policy.settings;
    let schedule = Schedule::of(setup, workload.bursts.len());
    let mut machine = Machine::new(Shape::new(setup.cpus as u32), settings, 0);
    let spawn = |(task, bursts): (TaskId, std::ops::Range<usize>)| {
        let asked = workload.attributes_of(task).task();
        let attributes = Attributes {
            weight: asked.weight(),
            nice: asked.priority().into(),
            ..Attributes::default()
        };
        machine.spawn(attributes, (task % setup.cpus) as CpuId);
        if let Some(estimate) = workload.attributes_of(task).estimate {
            machine.task(task).set_estimate(estimate);
        }
        TaskState { burst: bursts.start, done: 0, to_wake: &[], ready_since: 0, cpu: None }
    };
    let tasks = workload.tasks().enumerate().map(spawn).collect();
    let mut simulation = Simulation {
        workload,
        setup,
        most_slices,
        machine,
        tasks,
        cpus: vec![Cpu::default(); setup.cpus],
        wakeups: Wakeups::new(workload),
        steps: Heap::with_size(Count(setup.cpus)),
        bursts_left: workload.bursts.len(),
        runnable: 0,
        most_runnable: CROWD * setup.cpus,
        work_done: 0,
        schedule,
    };
    simulation.run();
    Schedule { rescues: simulation.machine.counters().rescues.get(), ..simulation.schedule }
}

impl Simulation<'_> {
    fn run(&mut self) {
        let mut progress = Progress::new(&self.setup.label, self.workload.cpu_time());
        while self.bursts_left > 0 {
            self.wake_all_due(Waker::Interrupt);
            let switches: Vec<_> = self.machine.settle().collect();
            switches.into_iter().for_each(|switch| self.switch(switch));
            let step = self.steps.first().map_or(NEVER, |(_, at)| at);
            let now = step.min(self.wakeups.next_at()).min(self.machine.next_interrupt());
            self.machine.advance(now);
            while let Some((cpu, _)) = self.steps.first().filter(|&(_, at)| at <= now) {
                self.step(cpu);
            }
            self.machine.interrupt();
            progress.set(self.work_done);
        }
    }

    fn wake_all_due(&mut self, waker: Waker) {
        let now = self.machine.now();
        while let Some(task) = self.wakeups.take(now) {
            let state = &mut self.tasks[task];
            (state.done, state.to_wake, state.ready_since) =
                (0, self.wakeups.made_by(state.burst), now);
            if self.setup.oracle {
                self.machine.task(task).set_estimate(self.workload.bursts[state.burst].length);
            }
            let times = &mut self.schedule.burst_times[state.burst];
            (times.woke, times.estimate) = (now, self.machine.task(task).estimate());
            self.runnable += 1;
            if self.runnable > self.most_runnable {
                (self.most_runnable, self.schedule.note) = (self.runnable, Some(OUTGROWN));
                self.machine
                    .set_watchdog((self.runnable / self.setup.cpus) as Nanos * WATCHDOG_FOR_EACH);
            }
            self.machine.wake(task, waker);
        }
    }

    /// The CPU's task makes its next wake-up, or else finishes.
    fn step(&mut self, cpu: usize) {
        let (task, now) = (self.cpus[cpu].running.expect("the CPU is busy"), self.machine.now());
        if let Some(dependency) = self.tasks[task].to_wake.split_off_first() {
            self.wake_all_due(Waker::Interrupt);
            self.wakeups.send(dependency.woken, now);
            // A recording does not say which wake-ups were synchronous. Most between tasks are.
            self.wake_all_due(Waker::Sync(cpu as CpuId));
            return self.plan_step(cpu, task);
        }
        self.stop(cpu, StopReason::Finished);
        self.machine.block(cpu as CpuId);
        let done = self.tasks[task].burst;
        self.schedule.burst_times[done].ended = now;
        (self.bursts_left, self.runnable) = (self.bursts_left - 1, self.runnable - 1);
        if !self.workload.is_last(done) {
            self.wakeups.expect(done + 1, now + self.workload.bursts[done].sleep);
            self.tasks[task].burst += 1;
        }
    }

    fn plan_step(&mut self, cpu: usize, task: TaskId) {
        let TaskState { burst, done, to_wake, .. } = self.tasks[task];
        let point = to_wake.first().map_or(self.workload.bursts[burst].length, |next| next.after);
        self.steps.set(cpu, self.cpus[cpu].since + (point - done));
    }

    fn switch(&mut self, Switch { cpu, next }: Switch) {
        self.schedule.preemptions += u64::from(self.stop(cpu as usize, StopReason::Displaced));
        if let Some(task) = next {
            self.start(cpu as usize, task);
        }
    }

    /// Credits the CPU's task with what it has done. Returns whether it had one.
    fn stop(&mut self, cpu: usize, stop_reason: StopReason) -> bool {
        let Some(task) = self.cpus[cpu].running.take() else { return false };
        let now = self.machine.now();
        let (since, state) = (self.cpus[cpu].since, &mut self.tasks[task]);
        let ran = now.saturating_sub(since);
        if ran > 0 {
            let waited = since - std::mem::replace(&mut state.ready_since, now);
            self.schedule.note_wait(task, since, waited);
            let times = &mut self.schedule.burst_times[state.burst];
            times.first_ran = times.first_ran.min(since);
        }
        self.steps.remove(cpu);
        self.tasks[task].done += ran;
        self.schedule.busy[cpu] += ran;
        self.work_done += ran;
        if let Some(slice) = self.cpus[cpu].slice.map(|slice| &mut self.schedule.slices[slice]) {
            (slice.start, slice.end, slice.stop_reason) = (slice.start.min(now), now, stop_reason);
        }
        true
    }

    fn start(&mut self, cpu: usize, task: TaskId) {
        let (now, state) = (self.machine.now(), &mut self.tasks[task]);
        let migrated = state.cpu.replace(cpu as CpuId).is_some_and(|last| last != cpu as CpuId);
        let switched = self.cpus[cpu].last != Some(task) || migrated;
        let start = now
            + u64::from(switched) * self.setup.switch_cost
            + u64::from(migrated) * self.setup.migration_cost;
        self.schedule.switches += u64::from(switched);
        self.schedule.migrations += u64::from(migrated);

        let known = *self.machine.task(task);
        let (waited, key, rescued) =
            (start - state.ready_since, known.key_time(), known.was_rescued());
        let slice = Slice {
            cpu,
            task,
            chosen_at: now,
            start,
            end: start,
            waited,
            key,
            rescued,
            stop_reason: StopReason::Unknown,
            decision: None,
        };
        let slice = self.schedule.keep(slice, self.most_slices);
        self.cpus[cpu] = Cpu { running: Some(task), last: Some(task), since: start, slice };
        self.plan_step(cpu, task);
    }
}
