//! What the kernel does, and when it raises each of the scheduler's events.

use std::cell::Cell;

use fastrand::Rng;
use sjfcfs_policy::{NEVER, Nanos, SECOND, Settings, Task};
use sjfcfs_sched::events::{self, Cause, Enqueue, Placement, Target, Verdict, host, tasks, timers};
use sjfcfs_sched::kernel::{Context, Kick, Timer};
use sjfcfs_sched::tables::TaskContext;
use sjfcfs_sched::{CpuId, Kernel, SLICE};

use crate::kernel::{Hotplug, Model};
use crate::thread::{Place, ThreadState, handle};
use crate::{Attributes, CpuSet, Shape, TaskId};

/// The scheduler's clock has run for so long at time 0. It is a whole number of mlfq's usual boosts.
const UPTIME: Nanos = 3600 * SECOND;

/// A CPU has begun to run another task, or none.
#[derive(Clone, Copy, Debug)]
pub struct Switch {
    pub cpu: CpuId,
    pub next: Option<TaskId>,
}

/// Who wakes a task.
#[derive(Clone, Copy)]
pub enum Waker {
    /// An interrupt on the CPU where it last ran, as for a timer.
    Interrupt,
    /// The task on this CPU, as with a futex.
    Task(CpuId),
    /// The same, as through a pipe: it says that it may be about to sleep.
    Sync(CpuId),
}

pub struct Machine {
    pub(crate) model: Model,
    /// It chooses which of several CPUs schedules first.
    rng: Rng,
    /// The CPUs that must schedule.
    pending: Vec<CpuId>,
    switches: Vec<Switch>,
    /// The CPUs that run one of our tasks.
    pub(crate) busy: CpuSet,
    pub(crate) shared_writes: Cell<u64>,
    /// As under core scheduling, a CPU's sibling chooses its next task for it half of the time.
    pub picks_for_siblings: bool,
}

impl Machine {
    pub fn new(shape: Shape, settings: Settings, seed: u64) -> Self {
        let model = Model::new(shape, UPTIME);
        host::configure(&model, &settings);
        assert!(host::attach(&model), "{shape:?} has too large a domain");
        let (pending, switches, busy) = Default::default();
        Self {
            model,
            rng: Rng::with_seed(seed),
            pending,
            switches,
            busy,
            shared_writes: Cell::new(0),
            picks_for_siblings: false,
        }
    }

    pub fn now(&self) -> Nanos {
        self.model.now - UPTIME
    }

    pub fn running(&self, cpu: CpuId) -> Option<TaskId> {
        self.model.run_queue(cpu).current.get()
    }

