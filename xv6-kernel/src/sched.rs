//! The scheduler: it carries out what the run queue, and so the policy, decides.
//!
//! There is no periodic interrupt. A CPU sets its timer for the next moment at
//! which anything can change: a quantum's end, the wait bound, or a sleeper's alarm.

use core::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use sjfcfs_policy::{Algorithm, MS, NEVER, Nanos, Policy, ProgramId, Settings, Task, Timing, US};
use sjfcfs_recording::Kind;
use sjfcfs_runqueue::{Fixed, Heap, Preempt, RunQueue};
use xv6_abi::param::{NCPU, NPROC};

use crate::cpu::InterruptsOff;
use crate::cpu::thread::{self, HasThreads, Slot, Threads};
use crate::device::clint::{self, now};
use crate::sync::{SpinGuard, SpinLock};
use crate::trace;

pub type Queue = RunQueue<Fixed<NPROC>, Fixed<NCPU>>;
type Guard = SpinGuard<'static, Scheduler>;

#[derive(Clone, Copy, PartialEq)]
enum Sleep {
    Awake,
    /// Woken before it got to sleep, so its next sleep returns at once.
    Woken,
    Asleep,
}

struct Scheduler {
    queue: Queue,
    threads: Threads,
    sleep: [Sleep; NPROC],
    /// When sleeping processes want to be woken.
    alarms: Heap<Fixed<NPROC>>,
    /// What each CPU's timer is set for.
    timers: [Nanos; NCPU],
    /// Until then, each CPU's timer goes off only for an alarm.
    works_until: [Nanos; NCPU],
    /// A bit for each CPU to interrupt once the lock is released.
    signals: usize,
    cpus: usize,
}

static SCHEDULER: SpinLock<Scheduler> = SpinLock::new(Scheduler {
    queue: Queue::new(Policy::new(Settings::new(Algorithm::Rr), Timing::ticks(1))),
    threads: Threads::new(),
    sleep: [Sleep::Awake; NPROC],
    alarms: Heap::new(),
    timers: [NEVER; NCPU],
    works_until: [0; NCPU],
    signals: 0,
    cpus: 0,
});

/// The process on each CPU, so that it can be found without the lock.
static CURRENT: [AtomicUsize; NCPU] = [const { AtomicUsize::new(0) }; NCPU];

impl Scheduler {
    fn signal(&mut self, cpu: Option<usize>) {
        self.signals |= cpu.map_or(0, |cpu| 1 << cpu);
    }

    /// The only way for a process that was not running to become ready.
    fn put(&mut self, slot: Slot) {
        self.sleep[slot] = Sleep::Awake;
        let now = now();
        let cpu = self.queue.put(slot, now);
        trace::note(Kind::Wake, Some(slot), cpu.unwrap_or(0), now);
        self.signal(cpu);
    }

    fn wake(&mut self, slot: Slot) {
        self.alarms.remove(slot);
        match self.sleep[slot] {
            Sleep::Asleep => self.put(slot),
            _ => self.sleep[slot] = Sleep::Woken,
        }
    }
}

impl HasThreads for Scheduler {
    fn lock() -> &'static SpinLock<Self> {
        &SCHEDULER
    }

    fn threads(&mut self) -> &mut Threads {
        &mut self.threads
    }

    fn begin(guard: Guard, slot: Slot) -> ! {
        release(guard);
        crate::process::begin(slot)
    }
}

/// Ends every change to the scheduler: sets this CPU's timer, unlocks, and only
/// then signals other CPUs, so that they do not wake to find the lock held.
fn release(mut scheduler: Guard) {
    let off = InterruptsOff::new();
    let alarm = scheduler.alarms.first().map_or(NEVER, |(_, at)| at);
    let check = scheduler.queue.next_preempt_check(now());
    let next = check.max(scheduler.works_until[off.cpu()]).min(alarm);
    // A timer that is too early is left alone: that costs less than moving it often.
    let sooner = next < scheduler.timers[off.cpu()];
    if sooner {
        scheduler.timers[off.cpu()] = next;
    }
    let signals = core::mem::take(&mut scheduler.signals);
    drop(scheduler);
    if sooner {
        clint::set_timer(off.cpu(), next);
    }
    for cpu in (0..NCPU).filter(|cpu| signals >> cpu & 1 == 1) {
        if cpu == off.cpu() { off.interrupt_self() } else { clint::interrupt(cpu) }
    }
}

/// The only way for a process to get a CPU. Returns when the caller next runs.
fn run_next(mut scheduler: Guard, now: Nanos) {
    let cpu = scheduler.cpu();
    let next = scheduler.queue.get(cpu, now);
    trace::note(Kind::Run, next, cpu, now);
    CURRENT[cpu].store(next.unwrap_or(usize::MAX), Relaxed);
    thread::switch(&mut scheduler, next);
    release(scheduler);
}

fn block(mut scheduler: Guard, why: Kind) {
    let (cpu, now) = (scheduler.cpu(), now());
    trace::note(why, scheduler.queue.running(cpu), cpu, now);
    scheduler.queue.block(cpu, now);
    run_next(scheduler, now);
}

pub fn init(policy: Policy, cpus: usize) {
    let mut scheduler = SCHEDULER.lock();
    scheduler.queue.set_policy(policy);
    scheduler.queue.set_affinity(true);
    scheduler.cpus = cpus;
}

