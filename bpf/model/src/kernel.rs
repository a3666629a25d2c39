//! The model as the scheduler sees it.

use std::cell::{Cell, RefCell};
use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::ops::{ControlFlow, Deref, DerefMut};
use std::ptr::NonNull;

use sjfcfs_policy::{Class, Nanos, SECOND, Scope, Topology};
use sjfcfs_sched::kernel::{Context, Cursor, Kick, Timer};
use sjfcfs_sched::subprograms::types::*;
use sjfcfs_sched::tables::{Counters, Cpu, Domain, Globals, Group, Name, Programs, Sampler};
use sjfcfs_sched::{Kernel, Memory, Subprograms, with_subprograms};

use crate::dsqs::Dsqs;
use crate::table::Table;
use crate::thread::{Place, STRANGER, ThreadState, handle, task_of};
use crate::{CpuSet, Shape, TaskId};

const MAX_GROUPS: u32 = 64;

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) enum Hotplug {
    #[default]
    Online,
    /// It no longer dispatches, and waits for its tasks to leave.
    Dying,
    Offline,
}

#[derive(Default)]
pub(crate) struct RunQueue {
    pub current: Cell<Option<TaskId>>,
    pub local: RefCell<VecDeque<TaskId>>,
    /// A higher class wants it.
    pub is_taken: Cell<bool>,
    pub hotplug: Cell<Hotplug>,
}

pub(crate) struct Model {
    pub shape: Shape,
    pub now: Nanos,
    pub threads: Vec<ThreadState>,
    pub run_queues: Vec<RunQueue>,
    pub dsqs: Dsqs,
    /// The kernel's mask of idle CPUs that have not been reserved, and where its next search begins.
    pub idle: RefCell<CpuSet>,
    next_idle: Cell<CpuId>,
    /// The CPU of the present event, and what it is in the middle of.
    pub this_cpu: Cell<CpuId>,
    pub context: Cell<Context>,
    /// The sibling that it is choosing a task for, under core scheduling.
    pub sibling_served: Cell<Option<CpuId>>,
    /// The tasks whose return to user space the scheduler wants to hear of.
    pub watched: RefCell<BTreeSet<TaskId>>,
    pub kicks: RefCell<Vec<(CpuId, Kick)>>,
    /// In order of time, and for each timer its time and the CPU that started it.
    pub timer_order: RefCell<BTreeSet<(Nanos, Timer)>>,
    pub timers: RefCell<BTreeMap<Timer, (Nanos, CpuId)>>,

    pub globals: Table<Globals>,
    pub sampler: Table<Sampler>,
    pub cpus: Table<Cpu>,
    pub domains: Table<Domain>,
    pub queues: Table<Queue>,
    pub groups: Table<Group>,
    pub counters: Counters,
    programs: RefCell<Box<Programs>>,
}

impl Model {
    pub fn new(shape: Shape, now: Nanos) -> Self {
        let queues = shape.cpus + shape.domains();
        Self {
            shape,
            now,
            threads: Vec::new(),
            run_queues: (0..shape.cpus).map(|_| RunQueue::default()).collect(),
            dsqs: Dsqs::new(queues, MAX_GROUPS),
            idle: RefCell::new((0..shape.cpus).collect()),
            next_idle: Cell::new(0),
            this_cpu: Cell::new(0),
            context: Cell::new(Context::Interrupt),
            sibling_served: Cell::new(None),
            watched: RefCell::default(),
            kicks: RefCell::default(),
            timer_order: RefCell::default(),
            timers: RefCell::default(),
            globals: Table::new(1),
            sampler: Table::new(1),
            cpus: Table::new(shape.cpus),
            domains: Table::new(shape.domains()),
            queues: Table::new(queues),
            groups: Table::new(MAX_GROUPS),
            counters: Counters::default(),
            programs: RefCell::new(Box::new(Programs::EMPTY)),
        }
    }

    pub fn run_queue(&self, cpu: CpuId) -> &RunQueue {
        &self.run_queues[cpu as usize]
    }

    fn thread(&self, p: Thread) -> &ThreadState {
        &self.threads[task_of(p)]
    }

