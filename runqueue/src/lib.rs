//! One ready set for all CPUs. xv6 keeps it behind a lock, and the simulator
//! drives it with a clock of its own.
//!
//! It holds the queue and the record of who runs where. Every choice is the
//! policy's. A CPU that a method returns *needs rescheduling*: interrupt it, and
//! it must then [`RunQueue::put_back`] its task, if any, and [`RunQueue::get`].

#![no_std]
#![forbid(unsafe_code)]

#[cfg(not(target_os = "none"))]
extern crate std;

mod affinity;
mod heap;
mod preemption;
mod ready;
mod size;

pub use heap::Heap;
pub use preemption::Preempt;
use preemption::PreemptTimes;
use ready::ReadySet;
#[cfg(not(target_os = "none"))]
pub use size::Count;
pub use size::{Fixed, Size};
use sjfcfs_policy::{
    Clock, Demand, Drift, Fit, NEVER, Nanos, Policy, Pool, ProgramId, Programs, Rank, Settings,
    Task,
};

/// An index into the platform's table of tasks.
pub type TaskId = usize;
pub type CpuId = usize;

/// How many programs are remembered.
const PROGRAMS: usize = 64;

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
    /// What it has added to the pool.
    stake: u64,
}

impl Record {
    const fn new(task: Task) -> Self {
        Self {
            task,
            cpu: None,
            quantum: None,
            ran: 0,
            waited: 0,
            last_wait: 0,
            migrations: 0,
            stake: 0,
        }
    }
}

/// Why a CPU takes the task that it does.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Pick {
    /// It has the least rank.
    First,
    /// Every ready task has a CPU coming for it, and this is the one that was placed here.
    Placed,
    /// It last ran here, and is nearly level with those that go before it.
    Own,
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
    need_resched: bool,
    /// While it has no task: the one that was placed here, or put back from here.
    expects: Option<TaskId>,
    busy: Nanos,
}

impl Cpu {
    const OFFLINE: Self =
        Self { online: false, running: None, need_resched: false, expects: None, busy: 0 };

    fn is_available(&self) -> bool {
        self.online && !self.need_resched
    }
}

pub struct RunQueue<Tasks: Size, Cpus: Size> {
    policy: Policy,
    programs: Programs<PROGRAMS>,
    records: Tasks::Table<Record>,
    cpus: Cpus::Table<Cpu>,
    preempt_times: Cpus::Table<PreemptTimes>,
    ready: ReadySet<Tasks>,
    clock: Clock,
    /// The real time up to which that has been advanced.
    advanced_at: Nanos,
    pool: Pool,
    online: u32,
    runnable: u32,
    /// Sleeping tasks that a quantum is divided among too.
    sleepers: u32,
    /// The total weight and effective weight of the runnable tasks, and the highest of those that any task has had.
    weight: u64,
    load: u64,
    max_load: u32,
    /// How many CPUs need rescheduling, and how many expect a task.
    rescheduling: usize,
    expecting: usize,
    counters: Counters,
    has_affinity: bool,
}

impl<const TASKS: usize, const CPUS: usize> RunQueue<Fixed<TASKS>, Fixed<CPUS>> {
    pub const fn new(policy: Policy) -> Self {
        let records = [Record::new(Task::new()); TASKS];
        Self::from_tables(
            policy,
            records,
            [Cpu::OFFLINE; CPUS],
            [PreemptTimes::NONE; CPUS],
            ReadySet::new(),
        )
    }
}

impl<Tasks: Size, Cpus: Size> RunQueue<Tasks, Cpus> {
    /// For so many tasks in all, if its tables can grow.
    pub fn make_room(&mut self, tasks: usize) {
        Tasks::make_room(&mut self.records, tasks, Record::new(Task::new()));
        self.ready.make_room(tasks);
    }

    pub fn with_size(policy: Policy, tasks: Tasks, cpus: Cpus) -> Self {
        let records = tasks.table(Record::new(Task::new()));
        Self::from_tables(
            policy,
            records,
            cpus.table(Cpu::OFFLINE),
            cpus.table(PreemptTimes::NONE),
            ReadySet::with_size(tasks),
        )
    }

