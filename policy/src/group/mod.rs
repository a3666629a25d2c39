//! Groups of tasks that share a weight or a quota, such as Linux's cgroups.
//!
//! Tasks of all groups wait in the same queues. The hierarchy is flattened into an *effective
//! weight* for each task. A group that falls behind its share all the same, because of the
//! algorithm's order, has its tasks' deadlines brought forward: see `ledger.rs`.

mod critical;
mod quota;
mod weight;

pub use critical::CriticalBudget;
pub use quota::Quota;
pub use weight::{GroupLoad, GroupPath, GroupShare, GroupWeight};
