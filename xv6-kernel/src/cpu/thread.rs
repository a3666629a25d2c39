//! Kernel threads: one for each process, and one for each CPU to idle in.

use core::arch::naked_asm;
use core::sync::atomic::Ordering::Relaxed;

use xv6_abi::param::{NCPU, NPROC};

use crate::memory;
use crate::sync::{SpinGuard, SpinLock};

/// A process's place in the process table, and so its thread and its stack.
pub type Slot = usize;

/// A thread that is not running.
#[derive(Clone, Copy)]
#[repr(C)]
struct Context {
    ra: usize,
    sp: usize,
    s: [usize; 12],
    satp: usize,
}

/// What the lock that is held across a switch must protect.
pub trait HasThreads: Sized + 'static {
    fn lock() -> &'static SpinLock<Self>;
    fn threads(&mut self) -> &mut Threads;
    /// Where a new thread starts, holding the lock.
    fn begin(guard: SpinGuard<'static, Self>, slot: Slot) -> !;
}

pub struct Threads {
    /// The processes' threads, then the idle threads. `None` while one runs.
    saved: [Option<Context>; NPROC + NCPU],
    current: [Option<Slot>; NCPU],
}

impl Threads {
    pub const fn new() -> Self {
        Self { saved: [None; NPROC + NCPU], current: [None; NCPU] }
    }

    /// Prepares a new thread. Any earlier one in the slot must have switched away.
    pub fn create<T: HasThreads>(&mut self, slot: Slot) {
        assert!(!self.current.contains(&Some(slot)), "a running thread's stack was reused");
        let (ra, sp) = (first_run::<T> as *const () as usize, memory::stack_top(slot).0);
        self.saved[slot] = Some(Context { ra, sp, s: [0; 12], satp: memory::kernel_satp() });
    }
}

/// Runs `next`, or idles if it is `None`. The lock stays held until the other
/// thread releases it, and is held again when this thread is next switched to.
pub fn switch<T: HasThreads>(guard: &mut SpinGuard<'static, T>, next: Option<Slot>) {
    let (cpu, nesting) = (guard.cpu(), guard.interrupts_off().nesting());
    assert_eq!(nesting.depth.load(Relaxed), 1, "switching threads with a spin lock held");
    let threads = guard.threads();
    let previous = core::mem::replace(&mut threads.current[cpu], next);
    if previous == next {
        return;
    }
    let [from, to] = [previous, next].map(|slot| slot.unwrap_or(NPROC + cpu));
    let to = threads.saved[to].take().expect("switching to a thread that is running");
    let from: *mut Context = threads.saved[from].insert(to);
    let were_on = nesting.were_on.load(Relaxed);
    // SAFETY: `to` was saved here or made by `create`, and taking it ensures that it
    // runs once. The lock keeps other CPUs from `from` until it is filled in. A page
    // table is not freed while it is its thread's active one.
    unsafe { swap_context(from, &to) };
    guard.interrupts_off().nesting().were_on.store(were_on, Relaxed);
}

#[unsafe(naked)]
unsafe extern "C" fn swap_context(from: *mut Context, to: *const Context) {
    naked_asm!(
        r"
        sd      ra, 0(a0)
        sd      sp, 8(a0)
        ld      ra, 0(a1)
        ld      sp, 8(a1)
        .irp n, 0,1,2,3,4,5,6,7,8,9,10,11
        sd      s\n, 16+8*\n(a0)
        ld      s\n, 16+8*\n(a1)
        .endr
        ld      t0, 112(a1)
        csrrw   t1, satp, t0
        sd      t1, 112(a0)
        beq     t0, t1, 1f
        sfence.vma
    1:  ret
        "
    )
}

extern "C" fn first_run<T: HasThreads>() -> ! {
    // SAFETY: the thread that switched here holds the lock, and its guard lies
    // unused until some thread switches back to it, holding the lock again.
    let mut guard = unsafe { T::lock().inherit() };
    guard.interrupts_off().enable_afterwards();
    let cpu = guard.cpu();
    let slot = guard.threads().current[cpu].expect("idle threads are not created");
    T::begin(guard, slot)
}
