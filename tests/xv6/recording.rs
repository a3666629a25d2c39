//! The kernel's ring of events. `conformance` checks that what it holds is true.

use std::process::Command;

use sjfcfs_guest::linux::host_binary;
use sjfcfs_tests::{Disk, assert_has};

/// All that the host's `sjfcfs` printed, in the disk's folder.
fn sjfcfs(disk: &Disk, arguments: &[&str]) -> String {
    let output = Command::new(host_binary("sjfcfs").unwrap())
        .current_dir(&disk.folder)
        .args(arguments)
        .output()
        .unwrap();
    String::from_utf8([output.stdout, output.stderr].concat()).unwrap()
}

#[test]
fn a_recording_reaches_the_host_and_says_what_did_not_fit() {
    let disk = Disk::new(&[]);
    let mut shell = disk.machine(2, "sjf").shell().unwrap();
    assert_has(
        &shell.run("record spin 1s").unwrap(),
        "spin is not a recording, so it is left alone",
    );
    assert_has(&shell.run("record small nothing").unwrap(), "cannot run nothing");
    assert_has(&shell.run("record small spin 50ms").unwrap(), "events in small, 0 lost");
    assert!(!shell.run("record large switcher").unwrap().contains(", 0 lost"));
    drop(shell);

    let image = disk.path.to_str().unwrap();
    assert_has(&sjfcfs(&disk, &["extract", image, "small"]), "wrote small");
    assert_has(&sjfcfs(&disk, &["extract", image, "small"]), "small exists");
    assert_has(&sjfcfs(&disk, &["extract", image, "absent"]), "cannot read absent");
    let small = sjfcfs(&disk, &["sim", "small"]);
    assert_has(&small, "recorded (xv6, sjf --alpha 0.5 --max-wait 1s)");
    assert!(small.contains("\nspin:") && !small.contains("truncated"), "{small}");
    sjfcfs(&disk, &["extract", image, "/large"]);
    assert_has(&sjfcfs(&disk, &["sim", "large"]), "events were lost");
}
