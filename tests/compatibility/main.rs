//! What users of each release rely on still works. The README in each folder of `fixtures`
//! says how that release made the files.

mod disk;
mod flags;
mod json;

use std::path::PathBuf;

fn fixture(release: &str, name: &str) -> PathBuf {
    sjfcfs_guest::root().join("tests/compatibility/fixtures").join(release).join(name)
}

fn fixture_text(release: &str, name: &str) -> String {
    std::fs::read_to_string(fixture(release, name)).unwrap()
}
