//! Which task goes where, and when. The policy answers each question; these ask in the right order,
//! and bound how far a search goes.

pub mod balance;
pub mod choose;
pub mod hurry;
pub mod placement;
pub mod preempt;
pub mod requeue;
pub mod throttle;
pub mod victim;
pub mod wakeup;
