//! The ready set.
//!
//! A queue must give both its least key and its earliest deadline, but a DSQ has one order. So a
//! queue is several: tasks wait by key, and at their deadline, or just before, a scan moves them to
//! another, where they wait by deadline.

pub mod candidate;
pub mod dsq;
pub mod reach;
pub mod scan;
