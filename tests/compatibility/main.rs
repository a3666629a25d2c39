//! What users of the release a9d3650 rely on still works. `fixtures/README.md`
//! says how that release made the files.

mod disk;
mod json;
mod policy;
mod recording;
mod runqueue;

use std::path::PathBuf;

fn fixture(name: &str) -> PathBuf {
    sjfcfs_guest::root().join("tests/compatibility/fixtures").join(name)
}
