//! CPUs and domains, where a task may run, the timers, and the policy that all CPUs share.

pub mod affinity;
pub mod frequency;
pub mod idle;
pub mod policy;
pub mod timer;
pub mod topology;
pub mod waiting;
