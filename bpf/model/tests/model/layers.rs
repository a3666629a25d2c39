//! Each part of the scheduler uses only those below it.

use std::fs;
use std::path::Path;

const FROM_THE_TOP: [&str; 7] =
    ["events", "decisions", "queues", "accounts", "groups", "machine", "tables"];

#[test]
fn no_part_uses_one_above_it() {
    let source = Path::new(env!("CARGO_MANIFEST_DIR")).join("../sched/src");
    let subprograms = fs::read_to_string(source.join("subprograms.rs")).unwrap();
    let mut checked = 0;
    for (level, part) in FROM_THE_TOP.into_iter().enumerate() {
        for file in source.join(part).read_dir().unwrap().map(|entry| entry.unwrap().path()) {
            let text = fs::read_to_string(&file).unwrap();
            for above in &FROM_THE_TOP[..level] {
                let theirs = subprograms.lines().filter_map(|line| {
                    line.trim().strip_prefix(above)?.split('(').next()?.rsplit(':').next()
                });
                for name in
                    theirs.map(|name| format!("call::{name}(")).chain([format!("crate::{above}")])
                {
                    assert!(!text.contains(&name), "{} uses {name}", file.display());
                    checked += 1;
                }
            }
        }
    }
    assert!(checked > 500);
}
