//! A lock that may be held while waiting for the disk. Processes get it in the
//! order they asked, so one that keeps asking cannot shut the others out.

use core::cell::UnsafeCell;
use core::ops::{Deref, DerefMut};

use xv6_abi::param::NPROC;

use super::SpinLock;
use crate::cpu::thread::Slot;
use crate::sched;

/// Each process takes a number, and holds the lock while that is being served.
struct Turns {
    next: usize,
    serving: usize,
    /// By number, modulo `NPROC`: who is waiting with it.
    waiting: [Slot; NPROC],
}

pub struct SleepLock<T> {
    turns: SpinLock<Turns>,
    data: UnsafeCell<T>,
}

// SAFETY: only the holder reaches the data.
unsafe impl<T: Send> Sync for SleepLock<T> {}

impl<T> SleepLock<T> {
    pub const fn new(data: T) -> Self {
        let turns = Turns { next: 0, serving: 0, waiting: [0; NPROC] };
        Self { turns: SpinLock::new(turns), data: UnsafeCell::new(data) }
    }

    pub fn lock(&self) -> SleepGuard<'_, T> {
        let mut turns = self.turns.lock();
        let mine = turns.next;
        turns.next += 1;
        turns.waiting[mine % NPROC] = sched::current();
        while turns.serving != mine {
            drop(turns);
            sched::sleep();
            turns = self.turns.lock();
        }
        SleepGuard { lock: self }
    }
}

pub struct SleepGuard<'a, T> {
    lock: &'a SleepLock<T>,
}

impl<T> Deref for SleepGuard<'_, T> {
    type Target = T;

    fn deref(&self) -> &T {
        // SAFETY: the lock is held.
        unsafe { &*self.lock.data.get() }
    }
}

impl<T> DerefMut for SleepGuard<'_, T> {
    fn deref_mut(&mut self) -> &mut T {
        // SAFETY: the lock is held, and the guard is borrowed exclusively.
        unsafe { &mut *self.lock.data.get() }
    }
}

impl<T> Drop for SleepGuard<'_, T> {
    fn drop(&mut self) {
        let mut turns = self.lock.turns.lock();
        turns.serving += 1;
        if turns.serving != turns.next {
            sched::wake(turns.waiting[turns.serving % NPROC]);
        }
    }
}
