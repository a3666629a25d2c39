//! Memory that several CPUs share.

use core::cell::Cell;
use core::ops::Deref;

/// What a [`Cell`] lacks. Each step that changes a word is atomic, and no load or store is
/// reordered across it.
pub trait Memory {
    /// Reads a large value without copying it.
    fn view<T: Copy + 'static>(&self, cell: &Cell<T>) -> impl Deref<Target = T>;
    /// Changes a large value in place.
    fn update<T: Copy, R>(&self, cell: &Cell<T>, change: impl FnOnce(&mut T) -> R) -> R;

    /// A load that is made exactly once.
    fn load(&self, word: &Cell<u64>) -> u64;
    /// Returns the old value.
    fn swap(&self, word: &Cell<u64>, new: u64) -> u64;
    /// Wraps, and returns the old value.
    fn add(&self, word: &Cell<u64>, amount: u64) -> u64;
    fn set_bits(&self, word: &Cell<u64>, bits: u64);
    fn clear_bits(&self, word: &Cell<u64>, bits: u64);
    /// Compare and swap, for a type of 64 bits.
    fn replace_if<W: Copy + PartialEq>(&self, word: &Cell<W>, old: W, new: W) -> bool;

    /// The index counts round and round. The verifier can see that it is in bounds.
    fn slot<'a, T, const N: usize>(&self, array: &'a [T; N], index: impl Into<u64>) -> &'a T;

    /// Whether `last` is at least `interval` ago. Of the CPUs that find so together, only one is
    /// told, and the next interval starts then.
    fn wins_interval(&self, last: &Cell<u64>, interval: u64, now: u64) -> bool {
        let then = self.load(last);
        now >= then + interval && self.replace_if(last, then, now)
    }
}
