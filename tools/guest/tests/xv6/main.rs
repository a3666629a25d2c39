//! xv6, booted in QEMU. What the scheduler decides is tested in `behaviour`.

mod calls;
mod crashes;
mod front_door;
mod hardware;
mod programs;
mod recording;

use std::path::PathBuf;

use sjfcfs_guest::xv6::{self, File, Machine};
use tempfile::TempDir;
use xv6_mkfs::MemoryDisk;

/// A new disk with the standard programs, the checks and any other files.
struct Disk {
    path: PathBuf,
    folder: TempDir,
}

impl Disk {
    fn new(files: &[File]) -> Self {
        let folder = TempDir::new().unwrap();
        let path = folder.path().join("a disk, named oddly.img");
        xv6::create_test_disk(&path, files).unwrap();
        Self { path, folder }
    }

    fn machine(&self, cpus: usize, policy: &str) -> Machine {
        Machine { cpus, policy: policy.into(), ..Machine::new(&self.path).unwrap() }
    }

    /// The image, which must be consistent just as the guest left it.
    fn consistent(&self) -> MemoryDisk {
        let mut disk = MemoryDisk::load(&self.path).unwrap();
        assert_eq!(xv6_mkfs::check(&mut disk), [""; 0]);
        disk
    }
}

#[track_caller]
fn assert_has(output: &str, wanted: &str) {
    assert!(output.contains(wanted), "no {wanted:?} in:\n{output}");
}
