//! The Linux scheduler. It is compiled to BPF for sched_ext, and for the host to run against a model.
//!
//! A hook raises one of the [`events`], and carries out the action that comes back. All that the
//! scheduler can see or do besides is in the [`Kernel`] trait, so `k.foo()` is always the kernel's,
//! and `foo(k)` or [`call`]`::foo(k)` our own. Each part below uses only those that
//! follow it:
//!
//! | Part | Is |
//! |---|---|
//! | [`events`] | What happens, and in what order the rest is called |
//! | [`decisions`] | Placement, preemption, balancing and throttling |
//! | [`queues`] | The ready set, in DSQs |
//! | [`accounts`] | A task's way through `put` and `get`, the queues' clocks, and why it waited |
//! | [`groups`] | Cgroups' weights, quotas and budgets |
//! | [`machine`] | CPUs, domains, timers, and the policy that they share |
//! | [`kernel`] | What sched_ext offers |
//! | [`tables`] | All state |
//!
//! A task's state changes under its run queue's lock. A scan or a timer lacks that, so it has the
//! task only through a shared reference, and writes only the few fields that are cells. Nothing else
//! is locked: a word that several CPUs write is changed by an atomic step, or by the one CPU that
//! has won such a step. What one
//! CPU reads of another is only a hint. It may cause a needless kick or a late one, and the CPU
//! that is kicked decides for itself.

#![no_std]
#![forbid(unsafe_code)]

pub mod subprograms;

pub mod accounts;
pub mod decisions;
pub mod events;
pub mod groups;
pub mod kernel;
pub mod machine;
mod memory;
pub mod queues;
pub mod tables;

pub use kernel::{Kernel, Thread};
pub use memory::Memory;
use sjfcfs_policy::{MS, Nanos, Timing};
pub use subprograms::{Subprograms, call};

pub type CpuId = u32;
pub type DomainId = u32;
/// There is one for each CPU, and then one for each domain.
pub type QueueId = u32;
pub type GroupId = u32;
/// One of the kernel's dispatch queues.
pub type DsqId = u64;

/// The minimum quantum is long enough that switching costs a hog little. A woken task does not wait for it.
pub const TIMING: Timing = Timing::continuous(2 * MS);

/// The slice that the kernel is told of. It is not the quantum: when it runs out, the policy is
/// asked, and usually lets the task go on. This keeps the tick alive under `nohz_full`, paces load
/// balancing, and mends any missed kick.
pub const SLICE: Nanos = 8 * MS;
