//! Groups of tasks that share a weight or a quota, such as Linux's cgroups.
//!
//! Tasks of all groups wait in the same queues. The hierarchy is flattened into an *effective
//! weight* for each task. Under fair sharing that is enough. Under any other algorithm, a group
//! that falls behind its share has its tasks' deadlines brought forward: see `lag.rs`.

mod critical;
mod lag;
mod quota;
mod weight;

pub use critical::CriticalBudget;
pub use lag::GroupLag;
pub use quota::Quota;
pub use weight::{GroupLoad, GroupPath, GroupShare, GroupWeight};
