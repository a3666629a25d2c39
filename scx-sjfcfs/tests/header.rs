// SPDX-License-Identifier: GPL-2.0-only

//! C has one set of names for structs, and each architecture's kernel has some of its own.

use std::collections::HashSet;
use std::fs;
use std::path::Path;

fn structs_in(header: &Path) -> HashSet<String> {
    let name = |line: &str| Some(line.strip_prefix("struct ")?.strip_suffix(" {")?.into());
    fs::read_to_string(header).unwrap().lines().filter_map(name).collect()
}

#[test]
fn no_architecture_has_a_struct_with_the_name_of_one_of_ours() {
    let built = Path::new(env!("OUT_DIR"));
    let ours = structs_in(&built.join("sched.h"));
    let architectures = built.join("scx_utils-bpf_h/arch");
    assert!(ours.contains("globals") && architectures.join("arm64").exists());
    for folder in architectures.read_dir().unwrap() {
        let header = folder.unwrap().path().join("vmlinux.h");
        let kernels = structs_in(&header);
        assert!(kernels.contains("task_struct"));
        assert_eq!(ours.intersection(&kernels).next(), None, "{}", header.display());
    }
}
