//! The process table: pids, parents and children, exit statuses and kills.

use core::sync::atomic::{AtomicBool, Ordering::SeqCst};

use sjfcfs_policy::{Nanos, Nice, Policy, Task, US};
use xv6_abi::attributes::ProcAttr;
use xv6_abi::param::NPROC;
use xv6_abi::sched::{PROC_READY, PROC_RUNNING, PROC_SLEEPING, PROC_ZOMBIE, ProcInfo};
use xv6_abi::until_nul;

use super::{Pid, Process};
use crate::cpu::thread::Slot;
use crate::device::clint;
use crate::error::{Error, Result};
use crate::sync::{SpinLock, WaitQueue};
use crate::{sched, trace};

/// The first process, which adopts orphans and cannot be killed.
const INIT: Slot = 0;

pub type Name = [u8; 16];

#[derive(Clone, Copy, PartialEq)]
enum State {
    Free,
    /// Held by a `fork` in progress.
    Reserved,
    Alive,
    /// Ended with this status, which its parent has yet to collect.
    Zombie(i32),
}

#[derive(Clone, Copy)]
struct Entry {
    state: State,
    pid: Pid,
    parent: Option<Slot>,
    /// Its parent has ended, and init has taken it over.
    adopted: bool,
    name: Name,
    nice: i8,
}

const FREE: Entry =
    Entry { state: State::Free, pid: 0, parent: None, adopted: false, name: [0; 16], nice: 0 };

struct Table {
    entries: [Entry; NPROC],
    /// Processes that `fork` has made, until their own threads take them.
    newborn: [Option<Process>; NPROC],
    last_pid: Pid,
}

static TABLE: SpinLock<Table> =
    SpinLock::new(Table { entries: [FREE; NPROC], newborn: [const { None }; NPROC], last_pid: 0 });
static KILLED: [AtomicBool; NPROC] = [const { AtomicBool::new(false) }; NPROC];
/// By parent.
static CHILD_ENDED: [WaitQueue; NPROC] = [const { WaitQueue::new() }; NPROC];

impl Table {
    fn find(&self, pid: Pid) -> Option<Slot> {
        self.entries.iter().position(|entry| entry.pid == pid && entry.state != State::Free)
    }

    fn reserve(&mut self) -> Result<(Slot, Pid)> {
        let free = self.entries.iter().position(|entry| entry.state == State::Free);
        // Init may be kept from a CPU while orphans end by the dozen. It only
        // discards their statuses, so one that it has yet to collect can go.
        let is_litter = |entry: &Entry| entry.adopted && matches!(entry.state, State::Zombie(_));
        let slot =
            free.or_else(|| self.entries.iter().position(is_litter)).ok_or(Error::TableFull)?;
        let mut candidates = (self.last_pid..Pid::MAX).chain(1..).map(|pid| pid + 1);
        self.last_pid = candidates.find(|&pid| self.find(pid).is_none()).ok_or(Error::TableFull)?;
        self.entries[slot] = Entry { state: State::Reserved, pid: self.last_pid, ..FREE };
        KILLED[slot].store(false, SeqCst);
        Ok((slot, self.last_pid))
    }

    /// A child that has ended, with its pid and status, or `None` if none has yet.
    fn ended_child(&self, parent: Slot) -> Option<Result<(Slot, Pid, i32)>> {
        let mut answer = Some(Err(Error::NoChild));
        for (slot, entry) in self.entries.iter().enumerate() {
            match entry.state {
                _ if entry.parent != Some(parent) => {}
                State::Zombie(status) => return Some(Ok((slot, entry.pid, status))),
                _ => answer = None,
            }
        }
        answer
    }
}

/// Adds the process that `make` returns, given its pid, and makes it ready.
/// Only the first process has no parent and no `Process` yet.
pub fn add(parent: Option<Slot>, make: impl FnOnce(Pid) -> Result<Option<Process>>) -> Result<Pid> {
    let (slot, pid) = TABLE.lock().reserve()?;
    let process = make(pid).inspect_err(|_| TABLE.lock().entries[slot] = FREE)?;
    let mut table = TABLE.lock();
    let Entry { name, nice, .. } = table.entries[parent.unwrap_or(slot)];
    table.entries[slot] = Entry { state: State::Alive, pid, parent, adopted: false, name, nice };
    table.newborn[slot] = process;
    drop(table);
    trace::introduce(slot, pid, name, nice);
    sched::spawn(slot, parent);
    Ok(pid)
}

pub fn take_newborn(slot: Slot) -> Option<Process> {
    TABLE.lock().newborn[slot].take()
}

pub fn rename(name: Name) {
    let (me, mut table) = (sched::current(), TABLE.lock());
    table.entries[me].name = name;
    trace::introduce(me, table.entries[me].pid, name, table.entries[me].nice);
}

