//! One ready set for all CPUs. xv6 keeps it behind a lock, and the simulator
//! drives it with a clock of its own.
//!
//! It holds the queue and the record of who runs where. Every choice is the
//! policy's. A method that returns a CPU has *claimed* it: interrupt that CPU,
//! which must then [`RunQueue::put_back`] its task, if any, and [`RunQueue::get`].

#![no_std]
#![forbid(unsafe_code)]

mod heap;
mod review;
mod size;

pub use heap::Heap;
use review::Deadline;
pub use size::{Fixed, Size};
use sjfcfs_policy::{Fit, Nanos, Policy, Settings, Task, Ticket};

/// An index into the platform's table of tasks.
pub type TaskId = usize;
pub type CpuId = usize;

/// A task's scheduling state, and totals over its life.
#[derive(Clone, Copy)]
pub struct Record {
    pub task: Task,
    /// Where it runs, or last ran.
    pub cpu: Option<CpuId>,
    /// The quantum from its last `get`.
    pub quantum: Option<Nanos>,
    pub ran: Nanos,
    pub waited: Nanos,
    /// The wait that its last `get` ended.
    pub last_wait: Nanos,
    pub migrations: u64,
}

impl Record {
    const fn new(task: Task) -> Self {
        Self { task, cpu: None, quantum: None, ran: 0, waited: 0, last_wait: 0, migrations: 0 }
    }
}

/// Totals for the whole machine.
#[derive(Clone, Copy)]
pub struct Counters {
    pub puts: u64,
    pub gets: u64,
    pub migrations: u64,
    /// Woken tasks that took a busy CPU.
    pub preemptions: u64,
    /// Tasks that were overdue when they got a CPU.
    pub rescues: u64,
}

#[derive(Clone, Copy)]
struct Cpu {
    /// False until its first `get`.
    online: bool,
    running: Option<TaskId>,
    claimed: bool,
    /// While it has no task: the one that was placed here, or put back from here.
    expects: Option<TaskId>,
    busy: Nanos,
}

impl Cpu {
    const OFFLINE: Self =
        Self { online: false, running: None, claimed: false, expects: None, busy: 0 };

    fn is_free(&self) -> bool {
        self.online && !self.claimed
    }
}

pub struct RunQueue<Tasks: Size, Cpus: Size> {
    policy: Policy,
    records: Tasks::Table<Record>,
    cpus: Cpus::Table<Cpu>,
    deadlines: Cpus::Table<Deadline>,
    /// Every ready task is in both heaps.
    by_key: Heap<Tasks>,
    by_due: Heap<Tasks>,
    runnable: u32,
    /// How many CPUs are claimed, and how many expect a task.
    claimed: usize,
    expecting: usize,
    counters: Counters,
}

impl<const TASKS: usize, const CPUS: usize> RunQueue<Fixed<TASKS>, Fixed<CPUS>> {
    pub const fn new(policy: Policy) -> Self {
        let records = [Record::new(Task::new()); TASKS];
        Self::of(
            policy,
            records,
            [Cpu::OFFLINE; CPUS],
            [Deadline::NONE; CPUS],
            Heap::new(),
            Heap::new(),
        )
    }
}

impl<Tasks: Size, Cpus: Size> RunQueue<Tasks, Cpus> {
    pub fn with_size(policy: Policy, tasks: Tasks, cpus: Cpus) -> Self {
        let records = tasks.table(Record::new(Task::new()));
        let (by_key, by_due) = (Heap::with_size(tasks), Heap::with_size(tasks));
        Self::of(
            policy,
            records,
            cpus.table(Cpu::OFFLINE),
            cpus.table(Deadline::NONE),
            by_key,
            by_due,
        )
    }

    const fn of(
        policy: Policy,
        records: Tasks::Table<Record>,
        cpus: Cpus::Table<Cpu>,
        deadlines: Cpus::Table<Deadline>,
        by_key: Heap<Tasks>,
        by_due: Heap<Tasks>,
    ) -> Self {
        let counters = Counters { puts: 0, gets: 0, migrations: 0, preemptions: 0, rescues: 0 };
        let (runnable, claimed, expecting) = (0, 0, 0);
        Self {
            policy,
            records,
            cpus,
            deadlines,
            by_key,
            by_due,
            runnable,
            claimed,
            expecting,
            counters,
        }
    }

