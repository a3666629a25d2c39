// SPDX-License-Identifier: GPL-2.0-only

//! Shared memory in BPF. rustc has no atomic read-modify-write for this target, so those are C's.

use core::cell::Cell;
use core::mem::transmute_copy;
use core::ops::Deref;

use sjfcfs_sched::Memory;

/// The kernel that the program is loaded into.
pub struct Bpf;

imports! {
    safe fn kernel_swap(word: &Cell<u64>, value: u64) -> u64;
    safe fn kernel_add(word: &Cell<u64>, amount: u64) -> u64;
    safe fn kernel_set_bits(word: &Cell<u64>, bits: u64);
    safe fn kernel_clear_bits(word: &Cell<u64>, bits: u64);
    safe fn kernel_replace_if(word: *mut u64, old: u64, value: u64) -> bool;
    safe fn kernel_opaque(number: u64) -> u64;
}

impl Memory for Bpf {
    fn view<T: Copy + 'static>(&self, cell: &Cell<T>) -> impl Deref<Target = T> {
        // SAFETY: this CPU does not change a cell while it has a view of it. Another may, but any
        // mixture of two values of these types is valid, and the verifier checks each access.
        unsafe { &*cell.as_ptr() }
    }

    fn update<T: Copy, R>(&self, cell: &Cell<T>, change: impl FnOnce(&mut T) -> R) -> R {
        // SAFETY: each such cell has one writer at a time, which has no view of it meanwhile.
        change(unsafe { &mut *cell.as_ptr() })
    }

    fn load(&self, word: &Cell<u64>) -> u64 {
        // SAFETY: the pointer comes from a reference.
        unsafe { word.as_ptr().read_volatile() }
    }

    fn swap(&self, word: &Cell<u64>, new: u64) -> u64 {
        kernel_swap(word, new)
    }

    fn add(&self, word: &Cell<u64>, amount: u64) -> u64 {
        kernel_add(word, amount)
    }

    fn set_bits(&self, word: &Cell<u64>, bits: u64) {
        kernel_set_bits(word, bits);
    }

    fn clear_bits(&self, word: &Cell<u64>, bits: u64) {
        kernel_clear_bits(word, bits);
    }

    fn replace_if<W: Copy + PartialEq>(&self, word: &Cell<W>, old: W, new: W) -> bool {
        const { assert!(size_of::<W>() == 8 && align_of::<W>() == 8) };
        // SAFETY: `W` is an integer or a plain enum of 64 bits, so none of them is padding.
        let (old, new) = unsafe { (transmute_copy(&old), transmute_copy(&new)) };
        kernel_replace_if(word.as_ptr().cast(), old, new)
    }

    fn slot<'a, T, const N: usize>(&self, array: &'a [T; N], index: impl Into<u64>) -> &'a T {
        // LLVM would drop the remainder wherever it can prove more than the verifier can.
        &array[kernel_opaque(index.into()) as usize % N]
    }
}
