//! What the system tests share. The folders beside this file hold the programs
//! that they run inside the guests.

mod disk;
mod placement;

use std::process::Command;

pub use disk::Disk;
pub use placement::Placement;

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