    /// Gives `id`, which must not be runnable, to a new task.
    pub fn create(&mut self, id: TaskId, task: Task) {
        self.records[id] = Record::new(task);
    }

    /// Gives `id` to a task that `parent`, which is running, has just made.
    pub fn fork(&mut self, id: TaskId, parent: TaskId, now: Nanos) {
        self.records[parent].task.note_fork(now);
        self.create(id, Task::child_of(self.task(parent)));
    }

    /// Tells the policy how long a sleeping task's next burst will be.
    pub fn foretell(&mut self, id: TaskId, burst: Nanos) {
        self.records[id].task.set_estimate(burst);
    }

    /// The task that `cpu` has just got cannot start until then, and is not charged for it.
    pub fn delay(&mut self, cpu: CpuId, until: Nanos) {
        if let Some(id) = self.running(cpu) {
            self.records[id].task.resume(until);
        }
    }

    /// A new or sleeping task becomes ready. Returns the CPU that should take it, if any.
    #[must_use]
    pub fn put(&mut self, id: TaskId, now: Nanos) -> Option<CpuId> {
        self.runnable += 1;
        let ticket = self.insert(id, now);
        let cpu = self.place(ticket, self.records[id].cpu, now)?;
        match self.running(cpu) {
            Some(_) => self.counters.preemptions += 1,
            None => self.expect(cpu, id),
        }
        Some(self.claim(cpu))
    }

    /// The task on `cpu` returns to the ready set, in the middle of its burst.
    pub fn put_back(&mut self, cpu: CpuId, now: Nanos) {
        if let Some(id) = self.stop(cpu, now) {
            self.insert(id, now);
            self.expect(cpu, id);
        }
    }

    /// The task on `cpu` has blocked or exited.
    pub fn block(&mut self, cpu: CpuId, now: Nanos) {
        if let Some(id) = self.stop(cpu, now) {
            self.runnable -= 1;
            self.policy.end_burst(&mut self.records[id].task);
        }
    }

    /// Takes the next task for `cpu`, which has none. If there is none to take,
    /// the CPU is idle until it is claimed.
    pub fn get(&mut self, cpu: CpuId, now: Nanos) -> Option<TaskId> {
        self.cpus[cpu].online = true;
        self.claimed -= usize::from(core::mem::take(&mut self.cpus[cpu].claimed));
        let id = self.take_expected(cpu).or_else(|| self.first(now))?;
        self.by_key.remove(id);
        self.by_due.remove(id);
        self.cpus[cpu].running = Some(id);
        self.deadlines[cpu] = Deadline::UNKNOWN;

        let record = &mut self.records[id];
        let migrated = u64::from(record.cpu.replace(cpu).is_some_and(|last| last != cpu));
        record.migrations += migrated;
        record.last_wait = record.task.waited(now);
        record.waited = record.waited.saturating_add(record.last_wait);
        record.quantum = self.policy.get(&mut record.task, now, || self.runnable);
        self.counters.gets += 1;
        self.counters.migrations += migrated;
        self.counters.rescues += u64::from(record.task.was_rescued());
        Some(id)
    }

    /// Switches to `policy`. Ready tasks are ordered afresh and keep the time
    /// they have waited. Every CPU is claimed, so that no old quantum outlives it.
    pub fn set_policy(&mut self, policy: Policy) {
        self.policy = policy;
        for id in 0..self.records.as_ref().len() {
            if self.by_key.contains(id) {
                let ticket = policy.reorder(&mut self.records[id].task);
                self.file(id, ticket);
            }
        }
        for cpu in 0..self.cpus.as_ref().len() {
            if self.cpus[cpu].is_free() {
                self.claim(cpu);
            }
        }
    }

    pub fn policy(&self) -> &Policy {
        &self.policy
    }

    pub fn settings(&self) -> Settings {
        self.policy.settings
    }

    pub fn counters(&self) -> Counters {
        self.counters
    }

    pub fn is_claimed(&self, cpu: CpuId) -> bool {
        self.cpus[cpu].claimed
    }

    pub fn is_ready(&self, id: TaskId) -> bool {
        self.by_key.contains(id)
    }

    pub fn running(&self, cpu: CpuId) -> Option<TaskId> {
        self.cpus[cpu].running
    }

