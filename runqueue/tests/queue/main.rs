//! Whole schedules: the run queue and the policy together, on a simulated clock.

mod affinity;
mod contention;
mod crowds;
mod fairness;
mod feedback;
mod known_answers;
mod machine;
mod response;
mod shares;
mod starvation;
#[path = "../../../policy/tests/support/mod.rs"]
mod support;
mod switching;
