//! Real servers, each started for one measurement and listening only on the loopback.

pub mod nginx;
mod process;
pub mod redis;
