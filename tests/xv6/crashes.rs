//! Killing QEMU in the middle of writes.

use std::ops::Range;
use std::time::Duration;

use sjfcfs_tests::Disk;
use xv6_mkfs::{Image, MemoryDisk};

/// Returns whether there was anything to recover.
fn crash(seed: u64) -> bool {
    let mut rng = fastrand::Rng::with_seed(seed);
    let disk = Disk::new(&[]);
    let mut session = disk.machine(2, "cfs").shell().unwrap().0;
    session.send("scribble\n").unwrap();
    let mut last = rng.usize(..30);
    session.expect(&format!("wrote {last}.")).unwrap();
    std::thread::sleep(Duration::from_micros(rng.u64(..30_000)));
    let output = session.kill().unwrap();
    assert!(!output.contains("failed"), "seed {seed}: {output}");
    last += output.matches('.').count();
    let was_damaged = !xv6_mkfs::check(&mut MemoryDisk::load(&disk.path).unwrap()).is_empty();

    // It is the kernel that recovers, and the checker reads what it leaves.
    drop(disk.machine(1, "rr").shell().unwrap());
    let mut image = Image::mount(disk.consistent()).unwrap();
    for n in last.saturating_sub(8)..=last {
        let expected = vec![(n % 251) as u8; 1 + 997 * n % 40_000];
        assert!(image.read(&format!("keep/{n}")) == Ok(expected), "seed {seed} lost file {n}");
    }
    was_damaged
}

fn crashes(seeds: Range<u64>) -> usize {
    let recovered = seeds.clone().filter(|&seed| crash(seed)).count();
    println!("{recovered} of {} crashes needed recovery", seeds.count());
    recovered
}

#[test]
fn completed_writes_survive_a_crash() {
    crashes(0..6);
}

#[test]
#[ignore = "long: make test-full"]
fn completed_writes_survive_a_hundred_crashes() {
    assert!(crashes(0..100) >= 10, "too few crashes fell inside a transaction to prove anything");
}
