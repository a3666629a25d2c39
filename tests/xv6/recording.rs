//! The kernel's ring of events. `conformance` checks that what it holds is true.

use std::process::Command;

use sjfcfs_guest::linux::host_binary;
use sjfcfs_tests::{Disk, Placement, assert_has};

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
    let mut shell = disk.machine(2, "sjf").in_real_time().shell().unwrap();
    assert_has(
        &shell.run("record spin 1s").unwrap(),
        "spin is not a recording, so it is left alone",
    );
    assert_has(&shell.run("record small nothing").unwrap(), "cannot run nothing");
    assert_has(&shell.run("record small spin 50ms").unwrap(), "events in small, 0 lost");
    shell.run("echo 'nice -n 19 spin 200ms & spin 200ms; spin 200ms; wait' >script").unwrap();
    assert_has(&shell.run("record chain sh script").unwrap(), "events in chain, 0 lost");
    assert!(!shell.run("record large switcher").unwrap().contains(", 0 lost"));
    drop(shell);

    let image = disk.path.to_str().unwrap();
    assert_has(&sjfcfs(&disk, &["extract", image, "small"]), "wrote small");
    assert_has(&sjfcfs(&disk, &["extract", image, "small"]), "small exists");
    assert_has(&sjfcfs(&disk, &["extract", image, "absent"]), "cannot read absent");
    let small = sjfcfs(&disk, &["sim", "small"]);
    assert_has(&small, "recorded (xv6, sjf --alpha 0.5 --max-wait 1s)");
    assert!(small.contains("\nspin:") && !small.contains("truncated"), "{small}");
    sjfcfs(&disk, &["extract", image, "chain"]);
    // With one CPU for two, the light task ends last, and the second of the others waits for the first.
    let replay = sjfcfs(&disk, &["sim", "chain", "--cpus", "1", "--alg", "priority", "--textbook"]);
    let finish =
        |row: &str| row.split_whitespace().nth(4).unwrap().parse::<f64>().unwrap() as u64 / 200;
    let mut ends: Vec<_> =
        replay.lines().filter(|row| row.starts_with("spin:")).map(finish).collect();
    ends.sort();
    assert_eq!(ends, [1, 2, 3], "{replay}");
    assert!(!replay.contains("ignores dependencies"));
    sjfcfs(&disk, &["extract", image, "/large"]);
    assert_has(&sjfcfs(&disk, &["sim", "large"]), "events were lost");
}
