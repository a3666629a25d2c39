//! The steps in docs/xv6.md that add a system call, followed in a copy of the checkout.

use std::fs;
use std::path::Path;
use std::process::Command;

use sjfcfs_guest::{Cores, root};
use sjfcfs_tests::{assert_has, copy_of_checkout, output_of};

/// Each step's file, and what it holds afterwards. A step is a `diff` block: the file's name, the
/// line to add after unless that is the end, and the new lines.
fn follow_steps(checkout: &Path, mut save: impl FnMut(&Path, String)) -> usize {
    let manual = fs::read_to_string(root().join("docs/xv6.md")).unwrap();
    let steps = manual.split("```diff\n@@ ").skip(1).map(|rest| rest.split("```").next().unwrap());
    let follow = |step: &str| {
        let (name, lines) = step.split_once('\n').unwrap();
        let marked = |mark| -> String {
            lines.split_inclusive('\n').filter_map(|line| line.strip_prefix(mark)).collect()
        };
        let (path, anchor, added) = (checkout.join(name), marked(' '), marked('+'));
        let old = fs::read_to_string(&path).unwrap_or_default();
        if anchor.is_empty() {
            return save(&path, old + &added);
        }
        assert_eq!(old.matches(&anchor).count(), 1, "{name} must have this once:\n{anchor}");
        save(&path, old.replace(&anchor, &(anchor.clone() + &added)));
    };
    steps.map(follow).count()
}

#[test]
fn each_step_names_a_place_that_exists() {
    let mut new_files = Vec::new();
    let steps =
        follow_steps(root(), |path, _| new_files.extend((!path.exists()).then(|| path.to_owned())));
    assert_eq!((steps, new_files), (8, vec![root().join("pinfo.c")]));
}

#[test]
#[ignore = "long: make test-full"]
fn the_steps_add_getpinfo() {
    let _cores = Cores::All.reserve().unwrap();
    let copy = copy_of_checkout();
    follow_steps(copy.path(), |path, text| fs::write(path, text).unwrap());

    let script = "echo pinfo | make qemu UPROGS=pinfo.c TIMEOUT=60";
    let output = output_of(Command::new("sh").current_dir(copy.path()).args(["-c", script]));
    assert_has(&output, "$ pinfo\npid 1: 100 tickets, ");
    assert_has(&output, "\npid 3: 30 tickets, ");
    assert_eq!(output.matches(" tickets, ").count(), 3, "{output}");
}
