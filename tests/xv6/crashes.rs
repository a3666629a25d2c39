//! Killing QEMU in the middle of writes.

use std::ops::Range;
use std::time::Duration;

use sjfcfs_guest::Session;
use sjfcfs_tests::Disk;
use xv6_mkfs::{Image, MemoryDisk};

/// Freezes QEMU again and again, until it is caught with a committed transaction only
/// partly in place. Nothing but replaying the log can then make the disk consistent.
fn freeze_in_mid_commit(session: &Session, disk: &Disk, rng: &mut fastrand::Rng) {
    let pid = session.id() as libc::pid_t;
    for _ in 0..5000 {
        // SAFETY: the session has not collected QEMU, so the pid is still its own.
        unsafe { libc::kill(pid, libc::SIGSTOP) };
        // SAFETY: it writes nothing. It returns once every thread has stopped.
        assert_eq!(unsafe { libc::waitpid(pid, std::ptr::null_mut(), libc::WUNTRACED) }, pid);
        if is_torn(disk) {
            return;
        }
        // SAFETY: as for the first signal.
        unsafe { libc::kill(pid, libc::SIGCONT) };
        std::thread::sleep(Duration::from_micros(rng.u64(200..2000)));
    }
    panic!("QEMU was never caught in the middle of a commit");
}

/// Whether the log holds a transaction, and a block is owned or marked wrongly without it.
fn is_torn(disk: &Disk) -> bool {
    let problems = xv6_mkfs::check(&mut MemoryDisk::load(&disk.path).unwrap());
    let has = |text| problems.iter().any(|problem| problem.contains(text));
    has("the log holds a transaction") && has("is marked")
}

/// Cuts the power at any moment or, for an odd seed, in the middle of a commit.
/// Returns whether the disk was torn.
fn crash(seed: u64) -> bool {
    let mut rng = fastrand::Rng::with_seed(seed);
    let disk = Disk::new(&[]);
    let mut session = disk.machine(2, "cfs").shell().unwrap().0;
    session.send("scribble\n").unwrap();
    let mut last = rng.usize(..30);
    session.expect(&format!("wrote {last}.")).unwrap();
    std::thread::sleep(Duration::from_micros(rng.u64(..30_000)));
    if seed % 2 == 1 {
        freeze_in_mid_commit(&session, &disk, &mut rng);
    }
    let output = session.kill().unwrap();
    assert!(!output.contains("failed"), "seed {seed}: {output}");
    last += output.matches('.').count();
    let was_torn = is_torn(&disk);

    // It is the kernel that recovers, and the checker reads what it leaves.
    drop(disk.machine(1, "rr").shell().unwrap());
    let mut image = Image::mount(disk.consistent()).unwrap();
    for n in last.saturating_sub(8)..=last {
        let expected = vec![(n % 251) as u8; 1 + 997 * n % 40_000];
        assert!(image.read(&format!("keep/{n}")) == Ok(expected), "seed {seed} lost file {n}");
    }
    was_torn
}

fn crashes(seeds: Range<u64>) {
    let recovered = seeds.clone().filter(|&seed| crash(seed)).count();
    println!("{recovered} of {} crashes left a torn disk", seeds.clone().count());
    assert!(recovered >= seeds.count() / 2, "too few logs were replayed to prove anything");
}

#[test]
fn completed_writes_survive_a_crash() {
    crashes(0..6);
}

#[test]
#[ignore = "long: make test-full"]
fn completed_writes_survive_a_hundred_crashes() {
    crashes(0..100);
}
