//! An xv6 disk for one test.

use std::path::PathBuf;

use sjfcfs_guest::xv6::{self, File, Machine};
use tempfile::TempDir;
use xv6_mkfs::MemoryDisk;

use crate::Placement;

/// It is deleted when dropped.
pub struct Disk {
    pub path: PathBuf,
    pub folder: TempDir,
}

impl Disk {
    /// With the standard programs, those in `tests/support/xv6`, and these files.
    pub fn new(files: &[File]) -> Self {
        let disk = Self::unformatted();
        let checks = xv6::programs("xv6-checks", "tests/support/xv6").unwrap();
        let files = [xv6::standard_files().unwrap(), checks, files.into()].concat();
        xv6::create_disk(&disk.path, &files).unwrap();
        disk
    }

    /// Only a place for one: the file does not exist yet.
    pub fn unformatted() -> Self {
        let folder = TempDir::new().unwrap();
        Self { path: folder.path().join("a disk, named oddly.img"), folder }
    }

    /// It is [untimed](Placement::untimed).
    pub fn machine(&self, cpus: usize, policy: &str) -> Machine {
        Machine { cpus, policy: policy.into(), ..Machine::new(&self.path).unwrap() }.untimed()
    }

    /// The image, which must be consistent just as the guest left it.
    pub fn consistent(&self) -> MemoryDisk {
        let mut disk = MemoryDisk::load(&self.path).unwrap();
        assert_eq!(xv6_mkfs::check(&mut disk), [""; 0]);
        disk
    }
}