    /// What the policy knows of a task.
    pub fn task(&self, task: TaskId) -> std::cell::RefMut<'_, Task> {
        std::cell::RefMut::map(self.model.threads[task].context.borrow_mut(), |context| {
            &mut context.task
        })
    }

    /// Creates a task on a CPU, with no parent. Wake it next.
    pub fn spawn(&mut self, attributes: Attributes, cpu: CpuId) -> TaskId {
        let context = TaskContext::new(Task::new(), attributes.group, 0);
        self.model.threads.push(ThreadState::new(attributes, context, cpu));
        self.model.threads.len() - 1
    }

    /// The task on this CPU makes a child with its own attributes. Wake it next. It takes the number of
    /// an earlier child that has gone, if there is one, so that the table stays small.
    pub fn fork(&mut self, cpu: CpuId) -> TaskId {
        let parent = self.running(cpu).expect("the CPU has a task");
        let attributes = self.model.threads[parent].attributes.clone();
        let group = attributes.group;
        let mut context = TaskContext::new(Task::new(), group, 0);
        self.raise(cpu, |model| tasks::create(model, &mut context, Some(handle(parent)), group));
        let child =
            ThreadState { parent: Some(parent), ..ThreadState::new(attributes, context, cpu) };
        let threads = &mut self.model.threads;
        let has_gone =
            |old: &ThreadState| old.is_exiting_child_of(parent) && old.place.get() == Place::Asleep;
        let task = threads.iter().position(has_gone).unwrap_or(threads.len());
        match threads.get_mut(task) {
            Some(old) => *old = child,
            None => threads.push(child),
        }
        task
    }

    /// The task on this CPU begins to exit. It may still wake its parent, and is gone once it blocks.
    pub fn begin_exit(&mut self, cpu: CpuId) {
        let task = self.running(cpu).expect("the CPU has a task");
        self.model.threads[task].is_exiting = true;
    }

    pub fn wake(&mut self, task: TaskId, waker: Waker) {
        let (thread, p) = (&self.model.threads[task], handle(task));
        assert_eq!(thread.place.replace(Place::InTransit), Place::Asleep);
        thread.is_blocking.set(false);
        let (here, context, cause) = match waker {
            Waker::Interrupt => {
                (self.usable_cpu(task, thread.cpu.get()), Context::Interrupt, Cause::Wakeup)
            }
            Waker::Task(cpu) => (cpu, Context::Call, Cause::Wakeup),
            Waker::Sync(cpu) => (cpu, Context::Call, Cause::SyncWakeup),
        };
        let is_new = self.model.threads[task].charged_at.get() == 0;
        let (cause, why) =
            if is_new { (Cause::Fork, Enqueue::Other) } else { (cause, Enqueue::Wakeup) };
        self.model.context.set(context);
        let mut to = Placement::new(Target::Undecided, self.model.cpu_of(p));
        if self.model.nr_allowed(p) > 1 {
            to = self.raise(here, |model| events::wake(model, p, to.cpu, cause));
        }
        let cpu = self.usable_cpu(task, to.cpu);
        self.model.threads[task].cpu.set(cpu);
        match to.target {
            Target::Undecided => self.enqueue(task, here, why),
            _ => self.carry_out(task, to),
        }
        self.model.context.set(Context::Interrupt);
        self.model.kick(cpu, Kick::IfIdle);
    }

    /// The task on this CPU goes to sleep, or exits.
    pub fn block(&mut self, cpu: CpuId) {
        let task = self.running(cpu).expect("the CPU has a task");
        self.model.threads[task].is_blocking.set(true);
        self.stop(cpu, false);
        self.model.threads[task].place.set(Place::Asleep);
        if self.model.threads[task].is_exiting {
            self.raise(cpu, |model| tasks::leave(model, handle(task)));
        }
        self.reschedule(cpu);
    }

    /// The task on this CPU calls `sched_yield`.
    pub fn give_way(&mut self, cpu: CpuId) {
        let task = self.running(cpu).expect("the CPU has a task");
        self.raise(cpu, |model| tasks::give_way(model, handle(task)));
        self.model.kick(cpu, Kick::Preempt);
    }

    /// Delivers the kicks, and lets CPUs schedule until nothing more is to happen at this instant.
    /// Returns the switches since the last call, in order.
    pub fn settle(&mut self) -> impl Iterator<Item = Switch> + '_ {
        for round in 0.. {
            self.report_returns();
            self.deliver_kicks();
            if self.pending.is_empty() {
                break;
            }
            assert!(round < 1000 * self.model.shape.cpus, "CPUs schedule without time passing");
            let cpu = self.pending.swap_remove(self.rng.usize(..self.pending.len()));
            self.schedule(cpu);
        }
        self.switches.drain(..)
    }

    /// When a tick or a timer is next due.
    pub fn next_interrupt(&self) -> Nanos {
        let tick = (self.model.now + 1).next_multiple_of(self.model.shape.tick);
        let timer = self.model.timer_order.borrow().first().map_or(NEVER, |&(at, _)| at);
        let timer = self.returns().map(|(_, at)| at).fold(timer, Nanos::min);
        match timer.min(if self.busy.count() > 0 { tick } else { NEVER }) {
            NEVER => NEVER,
            at => at - UPTIME,
        }
    }

    /// Moves the clock on, to no later than [`Self::next_interrupt`]. Tasks that finish then should
    /// block, and then [`Self::interrupt`] be called.
    pub fn advance(&mut self, to: Nanos) {
        assert!(self.now() <= to && to <= self.next_interrupt());
        self.model.now = to + UPTIME;
    }

    /// Runs the ticks and timers that are due now. As in Linux, all CPUs tick together.
    pub fn interrupt(&mut self) {
        let now = self.model.now;
        let ticks = self.busy.iter().filter(|_| now.is_multiple_of(self.model.shape.tick));
        for cpu in ticks.collect::<Vec<_>>() {
            let Some(task) = self.running(cpu) else { continue };
            self.charge(task);
            let verdict = self.raise(cpu, |model| events::tick(model, handle(task)));
            if verdict == Verdict::Preempt || !self.model.has_slice(handle(task)) {
                self.model.kick(cpu, Kick::Preempt);
            }
        }
        while let Some((timer, cpu)) = self.take_due_timer() {
            self.raise(cpu, |model| match timer {
                Timer::Domain(domain) => timers::check_domain(model, domain),
                Timer::Release(group) => timers::release(model, group),
                Timer::Decay => timers::decay(model),
            });
        }
    }

    /// When each task that is running and watched will leave the kernel.
    fn returns(&self) -> impl Iterator<Item = (TaskId, Nanos)> {
        let watched: Vec<_> = self.model.watched.borrow().iter().copied().collect();
        let threads = watched.into_iter().map(|task| (task, &self.model.threads[task]));
        threads
            .filter(|(_, thread)| thread.place.get() == Place::Running)
            .map(|(task, thread)| (task, thread.charged_at.get() + thread.call_left()))
    }

    fn report_returns(&self) {
        for (task, _) in self.returns().filter(|&(_, at)| at <= self.model.now) {
            self.model.watched.borrow_mut().remove(&task);
            let cpu = self.model.threads[task].cpu.get();
            if self.raise(cpu, tasks::leave_kernel) == Verdict::Preempt {
                self.model.kick(cpu, Kick::Preempt);
            }
        }
    }

    fn take_due_timer(&self) -> Option<(Timer, CpuId)> {
        let mut order = self.model.timer_order.borrow_mut();
        let (_, timer) = order.first().copied().filter(|&(at, _)| at <= self.model.now)?;
        order.pop_first();
        Some((timer, self.model.timers.borrow_mut().remove(&timer)?.1))
    }

    /// Runs one of the scheduler's events on a CPU.
    pub(crate) fn raise<R>(&self, cpu: CpuId, event: impl FnOnce(&Model) -> R) -> R {
        let model = &self.model;
        model.this_cpu.set(cpu);
        let (result, domain) = (event(model), model.shape.domain_of(cpu));
        let tables = [
            model.globals.end_event(domain),
            model.sampler.end_event(domain),
            model.cpus.end_event(domain),
        ];
        let more = [
            model.domains.end_event(domain),
            model.queues.end_event(domain),
            model.groups.end_event(domain),
        ];
        let writes: u64 = tables.iter().chain(&more).sum();
        self.shared_writes.update(|count| count + writes + model.dsqs.locks.end_event(domain));
        result
    }

    /// That CPU if the task can have it, or else the next that it can. If there is none, it loses its mask.
    pub(crate) fn usable_cpu(&mut self, task: TaskId, wanted: CpuId) -> CpuId {
        let (model, cpus) = (&self.model, self.model.shape.cpus);
        let is_usable = |&cpu: &CpuId| {
            model.threads[task].allows(cpu) && model.run_queue(cpu).hotplug.get() == Hotplug::Online
        };
        (wanted..wanted + cpus).map(|cpu| cpu % cpus).find(is_usable).unwrap_or_else(|| {
            self.model.threads[task].attributes.mask.take().expect("a CPU is online");
            self.usable_cpu(task, wanted)
        })
    }

    pub(crate) fn enqueue(&mut self, task: TaskId, here: CpuId, why: Enqueue) {
        let to = self.raise(here, |model| events::enqueue(model, handle(task), why));
        self.carry_out(task, to);
    }

    fn carry_out(&mut self, task: TaskId, to: Placement) {
        let (model, cpu) = (&self.model, self.model.threads[task].cpu.get());
        model.threads[task].slice.set(SLICE);
        match to.target {
            Target::Undecided => panic!("task {task} is lost"),
            Target::Dsq => model.insert(task, to.dsq, to.order),
            Target::Now | Target::Next => model.insert_local(task, cpu, to.target == Target::Now),
        }
        if to.target == Target::Now {
            // The kernel does this at once, so it cannot hit a task that starts later.
            self.preempt(cpu);
        }
        self.model.kick(to.cpu, to.kick);
    }

    fn preempt(&mut self, cpu: CpuId) {
        if let Some(task) = self.running(cpu) {
            self.model.threads[task].slice.set(0);
        }
        self.reschedule(cpu);
    }

    pub(crate) fn reschedule(&mut self, cpu: CpuId) {
        if !self.pending.contains(&cpu) {
            self.pending.push(cpu);
        }
    }

    fn deliver_kicks(&mut self) {
        for (cpu, kick) in self.model.kicks.take() {
            match kick {
                Kick::Preempt => self.preempt(cpu),
                Kick::IfIdle if self.running(cpu).is_some() => {}
                _ => self.reschedule(cpu),
            }
        }
    }

    fn charge(&self, task: TaskId) {
        let thread = &self.model.threads[task];
        let ran = self.model.now - thread.charged_at.replace(self.model.now);
        thread.cpu_time.update(|time| time + ran);
        thread.slice.update(|slice| slice.saturating_sub(ran));
    }

    pub(crate) fn stop(&mut self, cpu: CpuId, is_runnable: bool) -> Option<TaskId> {
        let task = self.running(cpu)?;
        self.charge(task);
        let kick = self.raise(cpu, |model| events::stop(model, handle(task), is_runnable));
        self.model.kick(cpu, kick);
        self.model.run_queue(cpu).current.set(None);
        self.model.threads[task].place.set(Place::InTransit);
        self.busy.set(cpu, false);
        self.switches.push(Switch { cpu, next: None });
        Some(task)
    }

    pub(crate) fn start(&mut self, cpu: CpuId, task: TaskId) {
        self.model.threads[task].place.set(Place::Running);
        self.model.threads[task].charged_at.set(self.model.now);
        self.model.run_queue(cpu).current.set(Some(task));
        self.model.idle.borrow_mut().set(cpu, false);
        self.busy.set(cpu, true);
        if self.raise(cpu, |model| events::start(model, handle(task))) == Verdict::Preempt {
            self.model.kick(cpu, Kick::Preempt);
        }
        self.switches.push(Switch { cpu, next: Some(task) });
    }

    fn schedule(&mut self, cpu: CpuId) {
        let run_queue = self.model.run_queue(cpu);
        if run_queue.is_taken.get() {
            return self.yield_to_higher_class(cpu);
        } else if run_queue.hotplug.get() != Hotplug::Online {
            return self.empty_dying_cpu(cpu);
        }
        let prev = self.running(cpu);
        prev.inspect(|&prev| self.charge(prev));
        if prev.is_some_and(|prev| self.model.has_slice(handle(prev))) {
            return;
        }
        if !self.model.has_local_tasks(cpu) && self.dispatch(cpu, prev) == Verdict::Continue {
            assert!(!self.model.has_local_tasks(cpu), "CPU {cpu} keeps its task and takes another");
            return self.model.threads[prev.expect("there is one to continue")].slice.set(SLICE);
        }
        let next = self.model.run_queue(cpu).local.borrow_mut().pop_front();
        if let Some(prev) = self.stop(cpu, true) {
            self.enqueue(prev, cpu, if next.is_none() { Enqueue::Last } else { Enqueue::Other });
        }
        match next {
            Some(next) => self.start(cpu, next),
            None => self.model.idle.borrow_mut().set(cpu, true),
        }
    }

    fn dispatch(&mut self, cpu: CpuId, prev: Option<TaskId>) -> Verdict {
        let is_by_sibling = self.picks_for_siblings && self.rng.bool();
        let here = if is_by_sibling { self.model.sibling_of(cpu) } else { cpu };
        self.model.sibling_served.set(Some(cpu).filter(|&cpu| cpu != here));
        let verdict = self.raise(here, |model| events::dispatch(model, cpu, prev.map(handle)));
        self.model.sibling_served.set(None);
        verdict
    }

    fn yield_to_higher_class(&mut self, cpu: CpuId) {
        self.model.idle.borrow_mut().set(cpu, false);
        let waiting = self.model.run_queue(cpu).local.take();
        for task in self.stop(cpu, true).into_iter().chain(waiting) {
            self.model.threads[task].place.set(Place::InTransit);
            self.enqueue(task, cpu, Enqueue::Other);
        }
    }
}