/// The last step of a process, which has already freed what it had.
pub fn exit(status: i32) -> ! {
    let me = sched::current();
    if me == INIT {
        fatal!("init exited with status {status}");
    }
    let mut table = TABLE.lock();
    for child in table.entries.iter_mut().filter(|entry| entry.parent == Some(me)) {
        (child.parent, child.adopted) = (Some(INIT), true);
        if let State::Zombie(_) = child.state {
            CHILD_ENDED[INIT].wake_all();
        }
    }
    table.entries[me].state = State::Zombie(status);
    let parent = table.entries[me].parent.unwrap_or(INIT);
    sched::note_exit(parent);
    CHILD_ENDED[parent].wake_all();
    sched::exit(table)
}

/// Waits for a child to end. It stays a zombie if `report` refuses its status.
pub fn wait(report: impl FnOnce(i32, Slot) -> Result<()>) -> Result<Pid> {
    let me = sched::current();
    let (slot, pid, status) =
        CHILD_ENDED[me].wait_unless_killed(|| TABLE.lock().ended_child(me))?;
    report(status, slot)?;
    // If this is init, `reserve` may have reused the slot meanwhile.
    let entry = &mut TABLE.lock().entries[slot];
    if entry.pid == pid {
        *entry = FREE;
    }
    Ok(pid)
}

/// The process ends when it is next about to enter user mode.
pub fn kill(pid: Pid) -> Result<()> {
    let table = TABLE.lock();
    let slot = table.find(pid).filter(|&slot| slot != INIT).ok_or(Error::NoProcess)?;
    KILLED[slot].store(true, SeqCst);
    sched::disturb(slot);
    Ok(())
}

/// Something that a process can ask of the scheduler. Its children inherit it.
pub enum Attribute {
    Priority(i16),
    Nice(Nice),
    Tickets(u32),
    Deadline(Option<i64>),
    Period(Option<Nanos>),
}

pub fn set_attribute(pid: Pid, attribute: Attribute) -> Result<()> {
    let mut table = TABLE.lock();
    let slot = table.find(pid).ok_or(Error::NoProcess)?;
    if let Attribute::Nice(nice) = attribute {
        table.entries[slot].nice = nice.value();
        trace::introduce(slot, pid, table.entries[slot].name, nice.value());
    }
    sched::adjust(slot, |task| match attribute {
        Attribute::Priority(priority) => task.set_priority(priority),
        Attribute::Nice(nice) => task.set_nice(nice),
        Attribute::Tickets(tickets) => task.set_weight(tickets),
        Attribute::Deadline(deadline) => task.set_deadline(deadline),
        Attribute::Period(period) => task.set_period(period),
    });
    Ok(())
}

pub fn attributes(pid: Pid) -> Result<ProcAttr> {
    let table = TABLE.lock();
    let slot = table.find(pid).ok_or(Error::NoProcess)?;
    let task = sched::inspect(|queue, _| *queue.task(slot));
    let nice = table.entries[slot].nice.into();
    Ok(ProcAttr { priority: task.priority().into(), nice, tickets: task.weight().cast_signed() })
}

/// Shows `look` a process's task as it is now, the policy, and the time.
pub fn inspect<T>(pid: Pid, look: impl FnOnce(&Task, &Policy, Nanos) -> T) -> Result<T> {
    let table = TABLE.lock();
    let slot = table.find(pid).ok_or(Error::NoProcess)?;
    Ok(sched::inspect(|queue, _| {
        let now = clint::now();
        look(&queue.record(slot, now).task, queue.policy(), now)
    }))
}

pub fn is_killed() -> bool {
    KILLED[sched::current()].load(SeqCst)
}

pub fn check_killed() -> Result<()> {
    if is_killed() { Err(Error::Killed) } else { Ok(()) }
}

/// What `ps` shows of the process in a slot, if there is one.
pub fn info(slot: Slot) -> Option<ProcInfo> {
    let table = TABLE.lock();
    let entry = table.entries[slot];
    sched::inspect(|queue, _| {
        let state = match entry.state {
            State::Free | State::Reserved => return None,
            State::Zombie(_) => PROC_ZOMBIE,
            State::Alive if queue.is_ready(slot) => PROC_READY,
            State::Alive if queue.cpu_of(slot).is_some() => PROC_RUNNING,
            State::Alive => PROC_SLEEPING,
        };
        let record = queue.record(slot, clint::now());
        Some(ProcInfo {
            pid: entry.pid,
            parent: entry.parent.map_or(0, |parent| table.entries[parent].pid),
            state,
            cpu: record.cpu.map_or(-1, |cpu| cpu as i32),
            name: entry.name,
            estimate: record.task.estimate(),
            burst: record.task.burst(),
            quantum: record.quantum.unwrap_or(0) / queue.policy().timing.min_quantum(),
            ran: record.ran,
            waited: record.waited,
            migrations: record.migrations,
        })
    })
}

/// For Ctrl-P.
pub fn print_all() {
    println!("");
    for info in (0..NPROC).filter_map(info) {
        let (state, name) = (info.state_name(), until_nul(&info.name).escape_ascii());
        let (estimate, burst) = (info.estimate / US, info.burst / US);
        println!("{} {state:6} {name} (estimate {estimate}us, burst {burst}us)", info.pid);
    }
}
