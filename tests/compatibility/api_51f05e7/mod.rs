//! What the release 51f05e7 added to the Rust API.
//!
//! It promised no figure of `auto`, of the wait bound under overload, or of a group's lag.
//! Of those, only signatures and plain properties are checked.

#![allow(deprecated)]

mod cpus;
mod groups;
mod options;
mod policy;
mod recording;
mod runqueue;

use sjfcfs_policy::{Algorithm, Demand, MS, Nanos, Policy, Settings, Timing};

use crate::tasks::{expecting, started};

const QUANTUM: Nanos = 2 * MS;

/// On a CPU that two ordinary tasks share.
fn policy(line: &str) -> Policy {
    let settings = Settings::new(Algorithm::Rr).with(line.split(' ')).unwrap();
    let mut policy = Policy::new(settings, Timing::continuous(QUANTUM));
    policy.set_demand(Demand { weight: 200, cpus: 1 }, 0);
    policy
}

/// Copies a value, as every type that was released with these traits must still allow.
#[track_caller]
fn assert_plain<T: Copy + Eq + std::fmt::Debug + Send + Sync>(value: T) {
    let copy = value;
    assert_eq!(copy, value);
}
