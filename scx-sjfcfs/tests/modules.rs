// SPDX-License-Identifier: GPL-2.0-only

//! The loader's modules depend on each other in one direction only.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

fn source_of(path: &Path) -> String {
    match path.read_dir() {
        Ok(entries) => entries.map(|entry| source_of(&entry.unwrap().path())).collect(),
        Err(_) => fs::read_to_string(path).unwrap(),
    }
}

/// The first name in each path that begins with `crate::`.
fn modules_named_in(source: &str) -> BTreeSet<String> {
    let paths = source.split("crate::").skip(1).flat_map(|rest| match rest.strip_prefix('{') {
        Some(list) => list.split(';').next().unwrap().split(',').collect(),
        None => vec![rest],
    });
    paths
        .map(|path| path.trim().chars().take_while(|&c| c == '_' || c.is_alphabetic()).collect())
        .collect()
}

#[test]
fn no_module_imports_one_that_imports_it() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let mut left = BTreeMap::new();
    for path in folder.read_dir().unwrap().map(|entry| entry.unwrap().path()) {
        let name = path.file_stem().unwrap().to_str().unwrap().to_string();
        let mut used = modules_named_in(&source_of(&path));
        used.remove(&name);
        left.insert(name, used);
    }
    assert!(left["daemon"].contains("scheduler") && left["daemon"].contains("host"));
    while let Some((name, _)) =
        left.iter().find(|(_, used)| !used.iter().any(|name| left.contains_key(name)))
    {
        left.remove(&name.clone());
    }
    assert!(left.is_empty(), "these are in a cycle, or use one: {:?}", left.keys());
}
