//! That xv6, Linux and the simulator have one policy, and not three alike.

mod dependencies;
mod prediction;

use sjfcfs_conformance::{answer, digest};
use sjfcfs_guest::linux;
use sjfcfs_tests::{Disk, Placement};

/// Of 2,000 events each, with every question asked after each.
const SEEDS: u64 = 40;

fn on_the_host() -> String {
    (0..SEEDS).map(|seed| format!("{:016x}\n", digest(seed, answer))).collect()
}

#[test]
fn risc_v_gives_the_hosts_answers() {
    let disk = Disk::new(&[]);
    let mut shell = disk.machine(3, "rr").shell().unwrap();
    assert_eq!(shell.run(&format!("conformance {SEEDS}")).unwrap(), on_the_host());
}

#[test]
fn bpf_gives_the_hosts_answers() {
    let mut machine = linux::Machine::new(linux::DEFAULT_SERIES).unwrap().untimed();
    machine.programs.push(env!("CARGO_BIN_EXE_conformance").into());
    assert_eq!(machine.run(&format!("conformance {SEEDS}")).unwrap(), on_the_host());
}

#[test]
fn one_event_left_unanswered_changes_the_digest() {
    let mut events = 0;
    let flawed = digest(0, |scene| {
        events += 1;
        if events != 1000 {
            answer(scene);
        }
    });
    assert_ne!(flawed, digest(0, answer));
}