    const fn from_tables(
        policy: Policy,
        records: Tasks::Table<Record>,
        cpus: Cpus::Table<Cpu>,
        preempt_times: Cpus::Table<PreemptTimes>,
        ready: ReadySet<Tasks>,
    ) -> Self {
        let counters = Counters { puts: 0, gets: 0, migrations: 0, preemptions: 0, rescues: 0 };
        let (runnable, rescheduling, expecting) = (0, 0, 0);
        Self {
            policy,
            programs: Programs::EMPTY,
            records,
            cpus,
            preempt_times,
            ready,
            clock: Clock::NEW,
            advanced_at: 0,
            pool: Pool(0),
            online: 0,
            runnable,
            sleepers: 0,
            weight: 0,
            load: 0,
            max_load: 0,
            rescheduling,
            expecting,
            counters,
            has_affinity: false,
        }
    }

    /// Gives `id`, which must not be runnable, to a new task.
    pub fn create(&mut self, id: TaskId, task: Task) {
        self.records[id] = Record::new(task);
    }

    /// Gives `id` to a task that `parent`, which is running, has just made.
    pub fn fork(&mut self, id: TaskId, parent: TaskId, now: Nanos) {
        self.create(id, self.task(parent).fork(now));
        self.hand_on(parent, id, now);
    }

    /// The task, which is running, has forked or is waking the other, as an exiting child does its parent.
    pub fn hand_on(&mut self, id: TaskId, other: TaskId, now: Nanos) {
        self.advance_clock(now);
        let waker = *self.task(id);
        waker.hand_on(&mut self.records[other].task, &self.clock, now);
    }

    /// The task, which is running, has become this program.
    pub fn exec(&mut self, id: TaskId, program: ProgramId, now: Nanos) {
        self.policy.exec(&mut self.records[id].task, program, &self.programs, now);
        self.reconsider(id);
    }

    /// Changes a task's weight or priority, whatever it is doing. A running one keeps its CPU until a
    /// waiter overtakes it.
    pub fn adjust(&mut self, id: TaskId, now: Nanos, change: impl FnOnce(&mut Task)) {
        self.advance_clock(now);
        let is_runnable = self.is_ready(id) || self.cpu_of(id).is_some();
        let sign = i64::from(is_runnable);
        self.count(id, -sign);
        change(&mut self.records[id].task);
        self.count(id, sign);
        self.reorder_if_ready(id);
        self.reconsider(id);
    }

    /// Tells the policy how long a sleeping task's next burst will be.
    pub fn set_estimate(&mut self, id: TaskId, burst: Nanos) {
        self.records[id].task.set_estimate(burst);
    }

    /// Changes a sleeping task's prediction, and not how far that is trusted.
    pub fn predict(&mut self, id: TaskId, burst: Nanos) {
        self.records[id].task.predict(burst);
    }

    /// A quantum that is divided among the runnable tasks is to count so many more.
    pub fn count_sleepers(&mut self, sleepers: u32) {
        self.sleepers = sleepers;
    }

    /// For a busy CPU that needs rescheduling for a woken task. If other CPUs have since taken all that
    /// would preempt its task, it no longer does, and this returns true.
    pub fn reprieve(&mut self, cpu: CpuId, now: Nanos) -> bool {
        let Some(running) = self.running(cpu) else { return false };
        let preempts =
            |id| self.policy.preempts(&self.rank(id, now), self.task(running), &self.clock, now);
        let is_spared = !self.first(now).is_some_and(preempts);
        if is_spared {
            self.rescheduling -= usize::from(core::mem::take(&mut self.cpus[cpu].need_resched));
            self.preempt_times[cpu] = PreemptTimes::UNKNOWN;
        }
        is_spared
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
        self.advance_clock(now);
        self.records[id].task.set_id(id as u32);
        self.count(id, 1);
        self.policy.note_arrival(&mut self.records[id].task, now);
        self.insert(id, now);
        let cpu = self.select_cpu(&self.rank(id, now), self.records[id].cpu, now)?;
        match self.running(cpu) {
            Some(_) => self.counters.preemptions += 1,
            None => self.expect(cpu, id),
        }
        self.set_need_resched(cpu);
        Some(cpu)
    }

