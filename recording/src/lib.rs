//! A recording is a [`Header`] and then [`Record`]s, all little-endian. Linux and
//! xv6 write the same format; docs/recordings.md describes it.

#![no_std]
#![forbid(unsafe_code)]

use bytemuck::{Pod, Zeroable};

const _: () = assert!(cfg!(target_endian = "little"), "the structs are written as they are");

/// The first byte keeps a recording from being taken for text.
pub const MAGIC: [u8; 8] = *b"\x89sjfcfs\n";
pub const VERSION: u32 = 1;

/// A task's name, padded with NULs. It need not be UTF-8.
pub type Name = [u8; 16];

#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub struct Header {
    pub magic: [u8; 8],
    pub version: u32,
    /// How many were online.
    pub cpus: u32,
    /// What quanta were whole multiples of, in nanoseconds, or 0.
    pub tick: u64,
    /// The kernel and its scheduler, in words, padded with NULs.
    pub source: [u8; 104],
}

impl Header {
    pub fn new(cpus: u32, tick: u64, source: &str) -> Self {
        let source = core::array::from_fn(|i| source.as_bytes().get(i).copied().unwrap_or(0));
        Self { magic: MAGIC, version: VERSION, cpus, tick, source }
    }
}

macro_rules! kinds {
    ($($(#[$doc:meta])* $name:ident = $number:literal,)+) => {
        /// Unless it says otherwise, a record's `value` is a time in nanoseconds.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        #[non_exhaustive]
        pub enum Kind { $($(#[$doc])* $name = $number,)+ }

        impl Record {
            /// `None` for a kind from a later release, which a reader passes over.
            pub const fn kind(&self) -> Option<Kind> {
                match self.kind { $($number => Some(Kind::$name),)+ _ => None }
            }
        }
    };
}

kinds! {
    /// The recording begins.
    Start = 1,
    /// It ends. A file without this was cut short.
    End = 2,
    /// The task has become ready, or has been created.
    Wake = 3,
    /// It has got the CPU.
    Run = 4,
    /// It has left the CPU, and is still ready.
    Preempt = 5,
    /// It has left the CPU to sleep.
    Block = 6,
    /// It has left the CPU for good. Its number may be used again.
    Exit = 7,
    /// `value` is the first 8 bytes of the task's name.
    NameHead = 8,
    /// `value` is the other 8.
    NameTail = 9,
    /// `value` is a number of events that were dropped.
    Lost = 10,
    /// The task's next `Wake` is the doing of the task that is running on this CPU.
    Waking = 11,
    /// `value` is the task's nice value, as an `i64`. Without this record it is 0.
    Nice = 12,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Pod, Zeroable)]
#[repr(C)]
pub struct Record {
    pub value: u64,
    /// The thread's or process's id.
    pub task: u32,
    pub cpu: u16,
    kind: u16,
}

impl Record {
    pub const fn new(kind: Kind, value: u64, task: u32, cpu: u16) -> Self {
        Self { value, task, cpu, kind: kind as u16 }
    }

    /// A record that is about no task.
    pub const fn mark(kind: Kind, value: u64) -> Self {
        Self::new(kind, value, 0, 0)
    }

    pub fn name(task: u32, name: Name) -> [Self; 2] {
        let [head, tail] = bytemuck::cast(name);
        [Self::new(Kind::NameHead, head, task, 0), Self::new(Kind::NameTail, tail, task, 0)]
    }
}
