//! Every scheduling decision that sjfcfs makes.
//!
//! A platform keeps a [`Task`] for each of its tasks and a [`Clock`] for each of its queues. It
//! supplies the time, the queues and a way to interrupt a CPU. It asks a [`Policy`] for the rest:
//!
//! ```
//! use sjfcfs_policy::{Algorithm, MS, Policy, Settings, Task, Timing};
//!
//! let mut policy = Policy::new(Settings::new(Algorithm::Cfs), Timing::continuous(2 * MS));
//! let mut task = Task::new();
//!
//! let queued = policy.put(&mut task, 0); // ready at time 0; queue it by this
//! assert_eq!(queued.key, 0);
//! let quantum = policy.get(&mut task, 30 * MS, || 3); // chosen, with 3 tasks runnable
//! assert_eq!(quantum, Some(10 * MS));
//! policy.note_start(&task);
//! task.charge(34 * MS); // it blocks 4 ms later
//! policy.end_burst(&mut task);
//! ```
//!
//! Time is `u64` nanoseconds. Sums of times saturate; products wrap, and their
//! factors are capped first. The crate runs in the BPF virtual machine too, so it
//! has no allocation, floating point, panic path or unbounded loop.

#![no_std]
#![forbid(unsafe_code)]
// Linux has only some of the algorithms.
#![cfg_attr(target_arch = "bpf", allow(dead_code))]
// A user's file may have replaced the only policy that calls something.
#![cfg_attr(own_policies, allow(dead_code))]
#![deny(
    missing_docs,
    clippy::arithmetic_side_effects,
    clippy::expect_used,
    clippy::float_arithmetic,
    clippy::indexing_slicing,
    clippy::panic,
    clippy::string_slice,
    clippy::unwrap_used
)]

mod affinity;
mod algorithms;
mod clamp;
mod clock;
mod demand;
mod explain;
mod frequency;
mod group;
mod history;
mod idle_search;
mod ledger;
mod levels;
mod loan;
mod nice;
mod options;
mod order;
mod parameter;
mod placement;
mod policy;
mod pool;
mod preemption;
mod programs;
mod ratio;
mod settings;
mod starvation;
mod task;
mod text;
mod wakeup;

pub use algorithms::Algorithm;
pub use clock::{Clock, Drift, VirtualTime};
pub use demand::Demand;
pub use explain::Explainer;
pub use frequency::Utilisation;
pub use group::{CriticalBudget, GroupLag, GroupLoad, GroupPath, GroupShare, GroupWeight, Quota};
pub use idle_search::{IdleSearch, Scope, Topology};
pub use nice::{IDLE_LOAD, Nice};
pub use options::{Options, OptionsError};
pub use order::{List, Place, Precedence, QueueKey, Rank, Tier};
pub use parameter::Parameter;
pub use placement::{Fit, Load};
pub use policy::Policy;
pub use pool::Pool;
pub use programs::{ProgramId, Programs};
pub use settings::{Alpha, MaxWait, Settings, Timing};
pub use task::{Class, Task};
pub use text::{Duration, ValueError};
pub use wakeup::{Patience, Wakeup};

/// An instant or a length of time, in nanoseconds.
pub type Nanos = u64;
/// A place in the order: the lower key goes first.
pub type Key = u64;

/// Whether this is the build that runs inside Linux.
const IS_LINUX: bool = cfg!(target_arch = "bpf");

/// The list that `build.rs` wrote, if there are users' files. The BPF build needs it too.
#[doc(hidden)]
pub const OWN_POLICY_LIST: Option<&str> = option_env!("SJFCFS_POLICY_LIST");

/// One microsecond.
pub const US: Nanos = 1_000;
/// One millisecond.
pub const MS: Nanos = 1_000_000;
/// One second.
pub const SECOND: Nanos = 1_000_000_000;
/// A time that does not come.
pub const NEVER: Nanos = Nanos::MAX;