    /// The task on `cpu` returns to the ready set, in the middle of its burst.
    pub fn put_back(&mut self, cpu: CpuId, now: Nanos) {
        if let Some(id) = self.stop(cpu, now) {
            self.insert(id, now);
            self.expect(cpu, id);
        }
    }

    /// [`Self::put_back`] for a task that offers its CPU to others.
    pub fn give_way(&mut self, cpu: CpuId, now: Nanos) {
        if let Some(id) = self.running(cpu).filter(|_| self.ready.len() > 0) {
            self.records[id].task.note_yield();
        }
        self.put_back(cpu, now);
    }

    /// The task on `cpu` has blocked or exited.
    pub fn block(&mut self, cpu: CpuId, now: Nanos) {
        if let Some(id) = self.stop(cpu, now) {
            self.programs.learn(&self.records[id].task);
            self.policy.end_burst(&mut self.records[id].task);
            self.policy.note_departure(&mut self.records[id].task, now);
            self.restake(id);
            self.count(id, -1);
        }
    }

    /// Takes the next task for `cpu`, which has none. If there is none to take,
    /// the CPU is idle until it needs rescheduling.
    pub fn get(&mut self, cpu: CpuId, now: Nanos) -> Option<TaskId> {
        self.get_with(cpu, now, |_, id, _| id)
    }

    /// [`Self::get`], where `review` sees the choice before it is carried out. It returns the ready
    /// task to take, so a simulator can trace a decision, or break a tie in its own way.
    pub fn get_with(
        &mut self,
        cpu: CpuId,
        now: Nanos,
        review: impl FnOnce(&Self, TaskId, Pick) -> TaskId,
    ) -> Option<TaskId> {
        self.advance_clock(now);
        self.refresh_keys(now);
        self.online += u32::from(!core::mem::replace(&mut self.cpus[cpu].online, true));
        self.rescheduling -= usize::from(core::mem::take(&mut self.cpus[cpu].need_resched));
        self.postpone_early_deadlines(now);
        let (id, pick) = match self.take_expected(cpu) {
            Some(id) => (id, Pick::Placed),
            None => {
                let first = self.first(now)?;
                let id = self.prefer_own(first, cpu, now);
                (id, if id == first { Pick::First } else { Pick::Own })
            }
        };
        let id = review(self, id, pick);
        self.ready.remove(id);
        self.cpus[cpu].running = Some(id);
        self.preempt_times[cpu] = PreemptTimes::UNKNOWN;
        self.report_demand();

        let record = &mut self.records[id];
        let migrated = u64::from(record.cpu.replace(cpu).is_some_and(|last| last != cpu));
        record.migrations += migrated;
        record.last_wait = record.task.waited(now);
        record.waited = record.waited.saturating_add(record.last_wait);
        record.task.read_clock(&self.clock);
        record.quantum = self.policy.get(&mut record.task, now, || self.runnable + self.sleepers);
        self.policy.note_start(&record.task);
        self.counters.gets += 1;
        self.counters.migrations += migrated;
        self.counters.rescues += u64::from(record.task.was_rescued());
        let drift = self.policy.drift(&record.task, &self.clock, now);
        self.step_clock(self.clock.step_for(0, drift), 0);
        Some(id)
    }

    /// Switches to the settings and timing of `policy`. Ready tasks are ordered afresh and keep
    /// the time they have waited. Every CPU is rescheduled, so that no old quantum outlives it.
    pub fn set_policy(&mut self, policy: Policy) {
        (self.policy.settings, self.policy.timing) = (policy.settings, policy.timing);
        for id in 0..self.records.as_ref().len() {
            self.reorder_if_ready(id);
        }
        for cpu in 0..self.cpus.as_ref().len() {
            if self.cpus[cpu].is_available() {
                self.set_need_resched(cpu);
            }
        }
    }

