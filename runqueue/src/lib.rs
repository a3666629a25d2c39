//! One ready set for all CPUs, in fixed tables. xv6 keeps it behind a lock, and
//! the policy's tests drive it with a simulated clock.
//!
//! It holds the queue and the record of who runs where. Every choice is the
//! policy's. A method that returns a CPU has *claimed* it: interrupt that CPU,
//! which must then [`RunQueue::put_back`] its task, if any, and [`RunQueue::get`].

#![no_std]
#![forbid(unsafe_code)]

mod heap;

pub use heap::Heap;
use sjfcfs_policy::{Fit, NEVER, Nanos, Policy, Settings, Task, Ticket};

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
    pub migrations: u64,
}

impl Record {
    const fn new(task: Task) -> Self {
        Self { task, cpu: None, quantum: None, ran: 0, waited: 0, migrations: 0 }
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

pub struct RunQueue<const TASKS: usize, const CPUS: usize> {
    policy: Policy,
    records: [Record; TASKS],
    cpus: [Cpu; CPUS],
    /// Every ready task is in both heaps.
    by_key: Heap<TASKS>,
    by_due: Heap<TASKS>,
    runnable: u32,
    counters: Counters,
}

impl<const TASKS: usize, const CPUS: usize> RunQueue<TASKS, CPUS> {
    pub const fn new(policy: Policy) -> Self {
        Self {
            policy,
            records: [Record::new(Task::new()); TASKS],
            cpus: [Cpu { online: false, running: None, claimed: false, expects: None, busy: 0 };
                CPUS],
            by_key: Heap::new(),
            by_due: Heap::new(),
            runnable: 0,
            counters: Counters { puts: 0, gets: 0, migrations: 0, preemptions: 0, rescues: 0 },
        }
    }

    /// Gives `id`, which must not be runnable, to a new task.
    pub fn create(&mut self, id: TaskId, task: Task) {
        self.records[id] = Record::new(task);
    }

    /// A new or sleeping task becomes ready. Returns the CPU that should take it, if any.
    #[must_use]
    pub fn put(&mut self, id: TaskId, now: Nanos) -> Option<CpuId> {
        self.runnable += 1;
        let ticket = self.insert(id, now);
        let last = self.records[id].cpu;
        let (fit, cpu) = self
            .unclaimed()
            .map(|(cpu, running)| (self.policy.fit(ticket, running, Some(cpu) == last, now), cpu))
            .max()?;
        if fit == Fit::NONE {
            return None;
        }
        match self.running(cpu) {
            Some(_) => self.counters.preemptions += 1,
            None => self.cpus[cpu].expects = Some(id),
        }
        Some(self.claim(cpu))
    }

    /// The task on `cpu` returns to the ready set, in the middle of its burst.
    pub fn put_back(&mut self, cpu: CpuId, now: Nanos) {
        if let Some(id) = self.stop(cpu, now) {
            self.insert(id, now);
            self.cpus[cpu].expects = Some(id);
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
        self.cpus[cpu].claimed = false;
        let id = self.take_expected(cpu).or_else(|| self.first(now))?;
        self.by_key.remove(id);
        self.by_due.remove(id);
        self.cpus[cpu].running = Some(id);

        let record = &mut self.records[id];
        let migrated = u64::from(record.cpu.replace(cpu).is_some_and(|last| last != cpu));
        record.migrations += migrated;
        record.waited = record.waited.saturating_add(record.task.waited(now));
        record.quantum = self.policy.get(&mut record.task, now, || self.runnable);
        self.counters.gets += 1;
        self.counters.migrations += migrated;
        self.counters.rescues += u64::from(record.task.was_rescued());
        Some(id)
    }

    /// When to call [`Self::review`]. Any other call may change the answer.
    pub fn next_review(&self) -> Nanos {
        self.deadlines().map(|(_, _, at)| at).min().unwrap_or(NEVER)
    }

    /// Returns a CPU whose task must give way now. Call it until there is none.
    #[must_use]
    pub fn review(&mut self, now: Nanos) -> Option<CpuId> {
        let (cpu, ..) = self
            .deadlines()
            .filter(|&(_, _, at)| at <= now && at != NEVER)
            .max_by_key(|&(_, task, _)| self.policy.running_key(task, now))?;
        Some(self.claim(cpu))
    }

    /// Switches to `policy`. Ready tasks are ordered afresh and keep the time
    /// they have waited. Every CPU is claimed, so that no old quantum outlives it.
    pub fn set_policy(&mut self, policy: Policy) {
        self.policy = policy;
        for id in 0..TASKS {
            if self.by_key.contains(id) {
                let ticket = policy.reorder(&mut self.records[id].task);
                self.file(id, ticket);
            }
        }
        self.cpus.iter_mut().for_each(|cpu| cpu.claimed = cpu.online);
    }

    pub fn policy(&self) -> Policy {
        self.policy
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
        let cpu = &mut self.cpus[cpu];
        let id = cpu.running.take()?;
        let record = &mut self.records[id];
        let ran = record.task.charge(now);
        record.ran = record.ran.saturating_add(ran);
        cpu.busy = cpu.busy.saturating_add(ran);
        Some(id)
    }

    fn claim(&mut self, cpu: CpuId) -> CpuId {
        self.cpus[cpu].claimed = true;
        cpu
    }

    fn ticket(&self, id: TaskId) -> Ticket {
        self.records[id].task.ticket()
    }

    /// When every ready task has a CPU coming for it, none waits whatever the
    /// order, so each CPU takes the task that was placed on it.
    fn take_expected(&mut self, cpu: CpuId) -> Option<TaskId> {
        let coming = self.cpus.iter().filter(|cpu| cpu.expects.is_some()).count();
        let id = self.cpus[cpu].expects.take()?;
        (self.is_ready(id) && self.by_key.len() <= coming).then_some(id)
    }

    fn first(&self, now: Nanos) -> Option<TaskId> {
        let [best, oldest] = self.heads()?;
        Some(if self.ticket(oldest).goes_before(self.ticket(best), now) { oldest } else { best })
    }

    /// The ready task with the least key, and the one that is due first.
    fn heads(&self) -> Option<[TaskId; 2]> {
        Some([self.by_key.first()?.0, self.by_due.first()?.0])
    }

    fn unclaimed(&self) -> impl Iterator<Item = (CpuId, Option<&Task>)> {
        let free = self.cpus.iter().enumerate().filter(|(_, cpu)| cpu.online && !cpu.claimed);
        free.map(|(id, cpu)| (id, cpu.running.map(|task| &self.records[task].task)))
    }

    /// When each running task must give way.
    fn deadlines(&self) -> impl Iterator<Item = (CpuId, &Task, Nanos)> {
        // A claimed CPU is about to take a head. No other need be cleared for it.
        let heads = self.heads().filter(|_| !self.cpus.iter().any(|cpu| cpu.claimed));
        let waiters = heads.map_or([Ticket::NONE; 2], |heads| heads.map(|id| self.ticket(id)));
        self.unclaimed().filter_map(move |(cpu, task)| {
            let task = task?;
            let [first, second] = waiters.map(|waiter| self.policy.give_way_at(task, waiter));
            Some((cpu, task, first.min(second)))
        })
    }
}
