//! A model of sched_ext: DSQs, idle CPUs, kicks, ticks and timers. The Linux scheduler runs on it
//! unchanged.
//!
//! A caller plays the tasks. It tells a [`Machine`] when they wake and block, has it
//! [`settle`](Machine::settle), reads which were switched, and [`advance`](Machine::advance)s the
//! clock. An event takes no time and nothing runs during it, so the model has the races between
//! events, such as two wake-ups before a kick arrives, and not those within one.

#![forbid(unsafe_code)]

mod checks;
mod controls;
mod dsqs;
mod kernel;
mod machine;
mod shape;
mod table;
mod thread;

pub use machine::{Machine, Switch, Waker};
pub use shape::{CpuSet, Shape};
pub use thread::{Attributes, TaskId};
