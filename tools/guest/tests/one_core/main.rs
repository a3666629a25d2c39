//! That xv6, Linux and the simulator have one policy, and not three alike.

mod prediction;

use sjfcfs_guest::{linux, xv6};
use sjfcfs_verdicts::{answer, digest};

/// Of 2,000 events each, with 12 answers to an event.
const SEEDS: u64 = 40;

fn on_the_host() -> String {
    (0..SEEDS).map(|seed| format!("{:016x}\n", digest(seed, answer))).collect()
}

#[test]
fn risc_v_gives_the_hosts_answers() {
    let folder = tempfile::tempdir().unwrap();
    let disk = folder.path().join("fs.img");
    xv6::create_test_disk(&disk, &[]).unwrap();
    let mut shell = xv6::Machine::new(&disk).unwrap().shell().unwrap();
    assert_eq!(shell.run(&format!("verdicts {SEEDS}")).unwrap(), on_the_host());
}

#[test]
fn bpf_gives_the_hosts_answers() {
    let mut machine = linux::Machine::new(linux::DEFAULT_SERIES).unwrap();
    machine.programs.push(linux::host_example("verdicts").unwrap());
    assert_eq!(machine.run(&format!("verdicts {SEEDS}")).unwrap(), on_the_host());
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
