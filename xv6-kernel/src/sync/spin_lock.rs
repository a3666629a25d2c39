//! A lock for short work. Interrupts are off while it is held, so a handler
//! cannot find its own CPU holding it.

use core::cell::UnsafeCell;
use core::ops::{Deref, DerefMut};
use core::sync::atomic::AtomicUsize;
use core::sync::atomic::Ordering::{Acquire, Relaxed, Release};

use crate::cpu::InterruptsOff;

const FREE: usize = 0;

pub struct SpinLock<T> {
    /// One more than the number of the CPU that holds it.
    holder: AtomicUsize,
    data: UnsafeCell<T>,
}

// SAFETY: only the holder reaches the data.
unsafe impl<T: Send> Sync for SpinLock<T> {}

impl<T> SpinLock<T> {
    pub const fn new(data: T) -> Self {
        Self { holder: AtomicUsize::new(FREE), data: UnsafeCell::new(data) }
    }

    pub fn lock(&self) -> SpinGuard<'_, T> {
        let off = InterruptsOff::new();
        let me = off.cpu() + 1;
        while let Err(holder) = self.holder.compare_exchange(FREE, me, Acquire, Relaxed) {
            assert_ne!(holder, me, "a CPU asked for a spin lock that it holds");
            while self.holder.load(Relaxed) != FREE {
                core::hint::spin_loop();
            }
        }
        SpinGuard { lock: self, off }
    }

    /// A guard for a lock that was taken by another thread on this CPU.
    ///
    /// # Safety
    ///
    /// That thread's guard must not be used until the lock is handed back to it.
    pub unsafe fn inherit(&self) -> SpinGuard<'_, T> {
        // SAFETY: the other guard's token is already counted, and becomes this one's.
        SpinGuard { lock: self, off: unsafe { InterruptsOff::inherit() } }
    }
}

pub struct SpinGuard<'a, T> {
    lock: &'a SpinLock<T>,
    off: InterruptsOff,
}

impl<T> SpinGuard<'_, T> {
    pub fn interrupts_off(&self) -> &InterruptsOff {
        &self.off
    }

    pub fn cpu(&self) -> usize {
        self.off.cpu()
    }
}

impl<T> Deref for SpinGuard<'_, T> {
    type Target = T;

    fn deref(&self) -> &T {
        // SAFETY: the lock is held.
        unsafe { &*self.lock.data.get() }
    }
}

impl<T> DerefMut for SpinGuard<'_, T> {
    fn deref_mut(&mut self) -> &mut T {
        // SAFETY: the lock is held, and the guard is borrowed exclusively.
        unsafe { &mut *self.lock.data.get() }
    }
}

impl<T> Drop for SpinGuard<'_, T> {
    fn drop(&mut self) {
        self.lock.holder.store(FREE, Release);
    }
}
