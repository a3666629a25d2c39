//! The Linux guest: a Debian kernel with sched_ext, and busybox. It is the only
//! place where our BPF is ever loaded by `make` or by a test.

mod apt;
mod initramfs;
mod kernel;
mod machine;

pub use kernel::{DEFAULT_SERIES, Kernel, SERIES};
pub use machine::{Machine, host_binary};