    pub fn policy(&self) -> &Policy {
        &self.policy
    }

    pub fn clock(&self) -> &Clock {
        &self.clock
    }

    /// A ready task's claim to a CPU. The least goes next.
    pub fn rank(&self, id: TaskId, now: Nanos) -> Rank {
        self.task(id).place().rank(&self.clock, now)
    }

    pub fn settings(&self) -> Settings {
        self.policy.settings
    }

    pub fn counters(&self) -> Counters {
        self.counters
    }

    pub fn needs_resched(&self, cpu: CpuId) -> bool {
        self.cpus[cpu].need_resched
    }

    pub fn is_ready(&self, id: TaskId) -> bool {
        self.ready.contains(id)
    }

    pub fn ready_count(&self) -> usize {
        self.ready.len()
    }

    /// In no order.
    pub fn ready(&self) -> impl Iterator<Item = TaskId> {
        self.ready.ids()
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

    /// Adds a task to the runnable ones or, if `sign` is -1, takes it away.
    fn count(&mut self, id: TaskId, sign: i64) {
        let (weight, load) = (self.task(id).weight(), self.task(id).effective_weight());
        self.runnable = self.runnable.strict_add_signed(sign as i32);
        self.weight = self.weight.strict_add_signed(sign * i64::from(weight));
        self.load = self.load.strict_add_signed(sign * i64::from(load));
        self.max_load = self.max_load.max(load);
        self.report_demand();
    }

    fn report_demand(&mut self) {
        let whole = Demand { weight: self.weight, cpus: self.runnable.min(self.online).into() };
        let weight = self.load.wrapping_add(self.policy.extra_weight(&self.clock, self.pool));
        let level =
            Demand { weight, ..whole }.level(self.max_load.into(), u32::MAX, |rest, level| {
                for id in self.cpus.as_ref().iter().filter_map(|cpu| cpu.running) {
                    rest.exclude_if_saturated(level, self.task(id).effective_weight().into());
                }
            });
        self.clock.set_load(level);
        self.policy.set_census(self.runnable, whole);
    }

    /// Call it before anything changes.
    fn advance_clock(&mut self, now: Nanos) {
        let elapsed = now.saturating_sub(self.advanced_at);
        if elapsed > 0 {
            self.advanced_at = now;
            let served = if self.runnable > 0 { elapsed } else { 0 };
            self.step_clock(self.clock.step_for(served, Drift::NONE), elapsed);
        }
    }

    fn step_clock(&mut self, step: i64, elapsed: Nanos) {
        self.clock.advance(step, elapsed, self.pool);
        self.ready.promote(|id| self.records[id].task.place().list(&self.clock));
    }

    /// The task has been put, or has stopped being runnable.
    fn restake(&mut self, id: TaskId) {
        let stake = self.task(id).stake();
        let before = core::mem::replace(&mut self.records[id].stake, stake);
        if stake != before {
            self.pool.0 = self.pool.0.wrapping_sub(before).wrapping_add(stake);
            self.policy.charge_pool(&mut self.clock, self.pool, &self.records[id].task, 0);
            self.report_demand();
        }
    }

    fn insert(&mut self, id: TaskId, now: Nanos) {
        self.counters.puts += 1;
        self.records[id].task.read_clock(&self.clock);
        self.policy.put(&mut self.records[id].task, now);
        self.enqueue(id);
    }

    /// If the task is running, when it must stop is asked again.
    fn reconsider(&mut self, id: TaskId) {
        if let Some(cpu) = self.cpu_of(id).filter(|&cpu| self.cpus[cpu].is_available()) {
            self.preempt_times[cpu] = PreemptTimes::UNKNOWN;
        }
    }

    fn reorder_if_ready(&mut self, id: TaskId) {
        if self.is_ready(id) {
            self.policy.reorder(&mut self.records[id].task);
            self.enqueue(id);
        }
    }

    /// If keys change while tasks wait, this visits every ready task. Returns when to do so again.
    fn refresh_keys(&mut self, now: Nanos) -> Nanos {
        if !self.policy.keys_change() {
            return NEVER;
        }
        let mut next = NEVER;
        self.ready.rekey(|id| {
            let task = &mut self.records[id].task;
            next = next.min(self.policy.next_key_change(task, now));
            self.policy.refresh_key(task, now).key
        });
        next
    }

    /// Afterwards the first deadline, if it has passed, is one that the task's share still calls for.
    fn postpone_early_deadlines(&mut self, now: Nanos) {
        while let Some((id, due)) = self.ready.earliest_deadline()
            && due <= now
            && let task = &mut self.records[id].task
            && let Some(due) =
                self.policy.revised_deadline(task, due, (task.effective_weight(), &self.clock), now)
        {
            task.move_deadline(due);
            self.ready.set(id, task.place(), &self.clock);
        }
    }

    fn enqueue(&mut self, id: TaskId) {
        self.restake(id);
        self.ready.set(id, self.records[id].task.place(), &self.clock);
    }

    fn stop(&mut self, cpu: CpuId, now: Nanos) -> Option<TaskId> {
        self.advance_clock(now);
        self.preempt_times[cpu] = PreemptTimes::NONE;
        let cpu = &mut self.cpus[cpu];
        let id = cpu.running.take()?;
        let record = &mut self.records[id];
        let ran = record.task.charge(now);
        record.ran = record.ran.saturating_add(ran);
        cpu.busy = cpu.busy.saturating_add(ran);
        record.task.read_clock(&self.clock);
        if record.task.lends() {
            self.policy.charge_pool(&mut self.clock, self.pool, &record.task, ran);
        }
        Some(id)
    }

    /// The available CPU that suits a woken task best. Nothing beats the previous CPU or an
    /// idle one, where the task can have it, so most wake-ups do not rate them all.
    fn select_cpu(&self, woken: &Rank, prev: Option<CpuId>, now: Nanos) -> Option<CpuId> {
        let cpus = self.cpus.as_ref();
        let fit = |cpu: CpuId| match cpus[cpu].is_available() {
            true => {
                let running = cpus[cpu].running.map(|id| (self.task(id), &self.clock));
                self.policy.fit(woken, running, Some(cpu) == prev, now)
            }
            false => Fit::NONE,
        };
        let best = |best: (Fit, CpuId), cpu| core::cmp::max_by_key((fit(cpu), cpu), best, |c| c.0);
        let idle = cpus.iter().position(|cpu| cpu.is_available() && cpu.running.is_none());
        let (fit, cpu) = match prev.into_iter().chain(idle).fold((Fit::NONE, 0), best) {
            (Fit::NONE, _) if self.policy.may_preempt(woken) => {
                (0..cpus.len()).fold((Fit::NONE, 0), best)
            }
            found => found,
        };
        (fit != Fit::NONE).then_some(cpu)
    }

    /// `cpu` must be available.
    fn set_need_resched(&mut self, cpu: CpuId) {
        self.cpus[cpu].need_resched = true;
        self.preempt_times[cpu] = PreemptTimes::NONE;
        self.rescheduling += 1;
    }

    fn expect(&mut self, cpu: CpuId, id: TaskId) {
        self.expecting += usize::from(self.cpus[cpu].expects.replace(id).is_none());
    }

    /// When every ready task has a CPU coming for it, none waits whatever the
    /// order, so each CPU takes the task that was placed on it.
    fn take_expected(&mut self, cpu: CpuId) -> Option<TaskId> {
        let id = self.cpus[cpu].expects.take()?;
        self.expecting -= 1;
        (self.is_ready(id) && self.ready.len() <= self.expecting + 1).then_some(id)
    }

    fn first(&self, now: Nanos) -> Option<TaskId> {
        self.ready.heads().min_by_key(|&id| self.rank(id, now))
    }
}