    fn assert_may_move_tasks(&self) {
        assert!(self.sibling_served.get().is_none(), "the kernel deadlocks on the core's lock");
    }

    /// Takes a task out of whichever DSQ has it.
    pub fn unlink(&self, task: TaskId) {
        let thread = &self.threads[task];
        match thread.place.replace(Place::InTransit) {
            Place::Dsq(dsq, position) => self.dsqs.remove(dsq, position),
            Place::Local => {
                self.run_queue(thread.cpu.get()).local.borrow_mut().retain(|&other| other != task)
            }
            place => assert_eq!(place, Place::InTransit),
        }
    }

    pub fn insert(&self, task: TaskId, dsq: DsqId, order: u64) {
        self.unlink(task);
        self.threads[task].order.set(order);
        self.threads[task].place.set(Place::Dsq(dsq, self.dsqs.insert(dsq, order, task)));
    }

    pub fn insert_local(&self, task: TaskId, cpu: CpuId, is_first: bool) {
        self.unlink(task);
        let (thread, mut local) = (&self.threads[task], self.run_queue(cpu).local.borrow_mut());
        assert!(thread.allows(cpu), "task {task} is sent to CPU {cpu}, where it may not run");
        thread.cpu.set(cpu);
        thread.place.set(Place::Local);
        if is_first { local.push_front(task) } else { local.push_back(task) }
    }

    /// The first that suits from where the last search ended, as the kernel spreads its choices.
    fn distribute(&self, whole_core: bool, suits: impl Fn(CpuId) -> bool) -> Option<CpuId> {
        let idle = self.idle.borrow();
        let is_idle = |cpu| !whole_core || self.shape.core_of(cpu).all(|cpu| idle.contains(cpu));
        let candidates = idle.iter().filter(|&cpu| suits(cpu) && is_idle(cpu));
        let found = candidates.min_by_key(|&cpu| cpu.wrapping_sub(self.next_idle.get()))?;
        self.next_idle.set(found + 1);
        Some(found)
    }
}

struct Copied<T>(T);

impl<T> Deref for Copied<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.0
    }
}

impl Memory for Model {
    fn view<T: Copy + 'static>(&self, cell: &Cell<T>) -> impl Deref<Target = T> {
        Copied(cell.get())
    }

    fn update<T: Copy, R>(&self, cell: &Cell<T>, change: impl FnOnce(&mut T) -> R) -> R {
        let mut value = cell.get();
        let result = change(&mut value);
        cell.set(value);
        result
    }

    fn load(&self, word: &Cell<u64>) -> u64 {
        word.get()
    }

    fn swap(&self, word: &Cell<u64>, new: u64) -> u64 {
        word.replace(new)
    }

    fn add(&self, word: &Cell<u64>, amount: u64) -> u64 {
        word.replace(word.get().wrapping_add(amount))
    }

    fn set_bits(&self, word: &Cell<u64>, bits: u64) {
        word.update(|word| word | bits);
    }

    fn clear_bits(&self, word: &Cell<u64>, bits: u64) {
        word.update(|word| word & !bits);
    }

    fn replace_if<W: Copy + PartialEq>(&self, word: &Cell<W>, old: W, new: W) -> bool {
        (word.get() == old).then(|| word.set(new)).is_some()
    }

    fn slot<'a, T, const N: usize>(&self, array: &'a [T; N], index: impl Into<u64>) -> &'a T {
        &array[index.into() as usize % N]
    }
}

macro_rules! call_directly {
    ($($part:ident::$module:ident::$name:ident($($argument:ident: $type:ty),*) $(-> $result:ty)?;)+) => {
        impl Subprograms for Model {
            $(fn $name(&self, $($argument: $type),*) $(-> $result)? {
                sjfcfs_sched::$part::$module::$name(self, $($argument),*)
            })+
        }
    };
}

with_subprograms!(call_directly);

/// Each line is a method and its answer.
macro_rules! facts {
    ($($method:ident($self:ident $(, $argument:ident: $type:ty)*) -> $result:ty = $answer:expr;)+) => {
        $(fn $method(&$self, $($argument: $type),*) -> $result { $answer })+
    };
}

