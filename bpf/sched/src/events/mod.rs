//! What happens. Six events schedule:
//!
//! | Event | When | Action |
//! |---|---|---|
//! | [`wake`] | A task wakes or is created, and can still be given any CPU | A [`Placement`] |
//! | [`enqueue`] | A task that `wake` has not settled must be queued: it is pinned, or has lost its CPU | A [`Placement`] |
//! | [`dispatch`] | A CPU needs a task | A [`Verdict`] on the one that it has |
//! | [`start`] | A task gets a CPU | A [`Verdict`] |
//! | [`tick`] | It has run for a few milliseconds | A [`Verdict`] |
//! | [`stop`] | It loses the CPU, or blocks | A [`Kick`](crate::kernel::Kick) |
//!
//! The rest are the [`timers`], and news of [`tasks`], [`cgroups`] and the [`host`]. The loader may
//! [`inspect`] a task.

mod arrivals;
pub mod cgroups;
mod dispatch;
pub mod host;
pub mod inspect;
mod switch;
pub mod tasks;
pub mod timers;

pub use arrivals::{Enqueue, enqueue, wake};
pub use dispatch::dispatch;
pub use switch::{start, stop, tick};

pub use crate::decisions::placement::{Placement, Target};
pub use crate::decisions::preempt::Verdict;
pub use crate::decisions::wakeup::Cause;
