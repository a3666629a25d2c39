//! Work that nobody chose: seeded mixes of tasks, and a judge of how a scheduler served them.
//!
//! A player runs a [`Mix`], on the model or on Linux, and gives a [`Report`] the [`Outcome`] of each
//! member. This crate shares no code with the schedulers, so it cannot repeat a mistake of theirs.

#![forbid(unsafe_code)]

mod generate;
mod judge;
mod max_min;
mod mix;
mod report;
pub mod shares;

pub use judge::{Outcome, Run};
pub use mix::{Class, Group, Member, Mix, Role};
pub use report::Report;

pub type Nanos = u64;

const US: Nanos = 1000;
const MS: Nanos = 1000 * US;

fn millis(time: Nanos) -> f64 {
    time as f64 / MS as f64
}