impl Kernel for Model {
    facts! {
        globals(self) -> &Globals = self.globals.get(0).expect("there is one");
        sampler(self) -> &Sampler = self.sampler.get(0).expect("there is one");
        cpu(self, cpu: CpuId) -> Option<&Cpu> = self.cpus.get(cpu);
        domain(self, domain: DomainId) -> Option<&Domain> = self.domains.get(domain);
        queue(self, queue: QueueId) -> Option<&Queue> = self.queues.get(queue);
        group(self, group: GroupId) -> Option<&Group> = self.groups.get(group);
        counters(self) -> Option<&Counters> = Some(&self.counters);

        nr_cpus(self) -> u32 = self.shape.cpus;
        nr_domains(self) -> u32 = self.shape.domains();
        max_groups(self) -> u32 = MAX_GROUPS;
        topology(self) -> Topology = self.shape.topology();
        domain_of(self, cpu: CpuId) -> DomainId = self.shape.domain_of(cpu);
        is_slow(self, _cpu: CpuId) -> bool = false;
        sibling_of(self, cpu: CpuId) -> CpuId =
            self.shape.core_of(cpu).find(|&other| other > cpu).unwrap_or(self.shape.core_of(cpu).start);
        tick_period(self) -> Nanos = self.shape.tick;
        watchdog_timeout(self) -> Nanos = 30 * SECOND;

        now(self) -> Nanos = self.now;
        this_cpu(self) -> CpuId = self.this_cpu.get();
        current(self) -> Thread = self.run_queue(self.this_cpu()).current.get().map_or(STRANGER, handle);
        context(self) -> Context = self.context.get();
        is_in_user_mode(self) -> bool = self.thread(self.current()).call_left() == 0;

        id(self, p: Thread) -> u32 = task_of(p) as u32;
        weight(self, p: Thread) -> u32 = self.thread(p).attributes.weight;
        nice(self, p: Thread) -> i32 = self.thread(p).attributes.nice;
        class(self, p: Thread) -> Class = self.thread(p).attributes.class;
        slice(self, _p: Thread) -> Nanos = 0;
        is_kthread(self, p: Thread) -> bool = self.thread(p).attributes.is_kthread;
        is_exiting(self, p: Thread) -> bool = self.threads.get(task_of(p)).is_some_and(|thread| thread.is_exiting);
        must_run(self, _p: Thread) -> bool = false;
        is_blocking(self, p: Thread) -> bool = self.thread(p).is_blocking.get();
        is_waiting_for_io(self, _p: Thread) -> bool = false;
        cgroup_of(self, p: Thread) -> u64 = self.thread(p).attributes.group.into();
        has_slice(self, p: Thread) -> bool = self.thread(p).slice.get() > 0;
        cpu_time(self, p: Thread) -> Nanos = self.thread(p).cpu_time.get();
        task_clock(self, p: Thread) -> Nanos = self.thread(p).charged_at.get();
        order_of(self, p: Thread) -> u64 = self.thread(p).order.get();
        cpu_of(self, p: Thread) -> CpuId = self.thread(p).cpu.get();
        is_migration_disabled(self, _p: Thread) -> bool = false;
        nr_allowed(self, p: Thread) -> u32 =
            self.thread(p).attributes.mask.as_ref().map_or(self.shape.cpus, CpuSet::count);
        mask_of(self, p: Thread) -> u64 = task_of(p) as u64 + 1;
        mask_word(self, mask: u64, word: u32) -> u64 =
            self.threads[mask as usize - 1].attributes.mask.as_ref().map_or(!0, |mask| mask.word(word));

        is_online(self, cpu: CpuId) -> bool = self.run_queue(cpu).hotplug.get() != Hotplug::Offline;
        runs_class_of(self, cpu: CpuId, _p: Thread) -> bool = !self.run_queue(cpu).is_taken.get();
        running_on(self, cpu: CpuId, _name: &mut Name) -> Option<u32> =
            self.run_queue(cpu).is_taken.get().then(|| self.id(STRANGER));
        any_idle(self) -> bool = self.idle.borrow().count() > 0;
        capacity(self, _cpu: CpuId) -> u32 = 1024;
        nr_queued(self, dsq: DsqId) -> u32 = self.dsqs.len(dsq) as u32;
        has_local_tasks(self, cpu: CpuId) -> bool = !self.run_queue(cpu).local.borrow().is_empty();
        prepare_group(self, _group: GroupId, _dsq: DsqId) -> bool = true;
    }

