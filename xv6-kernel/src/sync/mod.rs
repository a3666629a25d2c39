//! Sharing data between CPUs and between processes. Each lock owns its data.

mod pool;
mod sleep_lock;
mod spin_lock;
mod wait_queue;

pub use pool::{Pool, Shared};
pub use sleep_lock::SleepLock;
pub use spin_lock::{SpinGuard, SpinLock};
pub use wait_queue::WaitQueue;