    /// The CPU that `id` is on, if it is running.
    pub fn cpu_of(&self, id: TaskId) -> Option<CpuId> {
        self.records[id].cpu.filter(|&cpu| self.running(cpu) == Some(id))
    }

    pub fn task(&self, id: TaskId) -> &Task {
        &self.records[id].task
    }

    /// A task's record, with a run or wait in progress counted up to `now`.
    pub fn record(&self, id: TaskId, now: Nanos) -> Record {
        let mut record = self.records[id];
        if self.is_ready(id) {
            record.waited = record.waited.saturating_add(record.task.waited(now));
        } else if self.cpu_of(id).is_some() {
            record.ran = record.ran.saturating_add(record.task.charge(now));
        }
        record
    }

    /// How long `cpu` has spent running tasks.
    pub fn busy(&self, cpu: CpuId, now: Nanos) -> Nanos {
        let uncharged = |id| self.record(id, now).ran - self.records[id].ran;
        self.cpus[cpu].busy.saturating_add(self.running(cpu).map_or(0, uncharged))
    }

    fn insert(&mut self, id: TaskId, now: Nanos) -> Ticket {
        self.counters.puts += 1;
        let ticket = self.policy.put(&mut self.records[id].task, now);
        self.file(id, ticket);
        ticket
    }

    fn file(&mut self, id: TaskId, ticket: Ticket) {
        self.by_key.set(id, ticket.key);
        self.by_due.set(id, ticket.due);
    }

    fn stop(&mut self, cpu: CpuId, now: Nanos) -> Option<TaskId> {
        self.deadlines[cpu] = Deadline::NONE;
        let cpu = &mut self.cpus[cpu];
        let id = cpu.running.take()?;
        let record = &mut self.records[id];
        let ran = record.task.charge(now);
        record.ran = record.ran.saturating_add(ran);
        cpu.busy = cpu.busy.saturating_add(ran);
        Some(id)
    }

    /// The free CPU that suits a woken task best. Nothing beats the last CPU or an
    /// idle one, where the task can have it, so most wake-ups do not rate them all.
    fn place(&self, woken: Ticket, last: Option<CpuId>, now: Nanos) -> Option<CpuId> {
        let cpus = self.cpus.as_ref();
        let fit = |cpu: CpuId| match cpus[cpu].is_free() {
            true => {
                let running = cpus[cpu].running.map(|id| &self.records[id].task);
                self.policy.fit(woken, running, Some(cpu) == last, now)
            }
            false => Fit::NONE,
        };
        let best = |best: (Fit, CpuId), cpu| core::cmp::max_by_key((fit(cpu), cpu), best, |c| c.0);
        let idle = cpus.iter().position(|cpu| cpu.is_free() && cpu.running.is_none());
        let (fit, cpu) = match last.into_iter().chain(idle).fold((Fit::NONE, 0), best) {
            (Fit::NONE, _) if self.policy.may_preempt(woken, now) => {
                (0..cpus.len()).fold((Fit::NONE, 0), best)
            }
            found => found,
        };
        (fit != Fit::NONE).then_some(cpu)
    }

    /// `cpu` must be free.
    fn claim(&mut self, cpu: CpuId) -> CpuId {
        self.cpus[cpu].claimed = true;
        self.deadlines[cpu] = Deadline::NONE;
        self.claimed += 1;
        cpu
    }

    fn expect(&mut self, cpu: CpuId, id: TaskId) {
        self.expecting += usize::from(self.cpus[cpu].expects.replace(id).is_none());
    }

    fn ticket(&self, id: TaskId) -> Ticket {
        self.records[id].task.ticket()
    }

    /// When every ready task has a CPU coming for it, none waits whatever the
    /// order, so each CPU takes the task that was placed on it.
    fn take_expected(&mut self, cpu: CpuId) -> Option<TaskId> {
        let id = self.cpus[cpu].expects.take()?;
        self.expecting -= 1;
        (self.is_ready(id) && self.by_key.len() <= self.expecting + 1).then_some(id)
    }

    fn first(&self, now: Nanos) -> Option<TaskId> {
        let (best, oldest) = (self.by_key.first()?.0, self.by_due.first()?.0);
        Some(if self.ticket(oldest).goes_before(self.ticket(best), now) { oldest } else { best })
    }
}