    fn read_name(&self, _p: Thread, _name: &mut Name) {}

    fn watch_return(&self, p: Thread) -> bool {
        self.watched.borrow_mut().insert(task_of(p));
        true
    }

    fn programs(&self) -> impl DerefMut<Target = Programs> {
        std::cell::RefMut::map(self.programs.borrow_mut(), |programs| &mut **programs)
    }

    fn task(&self, p: Thread) -> Option<impl DerefMut<Target = TaskContext>> {
        Some(self.threads.get(task_of(p))?.context.borrow_mut())
    }

    fn peek_task(&self, p: Thread) -> Option<impl Deref<Target = TaskContext>> {
        Some(self.threads.get(task_of(p))?.context.borrow())
    }

    fn find_idle(&self, cpu: CpuId, scope: Scope, whole_core: bool) -> Option<CpuId> {
        let cpus = match scope {
            Scope::Prev => cpu..cpu + 1,
            Scope::Cache => self.shape.around(cpu, self.shape.cpus_per_cache),
            _ => unreachable!("the model's CPUs differ in no other way"),
        };
        self.distribute(whole_core, |cpu| cpus.contains(&cpu))
    }

    fn claim_idle(&self, cpu: CpuId) -> bool {
        let was_idle = self.idle.borrow().contains(cpu);
        self.idle.borrow_mut().set(cpu, false);
        was_idle
    }

    fn claim_any_idle(&self, p: Thread, whole_core: bool) -> Option<CpuId> {
        let find = |whole_core| self.distribute(whole_core, |cpu| self.thread(p).allows(cpu));
        find(true)
            .or_else(|| find(false).filter(|_| !whole_core))
            .filter(|&cpu| self.claim_idle(cpu))
    }

    fn kick(&self, cpu: CpuId, kick: Kick) {
        if kick != Kick::None {
            self.kicks.borrow_mut().push((cpu, kick));
        }
    }

    fn set_frequency(&self, _cpu: CpuId, _hint: u32) {}

    fn start_timer(&self, timer: Timer, delay: Nanos) {
        let (at, mut order) = (self.now + delay, self.timer_order.borrow_mut());
        if let Some((old, _)) = self.timers.borrow_mut().insert(timer, (at, self.this_cpu())) {
            order.remove(&(old, timer));
        }
        order.insert((at, timer));
    }

    fn peek<R>(&self, dsq: DsqId, read: impl FnOnce(Thread) -> R) -> Option<R> {
        self.dsqs.first(dsq, |_| true).map(handle).map(read)
    }

    fn walk(
        &self,
        dsq: DsqId,
        backwards: bool,
        mut visit: impl FnMut(Thread, Cursor) -> ControlFlow<()>,
    ) {
        let mut tasks = self.dsqs.walk(dsq, backwards);
        _ = tasks.try_for_each(|task| visit(handle(task), Cursor(NonNull::dangling())));
    }

    fn move_to_dsq(&self, _from: Cursor, p: Thread, dsq: DsqId, order: u64) -> bool {
        self.assert_may_move_tasks();
        self.insert(task_of(p), dsq, order);
        true
    }

    fn move_to_cpu(&self, _from: Cursor, p: Thread, cpu: CpuId) {
        self.assert_may_move_tasks();
        self.insert_local(task_of(p), cpu, false);
        self.kick(cpu, Kick::IfIdle);
    }

    fn take(&self, dsq: DsqId) -> bool {
        let cpu = self.sibling_served.get().unwrap_or(self.this_cpu());
        let task = self.dsqs.first(dsq, |task| self.threads[task].allows(cpu));
        task.map(|task| self.insert_local(task, cpu, false)).is_some()
    }

    fn find<R>(&self, count: u32, ask: impl FnMut(u32) -> Option<R>) -> Option<R> {
        (0..count).find_map(ask)
    }
}
