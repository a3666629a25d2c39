//! Where tables are kept: in arrays for a kernel, or on the heap for a simulator.

use core::ops::IndexMut;

/// A number of entries, and a kind of table that holds so many.
pub trait Size: Copy {
    type Table<T>: AsRef<[T]> + AsMut<[T]> + IndexMut<usize, Output = T>;

    fn table<T: Copy>(self, entry: T) -> Self::Table<T>;

    /// A table that is filled from its start. It may have no room until [`Self::make_room`].
    fn list<T: Copy>(self, entry: T) -> Self::Table<T> {
        self.table(entry)
    }

    /// Lengthens a table to so many entries, with copies of `entry`. An array stays as it is.
    fn make_room<T: Copy>(_table: &mut Self::Table<T>, _entries: usize, _entry: T) {}
}

/// Arrays, which need no allocator.
#[derive(Clone, Copy)]
pub struct Fixed<const N: usize>;

impl<const N: usize> Size for Fixed<N> {
    type Table<T> = [T; N];

    fn table<T: Copy>(self, entry: T) -> [T; N] {
        [entry; N]
    }
}

/// Vectors of so many entries.
#[cfg(not(target_os = "none"))]
#[derive(Clone, Copy)]
pub struct Count(pub usize);

#[cfg(not(target_os = "none"))]
impl Size for Count {
    type Table<T> = std::vec::Vec<T>;

    fn table<T: Copy>(self, entry: T) -> Self::Table<T> {
        std::vec![entry; self.0]
    }

    fn list<T: Copy>(self, _entry: T) -> Self::Table<T> {
        Self::Table::new()
    }

    fn make_room<T: Copy>(table: &mut Self::Table<T>, entries: usize, entry: T) {
        table.resize(entries.max(table.len()), entry);
    }
}
