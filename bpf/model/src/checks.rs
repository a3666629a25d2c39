//! What tests can ask of a machine that has settled.

use sjfcfs_policy::Nanos;
use sjfcfs_sched::CpuId;
use sjfcfs_sched::accounts::demand::runnable_in;
use sjfcfs_sched::kernel::Timer;
use sjfcfs_sched::queues::dsq::{of_throttled, queue_of};
use sjfcfs_sched::tables::{Counters, Stage, Wait};

use crate::kernel::Hotplug;
use crate::thread::Place;
use crate::{Machine, TaskId};

impl Machine {
    pub fn counters(&self) -> &Counters {
        &self.model.counters
    }

    /// Those that it has kept.
    pub fn longest_waits(&self, task: TaskId) -> Vec<Wait> {
        self.model.threads[task].context.borrow().waits.0.into()
    }

    pub fn cpu_time(&self, task: TaskId) -> Nanos {
        let thread = &self.model.threads[task];
        let is_running = thread.place.get() == Place::Running;
        thread.cpu_time.get()
            + if is_running { self.model.now - thread.charged_at.get() } else { 0 }
    }

    pub fn start_counting_shared_writes(&mut self) {
        let model = &mut self.model;
        model.globals.start_counting();
        model.sampler.start_counting();
        model.cpus.start_counting();
        model.domains.start_counting();
        model.queues.start_counting();
        model.groups.start_counting();
        model.dsqs.locks.start_counting();
    }

    /// Writes to an entry of a table, or to a DSQ, that another domain has used since its last change.
    pub fn shared_writes(&self) -> u64 {
        self.shared_writes.get()
    }

    /// A task that waits in a queue, and an idle CPU that it may run on.
    pub fn wasted_cpu(&self) -> Option<(TaskId, CpuId)> {
        let is_idle = |&cpu: &CpuId| {
            let run_queue = self.model.run_queue(cpu);
            !self.busy.contains(cpu)
                && !run_queue.is_taken.get()
                && run_queue.hotplug.get() == Hotplug::Online
        };
        let idle: Vec<_> = (0..self.model.shape.cpus).filter(is_idle).collect();
        let waiting = if idle.is_empty() { Vec::new() } else { self.model.dsqs.waiting() };
        waiting.into_iter().find_map(|task| {
            Some((task, *idle.iter().find(|&&cpu| self.model.threads[task].allows(cpu))?))
        })
    }

    /// For how long the task that has been overdue for longest has been so.
    pub fn greatest_lateness(&self) -> Nanos {
        let lateness = |task| {
            let context = self.model.threads[task as TaskId].context.borrow();
            self.model.now.saturating_sub(context.place.get().queue_key().due)
        };
        self.model.dsqs.waiting().into_iter().map(lateness).max().unwrap_or(0)
    }

    /// Panics unless every task is where the scheduler takes it to be, is counted once, is not held
    /// inside the kernel, and is either on a CPU or has a timer that will come to it.
    pub fn assert_no_task_is_lost(&self) {
        let (model, mut counted) = (&self.model, 0);
        let has_timer = |timer| model.timers.borrow().contains_key(&timer);
        let is_timed: Vec<_> =
            (0..model.shape.domains()).map(|id| has_timer(Timer::Domain(id))).collect();
        for (task, thread) in model.threads.iter().enumerate() {
            let (context, place) = (thread.context.borrow(), thread.place.get());
            let is_sound = match (place, context.stage()) {
                (Place::Asleep, Stage::Asleep) => context.contribution.weight == 0,
                (Place::Running, Stage::Running) => context.contribution.weight > 0,
                (Place::Local, stage) => {
                    (stage.is_waiting() || stage == Stage::Throttled)
                        && self.busy.contains(thread.cpu.get())
                }
                (Place::Dsq(dsq, _), Stage::Throttled) if context.throttler.get() != 0 => {
                    let group = context.throttler.get() as u32;
                    let is_outside_kernel = thread.call_left() == 0;
                    dsq == of_throttled(group)
                        && has_timer(Timer::Release(group))
                        && is_outside_kernel
                }
                (Place::Dsq(dsq, _), Stage::Queued | Stage::Resuming | Stage::Throttled) => {
                    let (queue, shape) = (queue_of(dsq), model.shape);
                    is_timed[queue.checked_sub(shape.cpus).unwrap_or_else(|| shape.domain_of(queue))
                        as usize]
                }
                _ => false,
            };
            assert!(
                is_sound,
                "at {}, task {task} is {:?} and {place:?}",
                self.now(),
                context.stage()
            );
            counted += u32::from(context.contribution.weight > 0);
        }
        assert_eq!(
            model.cpus.entries().iter().map(|cpu| runnable_in(cpu.load.get())).sum::<u32>(),
            counted
        );
        for (cpu, state) in model.cpus.entries().iter().enumerate() {
            assert_eq!(state.state().is_busy(), self.busy.contains(cpu as CpuId), "CPU {cpu}");
        }
    }
}
