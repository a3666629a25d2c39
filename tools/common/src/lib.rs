//! What the host programs share: the loader, the lab, the guest runner and the tests.

#[cfg(target_os = "linux")]
pub mod child;
#[cfg(target_os = "linux")]
pub mod class;
#[cfg(target_os = "linux")]
pub mod clock;
pub mod duration;
pub mod flags;
#[cfg(feature = "interval")]
pub mod interval;
#[cfg(target_os = "linux")]
pub mod sched_ext;
#[cfg(feature = "signals")]
pub mod signals;
#[cfg(target_os = "linux")]
pub mod slice;
pub mod stats;
pub mod text;
