//! What the system tests share. The folders beside this file hold the programs
//! that they run inside the guests.

mod disk;
mod placement;

use std::fs;
use std::path::Path;
use std::process::Command;

pub use disk::Disk;
pub use placement::Placement;
use sjfcfs_guest::root;
use tempfile::TempDir;

/// For a test that changes the sources, or what is built from them.
pub fn copy_of_checkout() -> TempDir {
    let copy = TempDir::new().unwrap();
    let is_source =
        |path: &Path| !["target", ".git", "fs.img"].iter().any(|name| path.ends_with(name));
    let sources = root().read_dir().unwrap().map(|entry| entry.unwrap().path());
    output_of(
        Command::new("cp").arg("-a").args(sources.filter(|path| is_source(path))).arg(copy.path()),
    );
    // The emulators and kernels may have been unpacked there, and the libraries need not be built again.
    fs::create_dir(copy.path().join("target")).unwrap();
    for built in
        ["target/unpacked", "target/riscv", "target/kernels", "target/qemu", "target/release"]
            .into_iter()
            .filter(|name| root().join(name).exists())
    {
        output_of(
            Command::new("cp").arg("-a").arg(root().join(built)).arg(copy.path().join(built)),
        );
    }
    copy
}

#[track_caller]
pub fn assert_has(output: &str, wanted: &str) {
    assert!(output.contains(wanted), "no {wanted:?} in:\n{output}");
}

/// Runs a command, which must succeed, and returns what it printed.
#[track_caller]
pub fn output_of(command: &mut Command) -> String {
    let output = command.output().unwrap();
    assert!(output.status.success(), "{command:?}: {}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}
