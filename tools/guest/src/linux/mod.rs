//! The Linux guest: a Debian kernel with sched_ext, and busybox. It is the only
//! place where our BPF is ever loaded by `make` or by a test.

mod initramfs;
mod kernel;
mod machine;

pub use kernel::{DEFAULT_SERIES, Kernel};
pub use machine::{Machine, host_binary};
