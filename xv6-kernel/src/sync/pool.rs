//! A fixed table of reference-counted values: `Arc` without a heap.

use core::cell::UnsafeCell;
use core::ops::Deref;
use core::sync::atomic::AtomicUsize;
use core::sync::atomic::Ordering::{AcqRel, Acquire, Relaxed, Release};

use crate::error::{Error, Result};

const FREE: usize = 0;
/// One process is filling or emptying the entry. Each [`Shared`] adds one to this.
const TAKEN: usize = 1;

struct Entry<T> {
    count: AtomicUsize,
    value: UnsafeCell<Option<T>>,
}

// SAFETY: the value is changed only by whoever made the count `TAKEN`, and is
// otherwise shared, as in an `Arc`.
unsafe impl<T: Send + Sync> Sync for Entry<T> {}

pub struct Pool<T, const N: usize>([Entry<T>; N]);

impl<T, const N: usize> Pool<T, N> {
    pub const fn new() -> Self {
        Self([const { Entry { count: AtomicUsize::new(FREE), value: UnsafeCell::new(None) } }; N])
    }

    /// Finds a free entry, and only then calls `make` for its value.
    pub fn add(&'static self, make: impl FnOnce() -> Result<T>) -> Result<Shared<T>> {
        let take =
            |entry: &&Entry<T>| entry.count.compare_exchange(FREE, TAKEN, Acquire, Relaxed).is_ok();
        let entry = self.0.iter().find(take).ok_or(Error::TableFull)?;
        let value = make().inspect_err(|_| entry.count.store(FREE, Release))?;
        // SAFETY: the count is `TAKEN`, by this call.
        unsafe { *entry.value.get() = Some(value) };
        entry.count.store(TAKEN + 1, Release);
        Ok(Shared(entry))
    }
}

/// A reference to a value in a [`Pool`]. The last one to go drops the value.
pub struct Shared<T: 'static>(&'static Entry<T>);

impl<T> Deref for Shared<T> {
    type Target = T;

    fn deref(&self) -> &T {
        // SAFETY: while this reference is counted, the value is there and unchanged.
        unsafe { (*self.0.value.get()).as_ref().unwrap_unchecked() }
    }
}

impl<T> Clone for Shared<T> {
    fn clone(&self) -> Self {
        self.0.count.fetch_add(1, Relaxed);
        Self(self.0)
    }
}

impl<T> Drop for Shared<T> {
    fn drop(&mut self) {
        if self.0.count.fetch_sub(1, AcqRel) == TAKEN + 1 {
            // SAFETY: that was the last reference, so the count is `TAKEN`, by this call.
            unsafe { *self.0.value.get() = None };
            self.0.count.store(FREE, Release);
        }
    }
}
