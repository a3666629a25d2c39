//! The Linux guest: a Debian kernel with sched_ext, and busybox. It is the only
//! place where our BPF is ever loaded by `make` or by a test.

mod apt;
mod arm64;
mod bench;
mod emulator;
mod initramfs;
mod kernel;
mod machine;
mod systemd;
mod unzip;

pub use apt::mirrors;
pub use arm64::Architecture;
pub use bench::programs::find_or_unpack;
pub use bench::{BenchCases, BenchMixes, bench, bench_machine};
pub use kernel::{DEFAULT_SERIES, Kernel, SERIES};
pub use machine::{CPU_MODEL, Machine, despite_qemu, host_binary};
