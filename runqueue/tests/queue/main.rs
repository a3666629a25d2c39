//! Whole schedules: the run queue and the policy together, on a simulated clock.

mod contention;
mod fairness;
mod known_answers;
mod machine;
mod response;
mod shares;
mod starvation;
mod switching;
