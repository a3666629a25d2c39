//! The ready set.
//!
//! A DSQ has one order, so a queue is four: one for each of the policy's lists, and one by deadline.
//! At a task's deadline, or just before, a scan moves it there.

pub mod candidate;
pub mod dsq;
pub mod reach;
pub mod scan;
