//! A table of the scheduler's, which can count the writes that another domain's cache would feel.

use std::cell::{Cell, RefCell};

use sjfcfs_sched::DomainId;

/// Each entry is taken to be one cache line. Where it is really several, that counts too many.
pub(crate) struct Table<T> {
    entries: Vec<T>,
    /// By entry, the domains that have used it since it last changed, as bits.
    readers: Vec<Cell<u128>>,
    /// The entries that this event has used, as they were before. `None` unless writes are counted.
    before: Option<RefCell<Vec<(usize, T)>>>,
}

impl<T: Clone + Default + PartialEq> Table<T> {
    pub fn new(size: u32) -> Self {
        let size = size as usize;
        Self { entries: vec![T::default(); size], readers: vec![Cell::new(0); size], before: None }
    }

    pub fn start_counting(&mut self) {
        self.before = Some(RefCell::default());
    }

    pub fn get(&self, index: u32) -> Option<&T> {
        let (index, entry) = (index as usize, self.entries.get(index as usize)?);
        if let Some(mut before) = self.before.as_ref().map(RefCell::borrow_mut)
            && before.iter().all(|(used, _)| *used != index)
        {
            before.push((index, entry.clone()));
        }
        Some(entry)
    }

    /// For the model's own checks, which are no reader.
    pub fn entries(&self) -> &[T] {
        &self.entries
    }

    /// Returns how many entries the event changed that another domain had read.
    pub fn end_event(&self, domain: DomainId) -> u64 {
        let (Some(before), own) = (&self.before, 1 << (domain % u128::BITS)) else { return 0 };
        let is_felt = |(index, old): &(usize, T)| {
            let (has_changed, others) =
                (*old != self.entries[*index], self.readers[*index].get() & !own);
            self.readers[*index].set(if has_changed { own } else { others | own });
            has_changed && others != 0
        };
        before.borrow_mut().drain(..).filter(is_felt).count() as u64
    }
}
