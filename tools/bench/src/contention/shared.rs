//! Memory that stays shared after a fork, and waiting in it.

use std::io::Error;
use std::ops::Deref;
use std::ptr::null_mut;
use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};

use anyhow::{Context, Result};
use sjfcfs_policy::Nanos;

/// A slice in shared memory. `T` must hold no pointers: in practice, only atomics.
pub struct Shared<T>(*mut [T]);

// SAFETY: it gives out only shared references to the values.
unsafe impl<T: Sync> Sync for Shared<T> {}

impl<T: Default> Shared<T> {
    pub fn new(length: usize) -> Result<Self> {
        let (access, flags) =
            (libc::PROT_READ | libc::PROT_WRITE, libc::MAP_SHARED | libc::MAP_ANONYMOUS);
        // SAFETY: a new mapping, at an address that the kernel chooses, overlaps nothing.
        let start = unsafe { libc::mmap(null_mut(), Self::bytes(length), access, flags, -1, 0) };
        if start == libc::MAP_FAILED {
            return Err(Error::last_os_error()).context("cannot map shared memory");
        }
        for index in 0..length {
            // SAFETY: the mapping is aligned to a page, and has room for `length` values.
            unsafe { start.cast::<T>().add(index).write(T::default()) };
        }
        Ok(Self(std::ptr::slice_from_raw_parts_mut(start.cast(), length)))
    }
}

impl<T> Shared<T> {
    /// A mapping cannot be empty.
    fn bytes(length: usize) -> usize {
        (length * size_of::<T>()).max(1)
    }
}

impl<T> Deref for Shared<T> {
    type Target = [T];

    fn deref(&self) -> &[T] {
        // SAFETY: `new` wrote every value, and they stay mapped until `drop`.
        unsafe { &*self.0 }
    }
}

impl<T> Drop for Shared<T> {
    fn drop(&mut self) {
        // SAFETY: this is the whole mapping, and no reference into it outlives `self`.
        unsafe { libc::munmap(self.0.cast(), Self::bytes(self.0.len())) };
    }
}

/// The standard library's locks use private futexes, which do not reach another process.
fn futex(word: &AtomicU32, operation: libc::c_int, value: u32) {
    let no_timeout = std::ptr::null::<libc::timespec>();
    // SAFETY: waiting and waking only read `word`.
    unsafe { libc::syscall(libc::SYS_futex, word.as_ptr(), operation, value, no_timeout) };
}

pub fn wake_one(word: &AtomicU32) {
    futex(word, libc::FUTEX_WAKE, 1);
}

/// Waits on a word that is 0, for less than a second. Returns whether it was woken in time.
pub fn wait_briefly(word: &AtomicU32, limit: Nanos) -> bool {
    let limit = libc::timespec { tv_sec: 0, tv_nsec: limit as _ };
    // SAFETY: waiting only reads `word` and `limit`.
    unsafe { libc::syscall(libc::SYS_futex, word.as_ptr(), libc::FUTEX_WAIT, 0, &limit) == 0 }
}

/// Holds processes back until it is opened, and then wakes them all at once.
#[derive(Default)]
pub struct Gate(AtomicU32);

impl Gate {
    pub fn wait(&self) {
        while self.0.load(Acquire) == 0 {
            futex(&self.0, libc::FUTEX_WAIT, 0);
        }
    }

    pub fn open(&self) {
        self.0.store(1, Release);
        futex(&self.0, libc::FUTEX_WAKE, i32::MAX as u32);
    }
}

/// One task rings it, and another sleeps until then.
#[derive(Default)]
pub struct Bell(AtomicU32);

impl Bell {
    pub fn ring(&self) {
        self.0.store(1, Release);
        wake_one(&self.0);
    }

    pub fn wait(&self) {
        while self.0.swap(0, Acquire) == 0 {
            futex(&self.0, libc::FUTEX_WAIT, 0);
        }
    }
}

/// A sleeping lock without priority inheritance, as a default `pthread_mutex_t` is.
#[derive(Default)]
pub struct Lock(AtomicU32);

impl Lock {
    const FREE: u32 = 0;
    const HELD: u32 = 1;
    const CONTENDED: u32 = 2;

    pub fn hold(&self, work: impl FnOnce()) {
        if self.0.compare_exchange(Self::FREE, Self::HELD, Acquire, Relaxed).is_err() {
            while self.0.swap(Self::CONTENDED, Acquire) != Self::FREE {
                futex(&self.0, libc::FUTEX_WAIT, Self::CONTENDED);
            }
        }
        work();
        if self.0.swap(Self::FREE, Release) == Self::CONTENDED {
            wake_one(&self.0);
        }
    }
}