/// Joins this CPU to the scheduler, and becomes its idle thread. The interrupt
/// handler itself switches to any work, so no wake-up can slip in before the `wfi`.
pub fn idle() -> ! {
    let scheduler = SCHEDULER.lock();
    scheduler.interrupts_off().enable_afterwards();
    run_next(scheduler, now());
    loop {
        riscv::asm::wfi();
    }
}

/// The calling process.
pub fn current() -> Slot {
    let off = InterruptsOff::new();
    CURRENT[off.cpu()].load(Relaxed)
}

/// Starts a thread, at [`crate::process::begin`], for a new process.
pub fn spawn(slot: Slot, parent: Option<Slot>) {
    let mut scheduler = SCHEDULER.lock();
    match parent {
        Some(parent) => scheduler.queue.fork(slot, parent, now()),
        None => scheduler.queue.create(slot, Task::new()),
    }
    scheduler.threads.create::<Scheduler>(slot);
    trace::note_waking(slot, scheduler.cpu());
    scheduler.put(slot);
    release(scheduler);
}

/// The calling process is about to exit.
pub fn note_exit(parent: Slot) {
    let mut scheduler = SCHEDULER.lock();
    let me = CURRENT[scheduler.cpu()].load(Relaxed);
    scheduler.queue.hand_on(me, parent, now());
}

/// The calling process has become this program.
pub fn exec(program: ProgramId) {
    let mut scheduler = SCHEDULER.lock();
    let me = CURRENT[scheduler.cpu()].load(Relaxed);
    scheduler.queue.exec(me, program, now());
    release(scheduler);
}

/// Sleeps until [`wake`]. It may return early, so look again and sleep again.
pub fn sleep() {
    sleep_until(NEVER);
}

/// [`sleep`], but no later than `alarm`.
pub fn sleep_until(alarm: Nanos) {
    let mut scheduler = SCHEDULER.lock();
    let me = CURRENT[scheduler.cpu()].load(Relaxed);
    if core::mem::replace(&mut scheduler.sleep[me], Sleep::Asleep) == Sleep::Woken {
        scheduler.sleep[me] = Sleep::Awake;
        return;
    }
    if alarm != NEVER {
        scheduler.alarms.set(me, alarm);
    }
    block(scheduler, Kind::Block);
}

pub fn wake(slot: Slot) {
    let mut scheduler = SCHEDULER.lock();
    if scheduler.sleep[slot] == Sleep::Asleep {
        trace::note_waking(slot, scheduler.cpu());
    }
    scheduler.wake(slot);
    release(scheduler);
}

/// Makes a process pass through the kernel soon, whether it is asleep or running.
pub fn disturb(slot: Slot) {
    let mut scheduler = SCHEDULER.lock();
    scheduler.wake(slot);
    let cpu = scheduler.queue.cpu_of(slot);
    scheduler.signal(cpu);
    release(scheduler);
}

/// Ends this thread. `table` keeps the slot from being reused until the
/// scheduler's lock, which is held until the thread is off its stack, takes over.
pub fn exit<T>(table: SpinGuard<T>) -> ! {
    let scheduler = SCHEDULER.lock();
    drop(table);
    block(scheduler, Kind::Exit);
    unreachable!("an ended thread was run");
}

/// This CPU's timer has gone off, or a CPU has signalled it.
pub fn on_interrupt() {
    let began = now();
    let mut scheduler = SCHEDULER.lock();
    scheduler.interrupts_off().acknowledge_software_interrupt();
    let (cpu, now) = (scheduler.cpu(), now());
    if scheduler.timers[cpu] <= now + US {
        scheduler.timers[cpu] = NEVER;
    }
    while let Some((slot, _)) = scheduler.alarms.first().filter(|&(_, at)| at <= now) {
        scheduler.wake(slot);
    }
    while let Preempt::Now(victim) = scheduler.queue.check_preempt(now) {
        scheduler.signal(Some(victim));
    }
    scheduler.signals &= !(1 << cpu);
    // However often the policy asks to be consulted, most of the time must be left for work.
    // Every CPU's timer can interrupt this one too, and they all wait for one lock.
    let now = clint::now();
    scheduler.works_until[cpu] = now + (4 * (now - began)).min(MS) * scheduler.cpus as u64;
    if !scheduler.queue.needs_resched(cpu) {
        return release(scheduler);
    }
    trace::note(Kind::Preempt, scheduler.queue.running(cpu), cpu, now);
    scheduler.queue.put_back(cpu, now);
    run_next(scheduler, now);
}

pub fn set(settings: Settings) {
    let mut scheduler = SCHEDULER.lock();
    let mut policy = *scheduler.queue.policy();
    policy.settings = settings;
    scheduler.queue.set_policy(policy);
    scheduler.signals = (1 << scheduler.cpus) - 1;
    release(scheduler);
}

/// Changes what a process has asked for. If it must now give way, the timer goes off at once.
pub fn adjust(slot: Slot, change: impl FnOnce(&mut Task)) {
    let mut scheduler = SCHEDULER.lock();
    scheduler.queue.adjust(slot, now(), change);
    release(scheduler);
}

/// Reads the run queue. `look` also gets the number of CPUs.
pub fn inspect<T>(look: impl FnOnce(&Queue, usize) -> T) -> T {
    let scheduler = SCHEDULER.lock();
    look(&scheduler.queue, scheduler.cpus)
}

/// The length of a tick, which is the minimum quantum.
pub fn tick() -> Nanos {
    inspect(|queue, _| queue.policy().timing.min_quantum())
}
